"""The last fits of three simulated hours of 64 channels, beside those of an older checkout.

Each checkout fits in a process of its own, on the same session and channels, with the caches that
a live session has by its last break. Sessions that the folder lacks are recorded first.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

from tests.benchmarks.endurance import CHANNELS, SFREQ, lasting
from tests.benchmarks.measuring import machine, show
from tests.sessions import protocol_file
from unspoken import cli
from unspoken.engine.training.break_jobs import BreakJobs
from unspoken.engine.training.trainer import Trainer
from unspoken.store.folders import find_sessions

ROOT = Path(__file__).parents[2]
PROTOCOLS = ("commands", "syllables")
LEAST_GAIN, MOST_MEGABYTES = 3, 1500


def record(name, folder, hours):
    """Record a session that keeps its first model, since the fits between would take an hour."""

    def first_only(trainer, *, model_needed):
        return bool(trainer.model) or catch_up(trainer, model_needed=model_needed)

    catch_up = Trainer.catch_up
    folder.mkdir(parents=True, exist_ok=True)
    command = ["run", "--source", f"sim:channels={CHANNELS},sfreq={SFREQ:g}", "--seed", "1"]
    command += ["--protocol", str(protocol_file(folder, lasting(name, 60 * hours)))]
    with (
        mock.patch.object(Trainer, "catch_up", first_only),
        mock.patch.object(BreakJobs, "catch_up", return_value=True),
    ):
        cli.main([*command, "--headless", "--speed", "max", "--data-dir", str(folder)])


def measure(checkout, name, session):
    script = Path(__file__).with_name("last_fit.py")
    paths = os.pathsep.join(map(str, (checkout / "app", ROOT)))
    environment = os.environ | {"PYTHONPATH": paths, "OMP_NUM_THREADS": "1"}
    command = [sys.executable, "-P", script, name, session]
    result = json.loads(subprocess.check_output(command, env=environment))
    if not Path(result["package"]).is_relative_to(checkout.resolve()):
        sys.exit(f"{checkout} is not a checkout of Unspoken.")
    return result


def compare(name, session, older):
    old, new = (measure(checkout, name, session) for checkout in (older, ROOT))
    print(f"{name}: {new['hours']:.1f} h, {new['trials']} trials before the last block")
    gain, rest = old["seconds"] / new["seconds"], new["break_seconds"]
    figure = f"{old['seconds']:.1f} s before, {new['seconds']:.1f} s now: {gain:.1f}x"
    met = show("The last fit", figure, f"{LEAST_GAIN}x", gain >= LEAST_GAIN)
    if new["validation_seconds"]:
        figure = f"{old['validation_seconds']:.1f} s before, {new['validation_seconds']:.1f} s now"
        show("That break's cross-validation", figure)
    total = new["seconds"] + new["validation_seconds"]
    met &= show("All of the break's work", f"{total:.1f} s", f"under {rest:g} s", total < rest)
    if peak := new["megabytes"]:
        figure = f"{old['megabytes']:.0f} MB before, {peak:.0f} MB now"
        met &= show("Peak memory", figure, f"under {MOST_MEGABYTES} MB", peak < MOST_MEGABYTES)
    same = np.equal(old["labels"], new["labels"])
    figure = f"{same.sum()} of {len(same)} the same"
    show("The last block's predictions", figure)
    show("Of those, right", f"{old['right']} before, {new['right']} now")
    moved = np.abs(np.subtract(old["scores"], new["scores"])).max()
    show("Their scores move by at most", f"{moved:.2g}")
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("older", type=Path, help="the older checkout")
    parser.add_argument("--sessions", type=Path, help="a folder that keeps the sessions (3 GB)")
    parser.add_argument("--hours", type=float, default=3)
    parser.add_argument("--only", choices=PROTOCOLS)
    options = parser.parse_args()
    print(f"Simulated signal. Processor time on one thread. {machine()}", flush=True)
    met = True
    with tempfile.TemporaryDirectory() as temporary:
        os.environ["UNSPOKEN_CONFIG_DIR"] = temporary
        for name in [options.only] if options.only else PROTOCOLS:
            folder = (options.sessions or Path(temporary)) / name
            if not find_sessions(folder):
                record(name, folder, options.hours)
            met &= compare(name, find_sessions(folder)[0], options.older)
    sys.exit(not met)


if __name__ == "__main__":
    main()
