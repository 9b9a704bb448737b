"""Small files in further makers' formats, written from their layouts. All hold `files.EVENTS`."""

import ctypes
import struct
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from tests.exchange.importing import files
from tests.exchange.importing.files import EVENTS, NAMES, SFREQ

CODES = {"rest": 768, "left": 769}
ONSETS = [(round(onset * SFREQ), CODES[label]) for onset, label in EVENTS]
STEP_UV = 0.1


def counts(values, kind):
    return np.round(values / STEP_UV).astype(kind)


def packed(size, *fields):
    """`size` bytes with each (offset, format, values…) put in."""
    content = bytearray(size)
    for at, kind, *values in fields:
        struct.pack_into(kind, content, at, *values)
    return bytes(content)


def write_gdf(path, values, version=b"2.11", unit=4275, scale=1.0):
    """`unit` is text in version 1, and a code in version 2. It has `scale` µV."""
    n, old = len(NAMES), version < b"1.9"
    size = (184, "<q", 256 * (n + 1)) if old else (184, "<H", n + 1)
    head = packed(256, (0, "8s", b"GDF " + version), size, (236, "<qIII", len(values), 1, SFREQ, n))
    fields = packed(
        256 * n,
        (0, "16s" * n, *(name.encode() for name in NAMES)),
        (96 * n, "8s" * n, *[unit] * n) if old else (102 * n, f"<{n}H", *[unit] * n),
        (104 * n, f"<{2 * n}d", *np.repeat([-30_000, 30_000], n) * STEP_UV / scale),
        (120 * n, f"<{2 * n}{'q' if old else 'd'}", *np.repeat([-30_000, 30_000], n)),
        (216 * n, f"<{2 * n}I", *np.repeat([1, 3], n)),
    )
    table = struct.pack("<II", 1 + (SFREQ << 8), 4) if old else struct.pack("<If", 1025, SFREQ)
    table += struct.pack("<4I4H", *(at + 1 for at, _ in ONSETS), *(code for _, code in ONSETS))
    path.write_bytes(head + fields + counts(values, "<i2").tobytes() + table)
    return path


def write_neuroscan(path, values, kind="<i4", stated=1.0):
    """Its header counts `stated` times the samples."""
    n, samples = len(NAMES), counts(values, kind).tobytes()
    first, frame = 900 + 75 * n, n * np.dtype(kind).itemsize
    content = packed(
        900,
        (0, "12s", b"Version 3.0"),
        (370, "<H4xH", n, SFREQ),
        (864, "<i", round(len(values) * stated)),
        (886, "<i", first + len(samples)),
    )
    for place, name in enumerate(NAMES):
        spot = (19, "<2f", place + 1, place**2)
        content += packed(75, (0, "10s", name.encode()), spot, (59, "<f8xf", 204.8, STEP_UV))
    table = b"".join(struct.pack("<H2xl", code, first + (at + 1) * frame) for at, code in ONSETS)
    path.write_bytes(content + samples + struct.pack("<Bll", 1, len(table), 0) + table)
    return path


def write_ant(path, values):
    """With the maker's own library, which antio carries."""
    folder = Path(pytest.importorskip("antio").__file__).parent
    if not (found := list(folder.rglob("libEep.so"))):
        pytest.skip("antio has no library that can be called here")
    eep = ctypes.CDLL(str(found[0]))
    channels = eep.libeep_create_channel_info()
    for name in NAMES:
        eep.libeep_add_channel(channels, name.encode(), b"ref", b"uV")
    handle = eep.libeep_write_cnt(bytes(path), SFREQ, channels, 1)
    eep.libeep_add_samples(handle, values.astype("f4").tobytes(), len(values))
    for at, code in ONSETS:
        eep.libeep_add_trigger(handle, ctypes.c_uint64(at), b"%d" % code)
    eep.libeep_close(handle)
    return path


def write_bci2000(path, values, gain="0.1muV"):
    text = (
        "[ State Vector Definition ]\r\nRunning 1 0 0 0\r\nStimulusCode 16 0 0 1\r\n"
        f"[ Parameter Definition ]\r\nSource int SamplingRate= {SFREQ}Hz 256Hz 1 % // rate\r\n"
        f"Source floatlist SourceChGain= 3 {gain} {gain} {gain} 0.003 % % // gain\r\n"
        "Source floatlist SourceChOffset= 3 7 7 7 0 % % // offset\r\n"
        f"Source:Signal%20Properties list ChannelNames= 3 {' '.join(NAMES)} // names\r\n\r\n"
    )
    line = "BCI2000V= 1.1 HeaderLen= {:5} SourceCh= 3 StatevectorLen= 3 DataFormat= int16\r\n"
    codes = np.ones(len(values), "<u4")
    for at, code in ONSETS:
        codes[at : at + 100] += code << 1
    states = codes.view("u1").reshape(-1, 4)[:, :3]
    frames = np.hstack([(counts(values, "<i2") + 7).view("u1"), states])
    path.write_bytes((line.format(len(line.format(0) + text)) + text).encode() + frames.tobytes())
    return path


