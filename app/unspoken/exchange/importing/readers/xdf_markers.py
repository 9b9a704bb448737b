"""The marker streams of an XDF file: their names, their clocks and their events."""

from collections.abc import Sequence

import numpy as np

from unspoken.acquisition.lsl.marker_codes import MarkerCodes
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.readers.xdf_streams import XdfStream, with_restarts
from unspoken.exchange.importing.recording import Occurrence, listing
from unspoken.exchange.importing.stamps import Placement

# A stream whose nearest sample is further than this from the EEG is on another clock.
_OTHER_CLOCK_SECONDS = 300.0
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def marker_events(
    name: str,
    streams: Sequence[XdfStream],
    eeg: XdfStream,
    placed: Placement,
    chosen: Sequence[str] | None,
) -> tuple[list[Occurrence], list[str]]:
    """The events of the marker `streams`, and warnings.

    Raises ExchangeError if a `chosen` stream is on another clock than the EEG, or if none is
    chosen and all are.
    """
    named = _named(streams)
    apart = {
        title: seconds
        for title, parts in named.items()
        if (seconds := min(clocks_apart(part, placed) for part in parts))
    }
    wanted = {title.casefold() for title in chosen or ()}
    events: list[Occurrence] = []
    warnings = []
    for title, parts in named.items():
        if title in apart:
            fault = (
                f"{name}: the clocks of the EEG and of the marker stream '{title}' are "
                f"{_rounded(apart[title])} s apart, so its events cannot be placed."
            )
            if len(apart) == len(named) if chosen is None else title.casefold() in wanted:
                others = [other for other in named if other not in apart]
                raise ExchangeError(
                    f"{fault} Import it with --markers {listing(others) or 'none'}, and give any "
                    "missing cues with --events, in seconds from the first sample. For new "
                    "recordings, have both programs stamp with LSL's clock (local_clock)."
                )
            warnings.append(f"{fault} They are left out.")
            continue
        for part in parts:
            if (found := _events(part, placed)) is None:
                warnings.append(f"{name}: '{title}' changes as a signal does, and gives no events.")
            events += [Occurrence(onset, 0.0, text, stream=title) for onset, text in found or ()]
        hosts = {stream.about.host for stream in (eeg, *parts)} - {""}
        if len(hosts) > 1 and not any(stream.synchronised for stream in (eeg, *parts)):
            warnings.append(
                f"{name}: '{title}' and the EEG come from different computers, and the file does "
                "not say how their clocks differ. Its events may be misplaced by as much."
            )
    return events, warnings


def clocks_apart(stream: XdfStream, placed: Placement) -> float:
    """About how many seconds the stream's clock is from the EEG's, or 0 if they may be one."""
    outside = np.abs(stream.stamps - np.clip(stream.stamps, placed.steady[0], placed.steady[-1]))
    if not np.fmin.reduce(outside) > _OTHER_CLOCK_SECONDS:
        return 0.0
    return abs(float(np.nanmedian(stream.stamps) - np.median(placed.steady)))


def _rounded(seconds: float) -> str:
    if not 1e5 <= seconds < np.inf:
        return f"{seconds:,.0f}"
    digits, _, power = f"{seconds:.1e}".partition("e")
    return f"{digits} × 10{str(int(power)).translate(_RAISED)}"


def _named(streams: Sequence[XdfStream]) -> dict[str, list[XdfStream]]:
    """Each stream's parts, by its name. Later namesakes are numbered, as in `NAME@2`."""
    groups = with_restarts(streams, lambda s: (s.name, s.type, s.source_id, s.host))
    named: dict[str, list[XdfStream]] = {}
    for group in groups:
        title = candidate = group[0].about.name or "unnamed"
        copy = 1
        while candidate in named:
            copy += 1
            candidate = f"{title}@{copy}"
        named[candidate] = group
    return named


def _events(stream: XdfStream, placed: Placement) -> list[tuple[float, str]] | None:
    """Each event's onset and label, or None if the stream turns out to be a signal."""
    rows = stream.rows if stream.about.is_text else ([f"{v:.15g}" for v in r] for r in stream.rows)
    codes = MarkerCodes(stream.about)
    found = codes.events(zip(placed.time_of(stream.stamps).tolist(), rows, strict=True))
    return None if codes.is_signal else found + codes.release()
