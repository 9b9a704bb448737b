import json
import os
import subprocess
import sys

import pytest

from tests.gui import driving as ui
from tests.sessions import SMALL_SOURCE, protocol_file, tiny_protocol
from unspoken.gui.launch import start_demo
from unspoken.paths import config_dir


def unspoken(*arguments, **environment):
    return subprocess.run(
        [sys.executable, "-m", "unspoken", *map(str, arguments)],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=240,
    )


def test_the_demo_opens_on_a_simulated_headset_and_leaves_the_settings_alone(open_window):
    window = open_window()
    start_demo(window, "demo")
    ui.pass_fit(window)
    ui.press(window, "Start session")

    run = ui.wait_for(lambda: window.state.run)
    assert (run.protocol.name, run.session.simulated) == ("demo", True)
    assert not (config_dir() / "settings.json").exists()


def test_run_opens_the_window_and_closes_it_with_the_result(tmp_path):
    protocol = protocol_file(tmp_path, tiny_protocol(feedback=1))
    done = unspoken(
        "run", "--source", SMALL_SOURCE, "--protocol", protocol, "--speed", 15, "--json"
    )

    assert done.returncode == 0, done.stderr
    assert [block["trained_on"] for block in json.loads(done.stdout)["blocks"]] == [[], [1]]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")
def test_without_a_display_the_app_says_so_instead_of_aborting():
    done = unspoken("demo", DISPLAY="", WAYLAND_DISPLAY="", QT_QPA_PLATFORM="")

    assert (done.returncode, "--headless" in done.stderr) == (2, True)
