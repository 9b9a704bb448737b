import json
import stat
import sys
import threading

from unspoken.cli import main
from unspoken.log import keeping_a_log, log_path


def test_an_unexpected_error_is_one_message_and_a_private_log(monkeypatch, capsys):
    monkeypatch.setattr("unspoken.cli.doctor.run", lambda _: 1 / 0)

    assert main(["doctor", "--json"]) == 1
    printed = capsys.readouterr()
    assert str(log_path()) in json.loads(printed.out)["error"]
    assert "Traceback" not in printed.err
    assert "Traceback" in log_path().read_text()
    assert sys.platform == "win32" or stat.S_IMODE(log_path().stat().st_mode) == 0o600


def test_a_thread_that_fails_is_logged_and_a_long_log_is_set_aside():
    log_path().parent.mkdir()
    log_path().write_text("old\n" * 2**19)
    with keeping_a_log():
        thread = threading.Thread(target=lambda: 1 / 0)
        thread.start()
        thread.join()

    assert "ZeroDivisionError" in log_path().read_text()
    assert "old\nold" not in log_path().read_text()


def test_a_log_that_cannot_be_written_gives_way_to_standard_error(monkeypatch, capsys):
    log_path().parent.write_text("a file where the folder should be")
    monkeypatch.setattr("unspoken.cli.doctor.run", lambda _: 1 / 0)

    assert main(["doctor"]) == 1
    assert "Traceback" in capsys.readouterr().err
