"""BCI2000's .dat. MNE's reader is not used: it drops gains and names, and loads the file whole."""

import re
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from unspoken.arrays import Floats, Ints
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.channels import identified, microvolts_per
from unspoken.exchange.importing.recording import (
    Occurrence,
    ReadOptions,
    Recording,
    Signal,
    check_channel_count,
    check_sfreq,
    cut_short,
    pieces,
)
from unspoken.progress import Progress

_FIRST_LINE = re.compile(
    rb"(?:BCI2000V= *\S+ +)?HeaderLen= *(\d{1,8}) +SourceCh= *(\d+)"
    rb" +StateVectorLen(?:gth)?= *(\d{1,6})(?: +DataFormat= *(int16|int32|float32))?\s*",
    re.IGNORECASE,
)
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)([a-zµ]*)", re.IGNORECASE)
_CUE_STATES = ("StimulusCode", "TargetCode")


def open_bci2000(path: Path, options: ReadOptions, progress: Progress) -> list[Recording]:
    """Read the signal, with an event wherever a stimulus or target code begins."""
    with path.open("rb") as file:
        if not (sizes := _FIRST_LINE.fullmatch(file.readline(200))):
            raise ExchangeError(
                f"{path.name} is not BCI2000's, and has no .vhdr or .lay file beside it. Put its "
                "header there, or export it as EDF."
            )
        first, width, state_bytes = map(int, sizes.groups()[:3])
        header = file.read(max(first - file.tell(), 0)).decode("latin-1")
    check_channel_count(path.name, width)
    kind = np.dtype((sizes[4] or b"int16").decode().lower()).newbyteorder("<")
    frame = np.dtype([("signal", kind, (width,)), ("states", "u1", (state_bytes,))])
    count, rest = divmod(max(path.stat().st_size - first, 0), frame.itemsize)

    rate, prefix = _quantity("".join(_parameter(header, "SamplingRate")[:1]))
    sfreq = rate * (1000 if prefix.lower() == "khz" else 1)
    check_sfreq(path.name, sfreq)
    gains = [_quantity(text) for text in _list(header, "SourceChGain", width)]
    scales = np.array([n * (microvolts_per(unit or "uV") or np.nan) for n, unit in gains])
    scaled = len(scales) == width and bool(np.isfinite(scales).all())
    offsets = np.nan_to_num([_quantity(t)[0] for t in _list(header, "SourceChOffset", width)] or 0)
    names = [unquote(text).strip("%") for text in _list(header, "ChannelNames", width)]
    listed = [(name, "", "µV" if scaled else "") for name in names or [""] * width]
    channels, warnings = identified(path.name, listed)
    if rest:
        warnings.append(cut_short(path.name, count / sfreq))

    def frames(start: int, stop: int) -> np.ndarray:
        return np.fromfile(path, frame, stop - start, offset=first + start * frame.itemsize)

    def read(start: int, stop: int) -> Floats:
        values: Floats = frames(start, stop)["signal"].astype(float) - offsets
        return values * scales if scaled else values

    events = []
    for state in _CUE_STATES:
        if found := re.search(rf"(?m)^{state} +(\d\d?) +\d+ +(\d+) +(\d)\s*$", header):
            length, byte, bit = map(int, found.groups())
            parts = [np.empty(0, int)]
            for start, stop in pieces(count, frame.itemsize):
                progress(start / count)
                parts.append(_bits(frames(start, stop)["states"][:, byte:], bit, length))
            events += _events(np.concatenate(parts), sfreq, state)
    signal = Signal(sfreq, tuple(channels), count, read)
    return [Recording(path.name, signal, tuple(events), warnings=tuple(warnings))]


def _parameter(header: str, name: str) -> list[str]:
    found = re.search(rf"(?m)^\S+ +\S+ +{name}= *(.*?)(//|$)", header)
    return found[1].split() if found else []


def _list(header: str, name: str, count: int) -> list[str]:
    """A list's first `count` values, or none if it has fewer. Its length or labels come first."""
    words = _parameter(header, name)
    if words[:1] == ["{"] and "}" in words:
        words = [str(words.index("}") - 1), *words[words.index("}") + 1 :]]
    enough = len(words) > count and words[0].isdecimal() and int(words[0]) >= count
    return words[1 : count + 1] if enough else []


def _quantity(text: str) -> tuple[float, str]:
    found = _QUANTITY.fullmatch(text)
    return (float(found[1]), found[2]) if found else (np.nan, "")


def _bits(states: np.ndarray, first: int, length: int) -> Ints:
    """The number that `length` bits from the `first` hold in each of `states` (samples, bytes)."""
    octets = states[:, :5].astype(np.int64)
    numbers: Ints = (octets << 8 * np.arange(octets.shape[1])).sum(axis=1)
    return numbers >> first & (1 << min(length, 32)) - 1


def _events(codes: Ints, sfreq: float, state: str) -> list[Occurrence]:
    edges = np.flatnonzero(np.diff(codes, prepend=0, append=0)).tolist()
    return [
        Occurrence(start / sfreq, (stop - start) / sfreq, str(codes[start]), stream=state)
        for start, stop in pairwise(edges)
        if codes[start]
    ]
