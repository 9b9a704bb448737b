import shutil

import numpy as np

from tests.store.participants.people import days, files, record, settings
from unspoken.store.cache import Cache
from unspoken.store.folders import sessions_in
from unspoken.store.participants.backup import back_up
from unspoken.store.participants.leftovers import hidden_name, unfinished_withdrawals
from unspoken.store.participants.record import note_copy
from unspoken.store.participants.rename import rename
from unspoken.store.participants.withdraw import plan_withdrawal, withdraw
from unspoken.store.session import Session


def test_a_withdrawal_leaves_no_trace_under_any_code_and_lists_the_copies(data, tmp_path):
    out, others = tmp_path / "out", files(data / "Bob2")
    back_up(data, "Ann1", out / "a.zip")
    (out / "a.zip.unfinished").touch()
    rename(data, "Ann1", "Cy3")
    note_copy(map(Session, sessions_in(data / "Cy3")), "report", out / "gone.html")
    record(data / ".importing-x", "Cy3", 4)
    (sessions_in(data / "Cy3")[0] / "session.json").chmod(0o400)
    planned, done = plan_withdrawal(data, "cy3"), withdraw(data, "cy3")

    assert planned == done and (done.participant, len(done.sessions)) == ("Cy3", 2)
    assert [(copy.kind, copy.path, copy.found) for copy in done.copies] == [
        ("backup", str(out / "a.zip"), True),
        ("report", str(out / "gone.html"), False),
        ("backup", str(out / "a.zip.unfinished"), True),
    ]
    assert [path.name for path in data.iterdir()] == ["Bob2"] and files(data / "Bob2") == others
    left = str(files(tmp_path / "config"))
    assert "Ann1" not in left and "Cy3" not in left and left.count("Bob2") == 2


def test_a_copy_made_by_hand_or_a_replay_under_another_code_is_listed_and_not_deleted(data):
    copied = sessions_in(shutil.copytree(data / "Ann1", data / "Ann1 - Copy"))
    copied.append(record(data, "Bob2", 4, source=f"replay:{sessions_in(data / 'Ann1')[0]}"))
    rename(data, "Ann1", "Cy3")
    assert [copy.path for copy in withdraw(data, "Cy3").copies] == list(map(str, copied))
    assert all(path.exists() for path in copied)


def test_work_that_ends_after_a_withdrawal_brings_nothing_back(data, tmp_path):
    session = Session(sessions_in(data / "Ann1")[0])

    def compute():
        withdraw(data, "Ann1")
        return {"result": np.ones(1)}

    Cache(data / "Ann1").get(session, "report", compute)
    note_copy([session], "report", tmp_path / "late.html")
    assert [path.name for path in data.iterdir()] == ["Bob2"]


def test_the_settings_of_whoever_else_has_the_code_stay(data, tmp_path):
    record(tmp_path / "other", "Ann1", 4)
    before = files(tmp_path / "config")
    assert "are kept" in withdraw(tmp_path / "other", "Ann1").warnings[0]
    assert files(tmp_path / "config") == before

    rename(data, "Bob2", "Cy3")
    rename(data, "Ann1", "Bob2")
    withdraw(data, "Cy3")
    assert list(settings(tmp_path)["habits"]) == ["Bob2"]


def test_damaged_files_do_not_keep_anyone_from_withdrawing(data, tmp_path):
    for path in (data / "Ann1" / "participant.json", tmp_path / "config" / "settings.json"):
        path.write_text("{")
    (sessions_in(data / "Ann1")[0] / "session.json").write_text("{")
    assert len(withdraw(data, "Ann1").warnings) == 2 and days(data) == [(3, "Bob2")]


def test_finishing_a_withdrawal_spares_whoever_has_had_the_code_since(data):
    (data / "Ann1").rename(hidden_name(data / "Ann1"))
    record(data, "Ann1", 4)
    assert list(unfinished_withdrawals(data).values()) == ["Ann1"]
    withdraw(data, "Ann1", only_leftovers=True)
    assert not unfinished_withdrawals(data) and days(data) == [(3, "Bob2"), (4, "Ann1")]
