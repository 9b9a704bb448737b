"""Sessions imported from epochs: where each came from, and the window that fits in them."""

import math
import re
from bisect import bisect_right
from dataclasses import dataclass
from statistics import median_high, median_low
from typing import Self
from weakref import WeakKeyDictionary

from unspoken.protocols.files import changed
from unspoken.protocols.model import Protocol
from unspoken.store.events import Cue, Marker
from unspoken.store.session import Session

# The least that a protocol allows.
_SHORTEST_PAD_SECONDS, _SHORTEST_WINDOW_SECONDS = 0.25, 0.5
SHORTEST_EPOCH_SECONDS = _SHORTEST_WINDOW_SECONDS + 2 * _SHORTEST_PAD_SECONDS
_LABEL = re.compile(r"imported epoch/file (\d{1,6})(?:/(.+))?", re.DOTALL)
_FOUND: "WeakKeyDictionary[Session, dict[Cue, Marker]]" = WeakKeyDictionary()


@dataclass(frozen=True)
class EpochOrigin:
    """Which of its block's files an imported epoch came from, and which phase of its trial.

    It is stored as the label of a marker that spans the epoch, which an export keeps.
    """

    file: int
    phase: str | None

    @property
    def label(self) -> str:
        """The marker's label."""
        return f"imported epoch/file {self.file}" + (f"/{self.phase}" if self.phase else "")

    @classmethod
    def of(cls, marker: Marker) -> Self | None:
        """What the marker says. None if it is of another kind."""
        found = _LABEL.fullmatch(marker.label)
        return cls(int(found[1]), found[2]) if found else None


def epoch_markers(session: Session) -> dict[Cue, Marker]:
    """The marker of the imported epoch around each cue. Empty for a continuous recording."""
    if session.header.origin != "import":
        return {}
    if session not in _FOUND:
        found, half = {}, 0.5 / session.eeg.sfreq
        for block in session.blocks:
            own = [m for m in session.ledger.events(Marker, take=block.take) if EpochOrigin.of(m)]
            for cue in block.cues:
                if place := bisect_right(own, cue.time + half, key=lambda marker: marker.time):
                    found[cue] = own[place - 1]
        _FOUND[session] = found
    return _FOUND[session]


def epoch_extent(session: Session) -> tuple[float, float] | None:
    """The seconds from the cue at which most imported epochs start and end, if there are any."""
    spans = [(m.time - cue.time, m.duration) for cue, m in epoch_markers(session).items()]
    if not spans:
        return None
    starts, ends = [start for start, _ in spans], [start + seconds for start, seconds in spans]
    # Tables cut by time stamps have epochs that differ by a few samples.
    start, end = median_high(starts), median_low(ends)
    return start, min(each for each in ends if each >= end - 0.05 * (end - start))


def fitted_window(
    session: Session, start: float, seconds: float, pad: float
) -> tuple[float, float, float]:
    """This window's start, length and padding, changed so that the imported epochs hold it.

    The padding gives way first, then the length, then the start. It stays as it is if there are no
    such epochs, or if they are too short for any window.
    """
    if not (extent := epoch_extent(session)):
        return start, seconds, pad
    sfreq = session.eeg.sfreq
    low, high, first, length, margin = (round(t * sfreq) for t in (*extent, start, seconds, pad))
    least_margin = math.ceil(_SHORTEST_PAD_SECONDS * sfreq)
    least_length = math.ceil(_SHORTEST_WINDOW_SECONDS * sfreq)
    room = min(first - low, high - first - length)
    if room >= margin or high - low < least_length + 2 * least_margin:
        return start, seconds, pad
    margin = max(room, least_margin)
    first = min(max(first, low + margin), high - margin - least_length)
    return first / sfreq, min(length, high - margin - first) / sfreq, margin / sfreq


def fitted_protocol(session: Session, protocol: Protocol) -> Protocol:
    """`protocol` with a window that the session's imported epochs hold."""
    usual = protocol.decoder
    wanted = usual.window_start_seconds, usual.window_seconds, usual.pad_seconds
    if (fitted := fitted_window(session, *wanted)) == wanted:
        return protocol
    keys = ("window_start_seconds", "window_seconds", "pad_seconds")
    baseline = {"baseline_seconds": min(usual.baseline_seconds, fitted[2])}
    return changed(protocol, decoder=dict(zip(keys, fitted, strict=True)) | baseline)


def window_warnings(session: Session, start: float, seconds: float, pad: float) -> tuple[str, ...]:
    """A sentence if the session's imported epochs do not hold this window."""
    if not (extent := epoch_extent(session)):
        return ()
    epochs = f"The imported epochs run from {extent[0]:+.2f} to {extent[1]:+.2f} s"
    if (fitted := fitted_window(session, start, seconds, pad)) != (start, seconds, pad):
        return (
            f"{epochs}, so the window was fitted to them: {fitted[0]:+.2f} to "
            f"{fitted[0] + fitted[1]:+.2f} s, with {fitted[2]:.2f} s on each side for the filters.",
        )
    if extent[1] - extent[0] < SHORTEST_EPOCH_SECONDS + 2 / session.eeg.sfreq:
        return (f"{epochs}, which is too short to decode. Cut epochs of over a second.",)
    return ()
