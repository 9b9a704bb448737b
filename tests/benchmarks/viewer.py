"""The viewer's memory for three hours of 64 channels: python -m tests.benchmarks.viewer

The recording is a simulated minute at 500 Hz, repeated, with cues and gaps: 1.4 GB on disk. It has
no blink calibration, which is the dearer case. A new process opens it through Review, waits for all
blinks and gaps, and pages through it at the longest span. The figure is that whole process's peak.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.measuring import machine, show, show_memory, timed

_MINUTES, _CHANNELS, _SFREQ, _MOST_MEGABYTES = 180, 64, 500, 500


def record(data_dir):
    from contextlib import closing

    import numpy as np

    from tests.sessions import simulated_engine, tick_for
    from unspoken.store import events as ev
    from unspoken.store.header import Header
    from unspoken.store.writer import SessionWriter

    with closing(simulated_engine(options=f"channels={_CHANNELS},sfreq={_SFREQ}")) as engine:
        tick_for(engine, 62)
        minute = np.concatenate([chunk.values for chunk in engine.source.delivered])[: 60 * _SFREQ]
        header = Header("P01", "2026-01-01T09:00:00", "live", engine.feed.device)
    with SessionWriter.create(data_dir, header) as writer:
        writer.start_take(0.0, "sim", None)
        writer.log(ev.BlockStarted(0.0, 1, 1, feedback=False))
        for number in range(_MINUTES):
            start = 60.0 * number + number // 30
            times = start + np.arange(len(minute)) / _SFREQ
            writer.append("eeg", times, times, minute)
            for trial, time in enumerate(np.arange(start + 2, start + 58, 4).tolist(), 14 * number):
                writer.log(ev.Cue(time, 1, trial + 1, 1, ("NONE", "LEFT")[trial % 2], 1.5, time))
        writer.log(ev.BlockEnded(float(times[-1]), 1, "completed"))
        writer.log(ev.SessionEnded(float(times[-1]), "complete"))


def view(data_dir):
    from collections import Counter

    from PyQt6.QtCore import qInstallMessageHandler
    from PyQt6.QtWidgets import QApplication

    from tests.gui import driving as ui
    from unspoken.gui.dialogs.eeg_viewer import EegViewer
    from unspoken.gui.garbage import collecting_here
    from unspoken.gui.state import AppState
    from unspoken.gui.theme import apply_theme
    from unspoken.gui.window import MainWindow

    application = QApplication([])
    # Without a display, Qt remarks on each window's size.
    qInstallMessageHandler(lambda *_: None)
    apply_theme(application)
    with collecting_here(lambda: True):
        window = MainWindow(AppState(data_dir))
        window.show()
        window.go("Review")
        ui.wait_for(lambda: window.step("Review").session)
        show_memory("Review, before the viewer")
        ui.click(window.step("Review").eeg_button)
        viewer = ui.shown(window, EegViewer)
        show(
            "First traces",
            "{:.1f} s, {:.1f} s".format(*timed(ui.wait_for, lambda: viewer.excerpt)[1:]),
        )
        show(
            "All gaps and blinks",
            "{:.1f} s, {:.1f} s".format(*timed(ui.wait_for, lambda: not viewer.busy)[1:]),
        )
        counts = Counter(each.kind for each in viewer.annotations)
        show("Found", dict(counts))
        show_memory("Peak so far")
        assert counts["blink"]
        assert counts["gap"] == _MINUTES // 30 - 1
        viewer.resize(1900, 1900)
        viewer.span.setCurrentIndex(viewer.span.count() - 1)
        ui.wait_for(lambda: len(viewer.excerpt.stretch.names) == _CHANNELS)
        for page in range(1, 13):
            before = viewer.excerpt
            viewer.timeline.setValue(viewer.timeline.maximum() * page // 12)
            ui.wait_for(lambda before=before: viewer.excerpt is not before)
            viewer.repaint()
        met = show_memory("Peak of the whole process", _MOST_MEGABYTES)
        window.quit()
    return met


def main():
    match sys.argv[1:]:
        case ["record", folder]:
            record(Path(folder))
        case ["view", folder]:
            sys.exit(not view(Path(folder)))
        case _:
            print(machine(), "(times are on the processor, then the clock)", flush=True)
            with tempfile.TemporaryDirectory() as home:
                os.environ |= {"QT_QPA_PLATFORM": "offscreen", "UNSPOKEN_CONFIG_DIR": home}
                for stage in ("record", "view"):
                    command = [sys.executable, "-m", __spec__.name, stage, f"{home}/data"]
                    if code := subprocess.run(command, check=False).returncode:
                        sys.exit(code)


if __name__ == "__main__":
    main()
