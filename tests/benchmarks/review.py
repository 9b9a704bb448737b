"""Review with 500 sessions on disk against 5: python -m tests.benchmarks.review

Each session is a copy of one simulated run of the default protocol, on a day of its own. Review is
open once it lists the sessions and shows the newest one's results. A page is open once it has
drawn its days and says what to do next. Libraries are loaded beforehand.
"""

import gc
import os
import shutil
import sys
import tempfile
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path
from statistics import median
from time import perf_counter

from tests.benchmarks.measuring import machine, show, timed
from tests.histories import redated
from tests.sessions import simulated_session
from unspoken.protocols.files import load_protocol

_LAYOUTS = {"5 sessions": (1, 5), "100 people with 5": (100, 5), "1 person with 500": (1, 500)}
_ROUNDS = 7


def fill(data_dir, original, people, sessions):
    def link(source, target):
        (shutil.copy if source.endswith(".json") else os.link)(source, target)

    for person in range(people):
        for day in range(sessions):
            copy = shutil.copytree(original, data_dir / "copy" / "copy", copy_function=link)
            redated(copy, date(2024, 1, 1) + timedelta(day), code=f"P{person:03}")
    (data_dir / "copy").rmdir()


def until(condition):
    """Let the window run until `condition` holds, and give its longest stall in seconds."""
    from PyQt6.QtCore import QEventLoop, QTimer

    loop, timer, ticks = QEventLoop(), QTimer(), [perf_counter()]

    def look():
        ticks.append(perf_counter())
        if condition():
            loop.quit()

    timer.timeout.connect(look)
    timer.start(5)
    loop.exec()
    timer.stop()
    return max(later - earlier for earlier, later in pairwise(ticks))


def opening(data_dir):
    """The processor's and the clock's seconds for Review and the page, and the longest stall."""
    from unspoken.gui.state import AppState
    from unspoken.gui.window import MainWindow

    window = MainWindow(AppState(data_dir))
    window.show()
    until(lambda: True)

    def review():
        window.go("Review")
        until(lambda: window.step("Review").session)
        window.repaint()

    def page():
        step = window.step("Review")
        step.browser.select(step.browser.participants()[0])
        stall = until(lambda: step.page.advice)
        window.repaint()
        return stall

    gc.collect()
    _, *of_review = timed(review)
    stall, *of_page = timed(page)
    window.quit()
    window.deleteLater()
    return {"Review": of_review, "page": of_page}, stall


def main():
    from PyQt6.QtCore import qInstallMessageHandler
    from PyQt6.QtWidgets import QApplication

    from unspoken.gui.theme import apply_theme

    print(machine())
    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"QT_QPA_PLATFORM": "offscreen", "UNSPOKEN_CONFIG_DIR": f"{home}/config"}
        application = QApplication([])
        # Without a display, Qt remarks on each window's size.
        qInstallMessageHandler(lambda *_: None)
        apply_theme(application)
        original = simulated_session(Path(home, "original"), load_protocol("colour-change")).path
        folders = {name: Path(home, name) for name in _LAYOUTS}
        for name, folder in folders.items():
            fill(folder, original, *_LAYOUTS[name])
        opening(original.parents[1])
        print("First opening, with no cache (processor, clock)")
        for name, folder in folders.items():
            times, stall = opening(folder)
            review, page = ("{:.2f} s, {:.2f} s".format(*each) for each in times.values())
            show(name, f"Review {review}; page whole {page}; longest stall {stall:.2f} s")
        rounds = [{name: opening(folders[name])[0] for name in folders} for _ in range(_ROUNDS)]
    print(f"Later openings, in a new window (processor, clock; medians of {_ROUNDS})")
    met = True
    for part in ("Review", "page"):
        medians = {
            name: [median(each[name][part][kind] for each in rounds) for kind in (0, 1)]
            for name in _LAYOUTS
        }
        few = medians.pop("5 sessions")
        show(f"{part}, 5 sessions", f"{1000 * few[0]:.0f} ms, {1000 * few[1]:.0f} ms")
        for name, own in medians.items():
            ratios = [many / base for many, base in zip(own, few, strict=True)]
            figure = f"{ratios[0]:.2f} times, {ratios[1]:.2f} times"
            met &= show(f"{part}, {name}", figure, "at most twice", max(ratios) <= 2)
    sys.exit(not met)


if __name__ == "__main__":
    main()