def write_nihon_kohden(path, values, blocks=1):
    """Without a .21E file, so that Cz is CZ. Its log has microseconds in a second list."""
    version, parts = b"EEG-1100A V01.00", np.split(values, blocks)
    bodies = []
    for part in parts:
        inputs = [(39 + 10 * n, "B", number) for n, number in enumerate((4, 17, 5))]
        about = (26, "<HI", SFREQ, len(part) * 10 // SFREQ)
        head = packed(69, (0, "B", 1), about, (38, "B", 3), *inputs)
        samples = np.column_stack([np.round(part * 65535 / 6399.902), np.zeros(len(part))])
        bodies.append(head + (samples + 32768).astype("<u2").tobytes())
    places = [(1042 + 20 * n, "<I", 6142 + n * len(bodies[0])) for n in range(blocks)]
    start = ((0, "16s", version), (129, "<16sBI", version, 1, 1024))
    path.write_bytes(packed(6142, *start, (1041, "B", blocks), *places) + b"".join(bodies))
    log = packed(1024, *start, (146 + 22 * 20, "<I", 1224))
    wholes = [(b"%d" % code).ljust(20, b"\0") + b"%06d" % (at // SFREQ) for at, code in ONSETS]
    fractions = [bytes(24) + b"%06d" % (at % SFREQ * 10**6 // SFREQ) for at, _ in ONSETS]
    for entries in (wholes, fractions):
        log += packed(200, (1, "16sxB", version, 4), (20, "45s" * 4, *entries))
    path.with_suffix(".LOG").write_bytes(log)
    return path


def write_egi(path, values, as_counts=False):
    """Simple binary. Each event lasts three samples."""
    marks = np.zeros((len(values), 2))
    for at, code in ONSETS:
        marks[at : at + 3, code - 768] = 1
    scale = (12, 410) if as_counts else (0, 0)
    head = (2 if as_counts else 4, 2024, 3, 5, 10, 11, 12, 0, SFREQ, 3, 1, *scale, len(values), 2)
    samples = np.hstack([np.round(values * 4096 / 410) if as_counts else values, marks])
    content = samples.astype(">i2" if as_counts else ">f4").tobytes()
    path.write_bytes(struct.pack(">i6hi5hih", *head) + b"768 769 " + content)
    return path


def write_mff(path, values, pause=0):
    """With mffpy, on a net of 32, whose first channels hold `values`. It may `pause` at 7 s."""
    mffpy = pytest.importorskip("mffpy")
    start = datetime(2024, 3, 5, 10, 11, 12, tzinfo=UTC)
    writer = mffpy.Writer(str(path))
    writer.addxml("fileInfo", recordTime=start)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    signal = mffpy.bin_writer.BinWriter(SFREQ, "EEG")
    for n, part in enumerate(np.split(values, len(values) // SFREQ)):
        block = np.tile(part.T, (11, 1)).astype("f4")
        signal.add_block(block, pause * 10**6 if pause and n == 7 else None)
    writer.addbin(signal)
    events = [
        {"beginTime": start + timedelta(seconds=at / SFREQ), "duration": 1000, "code": str(code)}
        for at, code in ONSETS
    ]
    writer.addxml("eventTrack", "Events_a.xml", name="a", trackType="STIM", events=events)
    writer.write()
    return path


def write_ahdr(path, values):
    """BrainVision with one more channel, which its header does not list."""
    marks = [f"Mk{n}=Stimulus,{code},{at + 1},1,0" for n, (at, code) in enumerate(ONSETS, 1)]
    header = files.write_brainvision(path.with_suffix(".vhdr"))
    text = header.read_text("utf-8").replace(".vmrk", ".amrk").replace("DataPoints", ";")
    path.write_text(text, "utf-8")
    path.with_suffix(".amrk").write_text("\n".join(marks))
    header.unlink()
    header.with_suffix(".vmrk").unlink()
    padded = np.column_stack([2 * values, np.ones(len(values))])
    path.with_suffix(".eeg").write_bytes(padded.astype("<f4").tobytes())
    return path


def write_persyst(path, values):
    lines = ["[FileInfo]", f"File={path.stem}.dat", f"SamplingRate={SFREQ}", "WaveformCount=3"]
    lines += [f"Calibration={STEP_UV}", "DataType=0", "[ChannelMap]"]
    lines += [f"{name}-Ref={n}" for n, name in enumerate(NAMES, 1)]
    lines += ["[Patient]", "TestDate=2024.03.05", "TestTime=10:11:12", "BirthDate=01/02/80"]
    lines += ["Sex=f", "Hand=r", "[Comments]"]
    lines += [f"{at / SFREQ},0,0,0,{code}" for at, code in ONSETS]
    path.write_text("\n".join(lines) + "\n")
    path.with_suffix(".dat").write_bytes(counts(values, "<i2").tobytes())
    return path
