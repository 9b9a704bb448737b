"""A syllables session in the real window, from a simulated 64-channel LSL outlet to valid BIDS.

python -m tests.benchmarks.syllables_window [--trials N] [--blocks N] [--pictures DIR]

It runs in real time, with the built-in trial. `--trials 15 --blocks 3` is the built-in session.
The outlet cannot hear the cues, so its subject imagines nothing.
"""

import argparse
import os
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.live_window import dropped_samples, spin
from tests.virtual_display import virtual_display


def run_session(folder, protocol, subject_display, pictures):
    from matplotlib.image import imsave

    from tests.lsl_amplifier import Amplifier
    from unspoken.clock import host_time
    from unspoken.electrodes import CAP64
    from unspoken.engine.session.request import Request
    from unspoken.gui.launch import start_request
    from unspoken.gui.state import AppState
    from unspoken.gui.window import MainWindow

    with Amplifier(channels=64, sfreq=512.0) as amplifier:
        window = MainWindow(AppState(folder))
        window.show()
        # CPz stands for the reference, which this outlet does not name.
        montage = ",".join(name for name in CAP64 if name != "CPz")
        request = Request(source=f"lsl:{amplifier.name}", data_dir=folder, montage=montage)
        start_request(window, request)
        state, shown = window.state, []
        state.protocol, show = protocol, state.screen.show
        state.screen.show = lambda scenes: (shown.append((host_time(), scenes)), show(scenes))
        state.screen.open = lambda *_, **__: None
        own, os.environ["DISPLAY"] = os.environ["DISPLAY"], subject_display.name
        state.screen.shut_down()
        type(state.screen).open(state.screen, "")
        os.environ["DISPLAY"] = own
        try:
            spin(lambda: state.screen.opened and state.engine.feed.holds(5))
            window.step("Run").start()
            spin(lambda: state.run)
            run = state.run

            def ended():
                if run.status.paused == "screen":
                    run.resume()
                return run.ended

            if pictures:
                pictures.mkdir(parents=True, exist_ok=True)
                spin(lambda: ended() or (run.status.control and _battery_level(state) > 0.1))
                window.grab().save(str(pictures / "run.png"))
                imsave(pictures / "subject.png", np.array(subject_display.pixels))
            spin(ended)
        finally:
            window.quit()
    assert run.status.failure is None, run.status.failure
    return run.session, shown


def _battery_level(state):
    from unspoken.clock import host_time
    from unspoken.gui.subject.frames import scene_at

    return scene_at(state.screen.scenes, host_time()).level


def step_delays(session, shown):
    """From the end of a window's signal to the screen being told of the step that it caused."""
    from unspoken.engine.trials.battery import Battery

    delays = []
    for block in session.blocks:
        for cue in block.whole_cues if block.feedback else ():
            control = block.controls[cue.trial, 1]
            battery, levels = Battery(51, cue.label == control.classes[1]), []
            for score in control.scores:
                battery.add(score)
                levels.append(battery.level)
            ends = cue.time + 0.5 + 0.05 * np.arange(len(levels))
            moved = np.flatnonzero(np.diff(levels, prepend=0))
            for time, scenes in shown:
                if cue.time < time < ends[-1] and scenes[-2].kind == "battery":
                    causes = [i for i in moved if ends[i] <= time and levels[i] == scenes[-2].level]
                    delays += [time - ends[i] for i in causes[-1:]]
    return 1000 * np.array(delays)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=3, help="of each syllable in a block")
    parser.add_argument("--blocks", type=int, default=1, help="of calibration, and of control")
    parser.add_argument("--pictures", type=Path, help="a folder for screenshots")
    arguments = parser.parse_args()
    with (
        virtual_display() as own,
        virtual_display() as other,
        tempfile.TemporaryDirectory() as name,
    ):
        os.environ.update(own.environment, UNSPOKEN_CONFIG_DIR=name)
        from PyQt6.QtWidgets import QApplication

        from tests.bids_validator import validate
        from unspoken.analysis.data.overview import results
        from unspoken.cli.wording import describe_results
        from unspoken.exchange.bids.export import export_bids
        from unspoken.gui.theme import apply_theme
        from unspoken.protocols.files import changed, load_protocol
        from unspoken.store.events import Fault, ModelUpdated

        application, folder = QApplication([]), Path(name)
        application.setQuitOnLastWindowClosed(False)
        apply_theme(application)
        counts = {"calibration": arguments.blocks, "feedback": arguments.blocks}
        protocol = changed(
            load_protocol("syllables"),
            blocks=counts | {"welcome_seconds": 3, "break_seconds": 3},
            words=[{"text": text, "trials": arguments.trials} for text in ("fo", "ghi")],
        )
        session, shown = run_session(folder, protocol, other, arguments.pictures)
        export_bids([session.path], folder / "bids")
        delays, ledger = step_delays(session, shown), session.ledger
        print(
            describe_results(results(session)),
            f"{len(ledger.models[1].channels)} channels decoded; "
            "{} of {} samples dropped".format(*dropped_samples(session)),
            f"{len(delays)} battery steps, sent a median of {np.median(delays):.0f} ms after their "
            f"window (95th percentile {np.percentile(delays, 95):.0f} ms)",
            f"updates, wall: {[round(1000 * e.seconds) for e in ledger.events(ModelUpdated)]} ms",
            f"faults: {[fault.cause for fault in ledger.events(Fault)]}",
            f"BIDS validator errors: {validate(folder / 'bids')[0]}",
            sep="\n",
            flush=True,
        )
        # Qt must not outlive its display.
        del application


if __name__ == "__main__":
    main()
