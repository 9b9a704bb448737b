"""Small recordings in each format, with known content."""

import struct
from pathlib import Path

import edfio
import mne
import numpy as np

from unspoken.exchange.importing.importer import import_files

SFREQ = 250
NAMES = ("C3", "Cz", "C4")
EVENTS = ((1.0, "rest"), (2.5, "left"), (4.0, "rest"), (5.5, "left"))
NUMBERED = (
    "Taken for EEG, but named after no known site: ch1, ch2, ch3. Leave out any that is not on the "
    "scalp."
)
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")


def noise(seconds=8, width=3, seed=0):
    """(samples, channels) in µV."""
    return np.random.default_rng(seed).normal(0, 20, (round(seconds * SFREQ), width)).round(4)


def imported(*files, **options):
    folder = Path(files[0]).parent if "data_dir" not in options else None
    return import_files(files, **({"data_dir": folder / "data"} if folder else {}), **options)


def stored(session, take=1, stream="eeg"):
    samples = session.samples(take, stream)
    return samples.read(0, len(samples))


def cues(session, block=1):
    """Each cue's stored sample and word."""
    found = session.ledger.block(block)
    return [(session.samples(found.take).nearest(cue.time), cue.word) for cue in found.cues]


def on_samples(events=EVENTS):
    return [(round(onset * SFREQ), label) for onset, label in events]


def write_edf(path, values=None, names=NAMES, events=EVENTS, sfreq=SFREQ, unit="uV", extra=()):
    values = noise() if values is None else values
    file, signal = (
        (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    )
    signals = [
        signal(column, sfreq, label=name, physical_dimension=unit)
        for name, column in zip(names, values.T, strict=True)
    ]
    notes = [edfio.EdfAnnotation(onset, 1.0, label) for onset, label in events]
    file([*signals, *extra], annotations=notes).write(path)
    return path


def as_raw(values=None, names=NAMES, kinds="eeg", events=EVENTS, first_samp=0):
    values = noise() if values is None else values
    info = mne.create_info(list(names), SFREQ, kinds)
    gains = [1 if kind == "stim" else 1e-6 for kind in info.get_channel_types()]
    raw = mne.io.RawArray((values * gains).T, info, first_samp=first_samp, verbose="error")
    if events:
        onsets, labels = zip(*events, strict=True)
        raw.set_annotations(mne.Annotations(onsets, 1.0, labels))
    return raw


def write_fif(path, **options):
    as_raw(**options).save(path, verbose="error")
    return path


def write_brainvision(path, values=None, markers=None, orientation="MULTIPLEXED"):
    values = noise() if values is None else values
    layout = values if orientation == "MULTIPLEXED" else values.T
    path.with_suffix(".eeg").write_bytes((2 * layout).astype("<f4").tobytes())
    channels = "\n".join(f"Ch{n}={name},,0.5,µV" for n, name in enumerate(NAMES, 1))
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={path.stem}.eeg\nMarkerFile={path.stem}.vmrk\nDataFormat=BINARY\n"
        f"DataOrientation={orientation}\nNumberOfChannels=3\nDataPoints={len(values)}\n"
        "SamplingInterval=4000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        f"[Channel Infos]\n{channels}\n",
        encoding="utf-8",
    )
    markers = markers or [f"Stimulus,{label},{sample + 1},1,0" for sample, label in on_samples()]
    lines = "".join(f"Mk{n}={marker}\n" for n, marker in enumerate(markers, 1))
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n{lines}"
    )
    return path


def write_eeglab(path, data=None, events=None, **changes):
    """The samples go in a .fdt file, unless `data` is an array."""
    from scipy.io import savemat

    path.with_suffix(".fdt").write_bytes(noise().astype("<f4").tobytes())
    events = events or [(label, sample + 1.0) for sample, label in on_samples()]
    fields = {
        "data": f"{path.stem}.fdt" if data is None else data,
        "nbchan": 3.0,
        "pnts": 2000.0,
        "trials": 1.0,
        "srate": float(SFREQ),
        "chanlocs": np.array([(name,) for name in NAMES], [("labels", object)]),
        "event": np.array(events, [("type", object), ("latency", object)]),
    }
    savemat(path, {"EEG": fields | changes}, appendmat=False)
    return path


