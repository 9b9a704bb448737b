"""Time and memory of the BIDS export: python -m tests.benchmarks.exporting [--format edf]

The long cases need about 5 GB of temporary disk space. Memory is measured on Linux and macOS.
"""

import argparse
import multiprocessing
import resource
import shutil
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from unspoken.electrodes import CAP64, SPEECH8
from unspoken.protocols.files import load_protocol, protocol_text
from unspoken.store import events as ev
from unspoken.store.header import Header
from unspoken.store.streams import MOTION_CHANNELS, Channel, Device, Stream
from unspoken.store.writer import SessionWriter, wall_time

LARGEST_RATIO, LARGEST_BYTES = 12.5, 1.5e9
CUE_SPACING_SECONDS = 6.5
# Blocks, seconds in a block, channels, sampling rate.
USUAL = (12, 235, SPEECH8, 500.0)
TENFOLD = {
    "10× the blocks": (120, 235, SPEECH8, 500.0),
    "10× as long a block": (12, 2350, SPEECH8, 500.0),
}
LONG = {
    "3 h of 64 channels, 12 blocks": (12, 900, CAP64, 512.0),
    "3 h of 64 channels, one block": (1, 10_800, CAP64, 512.0),
}


def write_session(folder, blocks, seconds, channels, sfreq):
    rng = np.random.default_rng(0)
    streams = (
        Stream("eeg", sfreq, tuple(map(Channel, channels))),
        Stream("motion", 20.0, MOTION_CHANNELS),
    )
    header = Header("P01", wall_time(), "live", Device("Noise", streams, simulated=True))
    with SessionWriter.create(folder, header, protocol_text(load_protocol("colour-change"))) as out:
        out.start_take(0.0, "sim", wall_time())
        for stream in streams:
            count, piece = round(blocks * seconds * stream.sfreq), 50_000
            noise = rng.normal(0, 20, (piece, len(stream.channels)))
            for first in range(0, count, piece):
                times = np.arange(first, min(first + piece, count)) / stream.sfreq
                out.append(stream.name, times, times, noise[: len(times)])
        for block in range(1, blocks + 1):
            start = float((block - 1) * seconds)
            out.log(ev.BlockStarted(start, block, block, feedback=True))
            onsets = np.arange(start + 3, start + seconds - 4, CUE_SPACING_SECONDS).tolist()
            for index, onset in enumerate(onsets):
                place = block, index // 3 + 1, index % 3 + 1
                out.log(ev.Cue(onset, *place, ("LEFT", ev.REST)[place[1] % 2], 2.0, onset))
                out.log(ev.EpochChecked(onset, *place, False, None))
                out.log(ev.Prediction(onset, *place, 1, ev.REST, 0.5))
            out.log(ev.BlockEnded(start + seconds, block, "completed"))
    return out.session.path


def timed_export(session, warm_up, file_format):
    from unspoken.exchange.bids.export import export_bids

    # MNE imports much on first use, which would pad the short case and flatter the ratio.
    export_bids([warm_up], warm_up.parent / "bids", file_format=file_format)
    shutil.rmtree(warm_up.parent / "bids")
    wall, processor = time.perf_counter(), time.process_time()
    export_bids([session], session.parent / "bids", file_format=file_format)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_bytes = peak if sys.platform == "darwin" else peak * 1024
    return time.perf_counter() - wall, time.process_time() - processor, peak_bytes


def measure(name, shape, file_format):
    """In a new process, whose peak memory is then the export's own."""
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        warm_up = write_session(Path(folder, "small"), 1, 30, SPEECH8, 500.0)
        session = write_session(Path(folder), *shape)
        wall, processor, peak = pool.submit(timed_export, session, warm_up, file_format).result()
    print(f"{name:<31} {wall:6.1f} s {processor:6.1f} s of processor {peak / 1e6:6.0f} MB at peak")
    return processor, peak


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--format", choices=("brainvision", "edf"), default="brainvision")
    file_format = parser.parse_args().format
    usual, _ = measure("Usual session", USUAL, file_format)
    ratios = [measure(*case, file_format)[0] / usual for case in TENFOLD.items()]
    peak = max(measure(*case, file_format)[1] for case in LONG.items())
    shown = " and ".join(f"{ratio:.1f}×" for ratio in ratios)
    print(f"Ten times the data: {shown} the processor time (at most {LARGEST_RATIO}×)")
    print(f"Peak memory: {peak / 1e9:.2f} GB (under {LARGEST_BYTES / 1e9} GB)")
    return int(max(ratios) > LARGEST_RATIO or peak >= LARGEST_BYTES)


if __name__ == "__main__":
    sys.exit(main())
