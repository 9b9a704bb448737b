"""Tables of noise in the layouts of headsets' programs. Markers 1 and 2 lie at 2 and 4 s."""

from datetime import datetime, timedelta
from functools import cache

import numpy as np

UNIX = 1_700_000_000
EPOC = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
MUSE = ("TP9", "AF7", "AF8", "TP10")
BANDS = ("Delta", "Theta", "Alpha", "Beta", "Gamma")


def values(sfreq, width, seconds=6):
    return np.random.default_rng(0).normal(800, 10, (round(seconds * sfreq), width)).round(2)


@cache
def _cells(sfreq, width):
    return [[f"{value:.2f}" for value in row] for row in values(sfreq, width).tolist()]


def samples(sfreq, width, seconds=6, lost=(), burst=1):
    """Each row's number, stamp, cells and marker. A `burst` is stamped when it has all come."""
    marks, lost = {2 * sfreq: 1, 4 * sfreq: 2}, set(lost)
    cells = _cells(sfreq, width)
    for n in range(round(seconds * sfreq)):
        if n not in lost:
            stamp = (n // burst * burst + burst - 1) / sfreq + n % burst * 1e-5
            yield n, stamp, cells[n % len(cells)], marks.get(n, 0)


def line(*cells, delimiter=","):
    return delimiter.join(map(str, cells)) + "\n"


def clock(stamp, start=datetime(2024, 3, 5, 23, 59, 57)):
    return (start + timedelta(seconds=stamp + 5e-4)).isoformat(" ", "milliseconds")


def openbci(sfreq=250, width=8, index=lambda n: n % 256, board="CytonSerial", pin=(), **options):
    """The GUI from version 5 on."""
    yield f"%OpenBCI Raw EXG Data\n%Number of channels = {width}\n%Sample Rate = {sfreq} Hz\n"
    yield f"%Board = OpenBCI_GUI$Board{board}\n"
    names = [f"EXG Channel {n}" for n in range(width)] + [f"Accel Channel {n}" for n in range(3)]
    names += ["Not Used", "Digital Channel 3 (D17)", "Analog Channel 0", "Timestamp"]
    yield line("Sample Index", *names, "Marker Channel", "Timestamp (Formatted)", delimiter=", ")
    for n, stamp, cells, mark in samples(sfreq, width, **options):
        java = f"{(UNIX + stamp) / 1e9:.15f}E9"
        others = (0.02, 0.5, 0.9, 192.0, float(n in pin), 0.0, java, float(mark), clock(stamp))
        yield line(float(index(n)), *cells, *others, delimiter=", ")


def old_openbci(sfreq=250, width=8, cycle=256, version=4, **options):
    """The GUI up to version 4, which is in marker mode here. Version 2 has an accelerometer."""
    yield "%OpenBCI Raw EEG Data\n" + (f"%Number of channels = {width}\n" if version > 2 else "%\n")
    yield f"%Sample Rate = {sfreq}.0 Hz\n%First Column = SampleIndex\n%Last Column = Timestamp \n"
    yield "%Other Columns = EEG data in microvolts followed by Accel Data (in G)\n"
    for n, stamp, cells, mark in samples(sfreq, width, **options):
        others = [mark, clock(stamp)[11:], round((UNIX + stamp) * 1000)]
        if version == 2:
            others = [*(["0.000"] * 3 if n % 10 else ["0.024", "0.500", "0.870"]), others[1]]
        yield line(n % cycle, *cells, *others, delimiter=", ")


def brainflow(sfreq=250, width=8, columns=24, index=lambda n: n % 256, **options):
    for n, stamp, cells, mark in samples(sfreq, width, **options):
        others = [*[0] * (columns - width - 3), f"{UNIX + stamp:.6f}", f"{mark:.6f}"]
        yield line(f"{index(n):.6f}", *cells, *others, delimiter="\t")


def muse_lsl(late_markers=False, **options):
    yield line("timestamps", *MUSE, "Right AUX", *["Marker0"][late_markers:])
    for n, stamp, cells, mark in samples(256, 4, **options):
        yield line(f"{UNIX + stamp:.3f}", *cells, n % 7, *[mark][late_markers and n < 300 :])


def mind_monitor(sfreq=256, **options):
    powers = [f"{band}_{site}" for band in BANDS for site in MUSE]
    raw, motion = [f"RAW_{site}" for site in MUSE], [f"Gyro_{axis}" for axis in "XYZ"]
    yield line("TimeStamp", *powers, *raw, "AUX_RIGHT", *motion, "HSI_TP9", "Battery", "Elements")
    yield line(clock(-0.2), *[""] * 30, "/muse/event/connected Muse-1A2B")
    for n, stamp, cells, mark in samples(sfreq, 4, **options):
        if mark or n == 100:
            yield line(
                clock(stamp), *[""] * 30, f"/Marker/{mark}" if mark else "/muse/elements/blink"
            )
        power = "" if n < 30 else "-Infinity" if n < 40 else 0.5
        yield line(clock(stamp), *[power] * 20, *cells, 700.5, 1.5, 2.5, n % 5, 1, 90)


def unicorn(names="suite", invalid=(), **options):
    """The first Recorder has long names or none. A later one has short ones, and triggers."""
    eeg = [f"EEG {n}" for n in range(1, 9)]
    if names == "suite":
        motion = [f"{s} {axis}" for s in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
        yield line(*eeg, *motion, "Battery Level", "Counter", "Validation Indicator")
    elif names == "recorder":
        motion = [f"{s} {axis}" for s in ("ACC", "GYR") for axis in "XYZ"]
        yield line(*eeg, *motion, "CNT", "BAT", "VALID", "DT", "STATUS")
    for n, _, cells, mark in samples(250, 8, **options):
        others = [93.3, 5000 + n, int(n not in invalid)]
        if names in ("recorder", "bare recorder"):
            others = [others[1], others[0], others[2], 4.0, mark]
        yield line(*cells, 0.1, 0.9, 0.2, 1.5, 0.5, -0.4, *others)


def emotiv(sfreq=128, filled=(), **options):
    """EmotivPRO. Marker 1 is an interval of half a second."""
    yield f"title:a, headset type:EPOCX, channels:40, sampling rate:eeg_{sfreq};mot_32;pow_8\n"
    names = ["Counter", "Interpolated", *EPOC, "RawCq", "Battery", "MarkerHardware"]
    names = [f"EEG.{name}" for name in names] + ["MarkerIndex", "MarkerType", "MarkerValueInt"]
    names += [f"CQ.{site}" for site in EPOC] + ["EQ.AF3", "MOT.AccX", "POW.AF3.Theta", "FE.Action"]
    yield line("Timestamp", "OriginalTimestamp", *names)
    for n, stamp, cells, mark in samples(sfreq, 14, **options):
        marker = [mark, 1, mark] if mark else [1, 3, 1] if n == 2.5 * sfreq else [""] * 3
        slow = [""] * 4 if n % 4 else [4, 0.7, 3.25, "neutral"]
        times, counts = [f"{UNIX + stamp:.6f}"] * 2, (n % sfreq, int(n in filled))
        yield line(*times, *counts, *cells, 500, 4, 0, *marker, *[4] * 14, *slow)


def testbench(**options):
    """Emotiv's older export, whose counter has 129 steps."""
    names = ["COUNTER", "INTERPOLATED", *EPOC, "RAW_CQ", "GYROX", "GYROY", "MARKER", "SYNC"]
    yield f"title:a, recorded:05.03.14 10.11.12, sampling:128, subject:b, labels:{' '.join(names)}"
    yield ", chan:21, units:emotiv\n"
    for n, _, cells, mark in samples(128, 14, **options):
        yield line(n % 129, 0, *cells, 0, 1650, 1700, mark, 0, delimiter=", ")


def epochs(seconds=6, stage="thinking", start=10, lost=()):
    """FEIS's layout: epochs of 1 s, one every 20 s, `yes` and `no` in turn."""
    yield line("Time:256Hz", "Epoch", *EPOC, "Label", "Stage", "Flag")
    for n, _, cells, _ in samples(256, 14, seconds, lost):
        time, label = start + n // 256 * 20 + n % 256 / 256, ("yes", "no")[n // 256 % 2]
        yield line(time, n // 256, *cells, label, stage, "n/a" if n % 256 else "start")


def write(path, lines):
    with path.open("w", encoding="utf-8") as file:
        file.writelines(lines)
    return path