def write_mentalab(folder, lost=range(0), values=None):
    """The headset's clock reads 100 s at the first sample. Gives the ExG file."""
    values = noise() - 40_000 if values is None else values
    rows = [
        ",".join(f"{each:.4f}" for each in (100 + n / SFREQ, *row))
        for n, row in enumerate(values)
        if n not in lost
    ]
    motion = [f"{100.01 + n / 20:.4f},{n},1,1000,0,0,0,5,6,7" for n in range(160)]
    parts = {
        "ExG": ["TimeStamp,ch1,ch2,ch3", *rows],
        "Marker": ["TimeStamp,Code", *(f"{100 + onset},{label}" for onset, label in EVENTS)],
        "ORN": ["TimeStamp,ax,ay,az,gx,gy,gz,mx,my,mz", *motion],
        "Meta": [
            "DateTime,Device,sr,adcMask,ExGUnits",
            "2024-03-05 10:11:12.5,Explore_84A1,250,ch1 ch2 ch3,uV",
        ],
    }
    for part, lines in parts.items():
        (folder / f"rec_{part}.csv").write_text("\n".join(lines) + "\n")
    return folder / "rec_ExG.csv"


def xdf_chunk(tag, stream, content):
    return struct.pack("<BIHI", 4, len(content) + 6, tag, stream) + content


def xdf_header(stream, kind, count, sfreq, value_format, desc=""):
    xml = (
        f"<info><name>{kind} stream</name><type>{kind}</type><channel_count>{count}</channel_count>"
        f"<nominal_srate>{sfreq}</nominal_srate><channel_format>{value_format}</channel_format>"
        f"<desc>{desc}</desc></info>"
    )
    return xdf_chunk(2, stream, xml.encode())


def xdf_samples(stream, stamps, values):
    rows = np.empty(
        len(stamps), [("size", "u1"), ("stamp", "<f8"), ("row", "<f4", values.shape[1])]
    )
    rows["size"], rows["stamp"], rows["row"] = 8, stamps, values
    return xdf_chunk(3, stream, struct.pack("<BI", 4, len(rows)) + rows.tobytes())


def write_xdf(path, values=None, stamps=None, events=EVENTS, unit="microvolts", extra=b""):
    """The markers come from a computer whose clock is 500 s ahead."""
    values = noise() if values is None else values
    stamps = np.arange(len(values)) / SFREQ if stamps is None else stamps
    listed = "".join(f"<channel><label>{n}</label><unit>{unit}</unit></channel>" for n in NAMES)
    chunks = [
        b"XDF:",
        xdf_header(1, "EEG", 3, SFREQ, "float32", f"<channels>{listed}</channels>"),
        xdf_header(2, "Markers", 1, 0, "string"),
        extra,
    ]
    for at in (0, 4, 8):
        chunks.append(xdf_chunk(4, 1, struct.pack("<dd", 1000 + at, 0)))
        chunks.append(xdf_chunk(4, 2, struct.pack("<dd", 1500 + at, -500)))
    for onset, label in events:
        head = struct.pack("<BBBdBB", 1, 1, 8, 1500 + onset, 1, len(label))
        chunks.append(xdf_chunk(3, 2, head + label.encode()))
    for start in range(0, len(values), SFREQ):
        piece = slice(start, start + SFREQ)
        chunks.append(xdf_samples(1, 1000 + stamps[piece], values[piece]))
        chunks.append(struct.pack("<BBH", 1, 18, 5) + BOUNDARY)
    chunks += [xdf_chunk(6, stream, b"<info></info>") for stream in (1, 2)]
    path.write_bytes(b"".join(chunks))
    return path


def replace_in(path, old, new):
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new))


def overwrite(path, at, new):
    content = path.read_bytes()
    path.write_bytes(content[:at] + new + content[at + len(new) :])


def cut(path, count):
    path.write_bytes(path.read_bytes()[:-count])


def warned(result, words):
    return any(words in warning for warning in result.warnings)
