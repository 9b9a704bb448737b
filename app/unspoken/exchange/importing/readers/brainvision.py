"""BrainVision's .vhdr, .vmrk and .eeg. MNE reads the samples, once the header is checked."""

import math
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.channels import identified
from unspoken.exchange.importing.readers.companions import pointed_at
from unspoken.exchange.importing.recording import (
    AGAIN,
    LONGEST_SECONDS,
    Occurrence,
    ReadOptions,
    Recording,
    Signal,
    check_channel_count,
    check_sfreq,
    cut_short,
)
from unspoken.exchange.importing.tables import read_text
from unspoken.progress import Progress

_VALUE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
_MARKER = re.compile(r"Mk\d+=([^,]*),([^,]*),\s*(\d{1,15})\s*,\s*(\d{0,15})\s*(,.*)?")


def open_brainvision(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read the recording that a .vhdr file describes."""
    import mne

    settings = _settings(path)
    width = _number(path, settings, "NumberOfChannels")
    check_channel_count(path.name, width)
    sfreq = round(1e6 / (_number(path, settings, "SamplingInterval") or math.inf), 6)
    check_sfreq(path.name, sfreq)
    data_path = pointed_at(path, settings.get("datafile", ""), ".eeg")
    marker_path = pointed_at(path, settings.get("markerfile", ""), f"{path.suffix[:2].lower()}mrk")
    if not data_path.exists() or not data_path.stat().st_size:
        raise ExchangeError(
            f"{data_path.name}, which has the samples of {path.name}, is missing or empty. "
            "Put it in the same folder."
        )
    raw = mne.io.read_raw_brainvision(
        path,
        # MNE crashes on a lone marker with a long text, so the markers are read here.
        overrides={"data_fname": data_path.name, "marker_fname": False, "n_channels": int(width)},
        verbose="critical",
    )
    listed = [_channel(settings.get(f"ch{n}", "")) for n in range(1, int(width) + 1)]
    channels, warnings = identified(path.name, listed)
    count, whole = _extent(path, data_path, settings, int(raw.n_times), sfreq)
    if not whole:
        warnings.append(cut_short(data_path.name, count / sfreq))
    to_base_units = np.array([each["range"] for each in raw.info["chs"]])

    def read(start: int, stop: int) -> Floats:
        return raw.get_data(start=start, stop=stop, verbose="critical").T / to_base_units

    events: tuple[Occurrence, ...] = ()
    wall = None
    if marker_path.exists():
        events, wall = _markers(marker_path, sfreq, warnings)
    elif settings.get("markerfile"):
        warnings.append(f"{marker_path.name} is missing, so {path.name} brings no events.")
    signal = Signal(sfreq, tuple(channels), count, read)
    return [Recording(path.name, signal, events, wall=wall, warnings=tuple(warnings))]


def _settings(path: Path) -> dict[str, str]:
    """The header's values by lower-case key.

    By lower-case key. The first of a key counts, as coordinates reuse those of the channels.
    """
    text = read_text(path).partition("[Comment]")[0]
    head, _, coordinates = text.partition("[Coordinates]")
    settings: dict[str, str] = {}
    for line in head.split("\n") + coordinates.partition("\n[")[2].split("\n"):
        key, equals, value = line.partition("=")
        if equals and not key.startswith(";"):
            settings.setdefault(key.strip().lower(), value.strip())
    if settings.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise ExchangeError(f"{path.name} holds spectra, not a signal. Export the raw recording.")
    return settings


def _number(path: Path, settings: dict[str, str], key: str) -> float:
    try:
        return float(settings[key.lower()])
    except (KeyError, ValueError):
        raise ExchangeError(
            f"{path.name} gives no number for {key}, so its header is damaged. {AGAIN}"
        ) from None


def _channel(line: str) -> tuple[str, str, str]:
    label, _, _, unit = [*line.split(","), "", "", ""][:4]
    return label.replace(r"\1", ","), "", unit.strip().replace("Â", "") or "µV"


def _extent(
    path: Path, data_path: Path, settings: dict[str, str], found: int, sfreq: float
) -> tuple[int, bool]:
    """The number of whole samples, and whether those are all."""
    claimed = _number(path, settings, "DataPoints") if "datapoints" in settings else found
    if claimed > max(found, LONGEST_SECONDS * sfreq):
        raise ExchangeError(
            f"{path.name} claims {claimed:,.0f} samples but has {found:,}, so its header is "
            f"damaged. {AGAIN}"
        )
    if settings.get("dataformat") != "BINARY":
        with data_path.open("rb") as file:
            file.seek(-1, 2)
            ended = file.read() in b"\r\n"
        return found - (not ended), ended and claimed <= found
    # An .ahdr file lists all channels but one.
    width = int(float(settings["numberofchannels"])) + (path.suffix.lower() == ".ahdr")
    frame = _VALUE_BYTES[settings["binaryformat"]] * width
    whole = claimed <= found and not data_path.stat().st_size % frame
    if settings.get("dataorientation") == "VECTORIZED" and (not whole or claimed != found):
        raise ExchangeError(
            f"{data_path.name} stores one channel after another and is cut short or too long, so "
            f"no sample of it is whole. {AGAIN}"
        )
    return found, whole


def _markers(
    path: Path, sfreq: float, warnings: list[str]
) -> tuple[tuple[Occurrence, ...], datetime | None]:
    events, wall, unreadable = [], None, 0
    lines = [line.strip() for line in read_text(path).split("\n") if line.startswith("Mk")]
    for place, line in enumerate(lines):
        if not (found := _MARKER.fullmatch(line)):
            unreadable += 1
        elif not place and found[1] == "New Segment":
            with suppress(ValueError):
                wall = datetime.strptime(line.rpartition(",")[2], "%Y%m%d%H%M%S%f")
        else:
            label = f"{found[1]}/{found[2]}".replace(r"\1", ",")
            # Positions count from 1, but some programs put the first marker at 0.
            onset, duration = max(int(found[3]) - 1, 0) / sfreq, int(found[4] or 0) / sfreq
            events.append(Occurrence(onset, duration, label))
    if unreadable:
        warnings.append(f"{path.name}: {unreadable} markers are cut or damaged, and were left out.")
    return tuple(events), wall
