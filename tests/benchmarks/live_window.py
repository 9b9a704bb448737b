"""The real window under Xvfb, fed by a simulated 64-channel LSL amplifier in another process.

python -m tests.benchmarks.live_window load      CPU with traces, quality and blinks live
python -m tests.benchmarks.live_window timing    cue timing while a fit runs without a break
"""

import argparse
import os
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tests.loopback import keep_lsl_on_loopback
from tests.virtual_display import virtual_display

keep_lsl_on_loopback()
FRAME_SECONDS = 1 / 60


def cpu_seconds(process_id):
    fields = Path(f"/proc/{process_id}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def spin(condition):
    """Qt's own loop, as in the app."""
    from PyQt6.QtCore import QEventLoop, QTimer

    loop, timer = QEventLoop(), QTimer()
    timer.timeout.connect(lambda: loop.quit() if condition() else None)
    timer.start(100)
    loop.exec()


@contextmanager
def running(folder, protocol, sfreq):
    from tests.lsl_amplifier import Amplifier
    from unspoken.engine.session.request import Request
    from unspoken.gui.launch import start_request
    from unspoken.gui.state import AppState
    from unspoken.gui.window import MainWindow
    from unspoken.monitoring.blinks import fit_blink_model

    with Amplifier(channels=64, sfreq=sfreq) as amplifier:
        window = MainWindow(AppState(folder))
        window.show()
        start_request(window, Request(source=f"lsl:{amplifier.name}", data_dir=folder))
        state = window.state
        state.protocol = protocol
        spin(lambda: state.engine.feed.holds(30))
        signal = state.monitor.recent(30, state.fitting.decoded)[1]
        state.fitting.use_blink_model(fit_blink_model(signal, sfreq, state.fitting.decoded))
        assert state.monitor.blink_model.component is not None
        # Two monitors, side by side: the operator's window stays in view and keeps drawing.
        state.screen.open = lambda *_, **__: None
        own, os.environ["DISPLAY"] = os.environ["DISPLAY"], os.environ["SUBJECT_DISPLAY"]
        state.screen.shut_down()
        type(state.screen).open(state.screen, "")
        os.environ["DISPLAY"] = own
        window.step("Run").start()
        spin(lambda: state.run and state.run.status.phase == "block")
        try:
            yield state
        finally:
            window.quit()


def watch_block(state):
    """Shares of a core: the app with all its threads, its window's thread, the subject's screen."""
    screen = state.screen.process_id

    def readings():
        return np.array([time.process_time(), time.thread_time(), cpu_seconds(screen)])

    start, before = time.perf_counter(), readings()
    spin(lambda: state.run.session.blocks[0].outcome)
    return (readings() - before) / (time.perf_counter() - start)


def dropped_samples(session):
    samples = session.samples(1)
    counter = samples.read(0, len(samples))[:, -1]
    return int(np.sum(np.diff(counter) - 1)), len(counter)


def load(folder):
    from unspoken.protocols.files import changed, load_protocol

    blocks = {"feedback": 0, "welcome_seconds": 3}
    words = [{"text": "LEFT", "arrow": "left", "trials": 2}]
    protocol = changed(load_protocol("demo"), blocks=blocks, trials={"none": 2}, words=words)
    for sfreq in (512.0, 2048.0):
        with running(folder, protocol, sfreq) as state:
            app, window, screen = watch_block(state)
            session = state.run.session
        dropped, count = dropped_samples(session)
        print(
            f"64 channels at {sfreq:g} Hz: app {app:.0%} of a core (window {window:.0%}), "
            f"subject's screen {screen:.0%}; {dropped} of {count} samples dropped"
        )


def keep_fitting(stop, fits):
    from unspoken.decoding.fbcsp.detector import FilterBankDetector

    detector, noise = FilterBankDetector(512.0), np.random.default_rng(0)
    epochs = [detector.prepare(noise.normal(size=(64, 2048))) for _ in range(108)]
    while not stop.is_set():
        fits.append(detector.fit_prepared(epochs, np.arange(len(epochs)) % 2))


def timing(folder):
    from unspoken.protocols.files import changed, load_protocol

    blocks = {"calibration": 1, "feedback": 0, "welcome_seconds": 3}
    phases = ("instruction", "preparation", "performance", "ending", "rest")
    quick = {f"{phase}_seconds": 0.3 for phase in phases} | {"spacing_seconds": 1}
    for paradigm, trials, repetitions in (("colour-change", 10, 10), ("sliding", 100, 1)):
        protocol = changed(
            load_protocol(paradigm),
            blocks=blocks,
            trials={"none": trials, "repetitions": repetitions},
            words=[{"text": "LEFT", "arrow": "left", "trials": trials}],
            timing=quick,
        )
        stop, fits = threading.Event(), []
        with running(folder, protocol, 512.0) as state:
            fitter = threading.Thread(target=keep_fitting, args=(stop, fits))
            fitter.start()
            app, window, screen = watch_block(state)
            stop.set()
            fitter.join()
            session, vsync = state.run.session, state.screen.opened.vsync
        block = session.blocks[0]
        scheduled = np.array([cue.scheduled for cue in block.cues])
        late = np.array([cue.time for cue in block.cues]) - scheduled
        drift = np.polyfit(scheduled - scheduled[0], late, 1)[0] * np.ptp(scheduled)
        print(
            f"{paradigm}, vsync {vsync}, during {len(fits)} fits:\n"
            f"  {np.mean(np.abs(late) <= FRAME_SECONDS):.1%} of {len(late)} cues within a frame; "
            f"late by {np.median(late) * 1e3:.1f} ms, at worst {late.max() * 1e3:.1f} ms; "
            f"drift over the block {drift * 1e3:+.2f} ms\n"
            f"  dropped: {block.dropped_frames} frames, {dropped_samples(session)[0]} samples\n"
            f"  of a core: operator's window {window:.0%}, subject's screen {screen:.0%}, "
            f"the app with its fits {app:.0%}"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["load", "timing"])
    what = parser.parse_args().what
    with (
        virtual_display() as operator,
        virtual_display(1920, 1080) as subject,
        tempfile.TemporaryDirectory() as folder,
    ):
        os.environ |= operator.environment | {"UNSPOKEN_CONFIG_DIR": folder}
        os.environ["SUBJECT_DISPLAY"] = subject.name
        from PyQt6.QtWidgets import QApplication

        from unspoken.gui.theme import apply_theme

        application = QApplication([])
        application.setQuitOnLastWindowClosed(False)
        apply_theme(application)
        print("Simulated signal.", flush=True)
        {"load": load, "timing": timing}[what](Path(folder) / "data")
        del application


if __name__ == "__main__":
    main()
