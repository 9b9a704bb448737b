"""Long sessions of 64 simulated channels at 512 Hz, through the `unspoken` program itself.

faults    in real time, in the window, over LSL, with a source that is killed and a loaded core
virtual   hours of virtual time, for the peak of memory
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil

from tests.loopback import keep_lsl_on_loopback
from tests.lsl_amplifier import Amplifier
from tests.sessions import protocol_file
from tests.virtual_display import virtual_display
from unspoken.engine.training.fitter import ModelFitter
from unspoken.protocols import schedule
from unspoken.protocols.files import changed, load_protocol
from unspoken.store import events as ev
from unspoken.store.folders import find_sessions
from unspoken.store.session import Session

keep_lsl_on_loopback()
CHANNELS, SFREQ = 64, 512.0


def lasting(name, minutes, **decoder):
    """That protocol, with as many feedback blocks as fill the time."""
    protocol = load_protocol(name)
    calibration = min(protocol.blocks.calibration, 2)
    for feedback in range(1, 500):
        blocks = {"calibration": calibration, "feedback": feedback}
        longer = changed(protocol, blocks=blocks, decoder=decoder)
        if schedule.session_seconds(longer) >= 60 * minutes:
            return longer
    sys.exit("That is too long.")


@contextmanager
def ending(command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def megabytes(process):
    """Of the app, and of its children."""
    try:
        app = psutil.Process(process.pid)
        return app.memory_info().rss / 1e6, sum(c.memory_info().rss for c in app.children()) / 1e6
    except psutil.Error:
        return math.nan, math.nan


def run_with_kills(options, folder):
    """Gives the session, the time of each kill, and a reading of memory every second."""
    protocol = protocol_file(folder, lasting("colour-change", options.minutes))
    chance, kills, memory = np.random.default_rng(0), [], []
    share = 60 * options.minutes / (options.kills + 1)
    due = [share * (each + chance.uniform(0.7, 1.3)) for each in range(options.kills)]
    copy = {"channels": CHANNELS, "sfreq": SFREQ, "copy_to": str(folder / "sent-0")}
    with virtual_display() as display, Amplifier(**copy) as amplifier:
        command = [options.program, "run", "--source", f"lsl:{amplifier.name}"]
        options_of_app = {"env": os.environ | display.environment, "stdout": subprocess.DEVNULL}
        with (
            ending([sys.executable, "-c", "while True: pass"]),
            ending([*command, "--protocol", protocol], **options_of_app) as app,
        ):
            start = time.perf_counter()
            while app.poll() is None:
                memory.append((time.perf_counter(), *megabytes(app)))
                if due and time.perf_counter() - start > due[0]:
                    del due[0]
                    amplifier.kill()
                    kills.append(time.perf_counter())
                    time.sleep(chance.choice([0, 2, 10, 25]))
                    copy_to = str(folder / f"sent-{len(kills)}")
                    amplifier.restart(seed=len(kills), copy_to=copy_to)
                time.sleep(1)
    return Session(find_sessions(folder / "data")[0]), kills, np.array(memory)


def compare_samples(session, folder, kills):
    samples = session.samples(1)
    stored = samples.read(0, len(samples))
    restarts = np.flatnonzero(np.diff(stored[:, -1]) < 0) + 1
    lives, gaps = np.split(stored, restarts), samples.gaps()
    minutes = (samples.time_of(len(samples) - 1) - samples.time_of(0)) / 60
    print(f"{minutes:.1f} min, complete: {session.complete}, {len(stored):,} samples stored")
    for number, life in enumerate(lives):
        sent = np.fromfile(folder / f"sent-{number}", np.float32).reshape(-1, CHANNELS + 1)
        # Before the session began and after it ended, nothing is meant to be stored.
        first = life[0, -1] if number == 0 else 0
        last = life[-1, -1] if number == len(kills) else np.inf
        sent = sent[(sent[:, -1] >= first) & (sent[:, -1] <= last)]
        _, ours, theirs = np.intersect1d(life[:, -1], sent[:, -1], return_indices=True)
        missing = np.setdiff1d(sent[:, -1], life[:, -1])
        print(
            f"  source {number:>2}: {len(sent):>7,} sent while connected, {len(missing)} missing "
            f"({np.sum(missing < life[0, -1])} at the start, {np.sum(missing > life[-1, -1])} at "
            f"the kill), {np.sum((life[ours] != sent[theirs]).any(axis=1))} altered, "
            f"{len(life) - len(np.unique(life[:, -1]))} doubled; "
            f"first stored {life[0, -1] / SFREQ:.1f} s after it started"
        )
    outages = [gap for gap in gaps if gap.index in restarts]
    off = max((abs(gap.time - kill) for gap, kill in zip(outages, kills, strict=True)), default=0)
    print(
        f"{len(kills)} kills, {len(outages)} recorded as gaps, each within {off * 1e3:.0f} ms of "
        f"its kill; {len(gaps) - len(outages)} other gaps"
    )
    print("Faults:", [fault.cause for fault in session.ledger.events(ev.Fault)])


def follow_memory(session, memory):
    block = session.blocks[0]
    fitter = ModelFitter(session, load_protocol(session.protocol_path).decoder)
    epoch = fitter._features(block, block.whole_cues[0].time, fitter.channels())
    size = (epoch.samples.nbytes + epoch.covariances.nbytes + epoch.ratios.nbytes) / 1e6
    checked = np.array([each.time for each in session.ledger.events(ev.EpochChecked)])
    print("Block   app MB   its epochs   the rest   subject's screen")
    for block in session.blocks:
        times, app, children = memory[(memory[:, 0] > block.start) & (memory[:, 0] < block.end)].T
        held = size * np.searchsorted(checked, times)
        figures = (np.nanmedian(each) for each in (app, held, app - held, children))
        print(f"{block.number:>5}", *(f"{each:>10.0f}" for each in figures))


def faults(options, folder):
    session, kills, memory = run_with_kills(options, folder)
    compare_samples(session, folder, kills)
    follow_memory(session, memory)


def virtual(options, folder):
    protocol = protocol_file(folder, lasting(options.protocol, 60 * options.hours))
    source = f"sim:channels={CHANNELS},sfreq={SFREQ:g}"
    command = [options.program, "run", "--source", source, "--protocol", protocol, "--headless"]
    with ending([*command, "--speed", "max", "--seed", 1, "--json"], stdout=subprocess.PIPE) as app:
        result = json.load(app.stdout)
        peak = os.wait4(app.pid, 0)[2].ru_maxrss * 1024
    session, blocks = Session(result["session"]), result["blocks"]
    hours = len(session.samples(1)) / SFREQ / 3600
    print(
        f"{options.protocol}: {hours:.2f} h, {len(blocks)} blocks, "
        f"{sum(block['epochs'] for block in blocks)} epochs, complete: {session.complete}; "
        f"last fit {blocks[-1]['training_seconds']:.1f} s; peak {peak / 1e6:.0f} MB"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["faults", "virtual"])
    parser.add_argument("--program", default=str(Path(sys.executable).with_name("unspoken")))
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--kills", type=int, default=10)
    parser.add_argument("--hours", type=float, default=3)
    parser.add_argument("--protocol", default="colour-change", help="for `virtual`")
    parser.add_argument("--keep", type=Path, help="a new folder, in which to leave the files")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.keep or Path(temporary)
        folder.mkdir(exist_ok=not options.keep)
        os.environ["UNSPOKEN_CONFIG_DIR"] = str(folder / "config")
        os.environ["UNSPOKEN_DATA_DIR"] = str(folder / "data")
        print("Simulated signal.", flush=True)
        {"faults": faults, "virtual": virtual}[options.what](options, folder)


if __name__ == "__main__":
    main()
