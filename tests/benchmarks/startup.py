"""How soon the window and the help appear, beside bare programs."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from tests.loopback import keep_lsl_on_loopback
from tests.virtual_display import virtual_display

keep_lsl_on_loopback()
BARE_WINDOW = """
import pyqtgraph
from PyQt6.QtWidgets import QApplication
application = QApplication([])
plot = pyqtgraph.PlotWidget(background="w")
plot.resize(1340, 680)
plot.show()
application.exec()
"""
BARE_HELP = "import argparse; argparse.ArgumentParser().parse_args(['--help'])"


def seconds_to_paint(command, display):
    """Until the window holds more than one colour: a blank frame does not count."""
    sample = display.pixels[8:670:2, 8:1330:4, 1]
    while sample.any():
        time.sleep(0.01)
    start = time.perf_counter()
    with subprocess.Popen(command, env=os.environ | display.environment) as process:
        while sample.min() == sample.max():
            if process.poll() is not None:
                sys.exit(f"{command} ended without a window.")
            time.sleep(0.005)
        seconds = time.perf_counter() - start
        process.kill()
    return seconds


def seconds_to_end(command):
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def compare(measure, commands, rounds):
    """In turns, so that a change in load meets all alike. The first round only warms the disk."""
    taken = [[measure(command) for command in commands.values()] for _ in range(rounds + 1)][1:]
    medians = [median(column) for column in zip(*taken, strict=True)]
    for name, seconds in zip(commands, medians, strict=True):
        print(f"{name:<26}{seconds * 1e3:6.0f} ms  {seconds / medians[0]:.2f}×", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default=str(Path(sys.executable).with_name("unspoken")))
    parser.add_argument("--rounds", type=int, default=15)
    options = parser.parse_args()
    python, program = [sys.executable, "-c"], options.program
    with virtual_display() as display, tempfile.TemporaryDirectory() as folder:
        os.environ |= {"UNSPOKEN_CONFIG_DIR": folder, "UNSPOKEN_DATA_DIR": folder}
        helps = {"Python with argparse": [*python, BARE_HELP], "--help": [program, "--help"]}
        compare(seconds_to_end, helps, 3 * options.rounds)
        windows = {
            "PyQt6 with pyqtgraph": [*python, BARE_WINDOW],
            "unspoken": [program],
            "unspoken demo": [program, "demo"],
        }
        compare(lambda command: seconds_to_paint(command, display), windows, options.rounds)


if __name__ == "__main__":
    main()
