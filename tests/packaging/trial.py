"""Tries an installed or frozen Unspoken from outside: python -m tests.packaging.trial PROGRAM

It takes a few minutes, so it is no part of the tests. All its signals are simulated.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path
from unittest import SkipTest

from matplotlib.image import imsave

from tests.bids_validator import validate
from tests.loopback import keep_lsl_on_loopback
from tests.lsl_amplifier import Amplifier
from tests.recordings import ROOT
from tests.sessions import brief_protocol, protocol_file, tiny_commands, tiny_syllables
from tests.switching import short_protocol
from tests.virtual_display import virtual_display
from unspoken.acquisition.explore.standin import StandIn
from unspoken.gui.theme import WARNING
from unspoken.protocols.files import changed

keep_lsl_on_loopback()
FAST = ("--headless", "--speed", "max", "--seed", 1)
_PATIENCE_SECONDS = 300


class Installation:
    """A `program` on this system, with a new user's `folder`."""

    stand_in_link = None

    def __init__(self, program, folder, display):
        self.program, self.folder, self.display = program, folder, display
        # A new user's: no settings, no compiled kernels, and no Python on the path.
        self.environment = display.environment | {
            "HOME": str(folder),
            "PATH": str(folder),
            "LSLAPICFG": os.environ["LSLAPICFG"],
            "LANG": "C.UTF-8",
        }

    def command(self, *arguments):
        return [self.program, *map(str, arguments)]

    def local(self, printed):
        """The path that the program has printed, as this system spells it."""
        return Path(printed)

    def start(self, *arguments):
        return subprocess.Popen(
            self.command(*arguments, "--json"),
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
        )

    def __call__(self, *arguments):
        with self.start(*arguments) as process:
            try:
                printed = process.communicate(timeout=_PATIENCE_SECONDS)[0]
            finally:
                process.kill()
        assert process.returncode == 0, (arguments, printed)
        return json.loads(printed)

    def run_to_bids(self, source, protocol, *options):
        if not isinstance(protocol, str):
            protocol = protocol_file(self.folder, protocol)
        result = self("run", "--source", source, "--protocol", protocol, *options)
        assert result["complete"] and result["simulated"]
        assert result["blocks"][-1]["accuracy"] is not None
        root = Path(tempfile.mkdtemp(dir=self.folder)) / "bids"
        self("export-bids", result["session"], "--to", root)
        assert validate(root)[0] == []
        return result["session"]


def the_demo_opens(unspoken):
    badge = list(bytes.fromhex(WARNING[1:]))
    with unspoken.start("demo") as process:
        try:
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while not (unspoken.display.pixels[:50] == badge).all(axis=2).any():
                assert process.poll() is None and time.monotonic() < deadline, process.returncode
                time.sleep(0.5)
            time.sleep(6)
            imsave(unspoken.folder / "demo.png", unspoken.display.pixels)
        finally:
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=_PATIENCE_SECONDS)
    assert process.returncode == 0


def a_headless_session_is_analysed_and_exported(unspoken):
    session = unspoken.run_to_bids("sim", "demo", *FAST)
    for command in ("inspect", "blinks", "evaluate", "audit", "compare-buffers"):
        assert unspoken(command, session)["simulated"]
    unspoken("evaluate", session, "--decoder", "ensemble")
    unspoken("report", session, "--to", "report.html")
    page = (unspoken.folder / "report.html").read_text("utf-8")
    assert "data:image" in page and "unexpectedly" not in page


def the_other_paradigms_run(unspoken):
    unspoken.run_to_bids("sim", tiny_syllables(), *FAST)
    session = unspoken.run_to_bids("sim", tiny_commands(), *FAST)
    assert len(unspoken("select-commands", session, "--choose", 2)["commands"]) == 2
    session = unspoken.run_to_bids("sim:strength=3,sfreq=125", short_protocol(), *FAST)
    assert unspoken("evaluate", session, "--self-paced")["above_chance"]


def lsl_runs_in_the_window(unspoken):
    # The subject's screen starts during the welcome.
    protocol = changed(brief_protocol(), blocks={"welcome_seconds": 20})
    with Amplifier() as amplifier:
        session = unspoken.run_to_bids(f"lsl:{amplifier.name}", protocol)
    assert '"presented"' in (unspoken.local(session) / "events.jsonl").read_text("utf-8")


def lsl_runs_headless(unspoken):
    with Amplifier() as amplifier:
        unspoken.run_to_bids(f"lsl:{amplifier.name}", brief_protocol(), "--headless")


def the_explore_stand_in_runs(unspoken):
    with StandIn(over=unspoken.stand_in_link) as headset:
        source = f"explore:{headset.target}"
        unspoken.run_to_bids(source, brief_protocol(), "--montage", "speech8", "--headless")


def the_doctor_finds_lsl_and_the_display(unspoken):
    found = {check["name"]: check["ok"] for check in unspoken("doctor")["checks"]}
    assert found["LSL"] and found["Display"]


def public_files_are_imported(unspoken):
    kinds = ("edf", "bdf", "vhdr", "set", "fif", "xdf", "BIN")
    files = [min(found) for kind in kinds if (found := list(ROOT.rglob(f"*.{kind}")))]
    if not files:
        raise SkipTest(f"there are none in {ROOT}")
    for path in files:
        assert unspoken("import", path.resolve())["samples"]


def nothing_was_logged(unspoken):
    assert not b"".join(path.read_bytes() for path in unspoken.folder.rglob("unspoken.log"))


TRIALS = (
    the_demo_opens,
    a_headless_session_is_analysed_and_exported,
    the_other_paradigms_run,
    lsl_runs_in_the_window,
    lsl_runs_headless,
    the_explore_stand_in_runs,
    the_doctor_finds_lsl_and_the_display,
    public_files_are_imported,
    nothing_was_logged,
)


def passes(trial, unspoken):
    """Run one trial, and print how it went."""
    try:
        trial(unspoken)
        print("ok    ", trial.__name__, flush=True)
    except SkipTest as reason:
        print("skip  ", trial.__name__, reason, flush=True)
    except Exception:
        traceback.print_exc()
        print("FAILED", trial.__name__, flush=True)
        return False
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program.absolute()
    folder = Path(tempfile.mkdtemp(prefix="unspoken-trial-"))
    with virtual_display() as display:
        passed = [passes(trial, Installation(program, folder, display)) for trial in TRIALS]
    print(f"The files, with a picture of the demo, are in {folder}")
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
