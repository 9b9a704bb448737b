"""From the samples of a marker stream to its events, live and in files."""

import math
from collections import deque
from collections.abc import Iterable, Sequence

from unspoken.acquisition.lsl.description import Description

_HOLD_SECONDS = 0.25
_REPEATS_OF_A_LINE = 4
_CHANGES_OF_A_SIGNAL, _WITHIN_SECONDS = 100, 2.0


class MarkerCodes:
    """Gives each sample of a marker stream a label, unless it only holds a level.

    A stream that states a rate may send one sample for each event. Or it may be sampled like a
    trigger line, and repeat its level: then only a change to a level other than zero is an event.
    One that never rests `is_signal`, whatever it calls itself, and gives no more events.
    """

    def __init__(self, stream: Description) -> None:
        self._may_be_line = stream.sfreq > 0
        self._is_line = self.is_signal = False
        self._changes: deque[float] = deque(maxlen=_CHANGES_OF_A_SIGNAL)
        self._level, self._stamp, self._repeats = "", -math.inf, 0
        # Events that are doubtful until it is known whether the stream is a line.
        self._waiting: list[tuple[float, str]] = []

    def events(self, samples: Iterable[tuple[float, Sequence[str]]]) -> list[tuple[float, str]]:
        """The (stamp, label) of the events among these (stamp, a text for each channel)."""
        found: list[tuple[float, str]] = []
        for stamp, texts in samples:
            label = ", ".join(filter(None, texts))
            repeated, soon = label == self._level, abs(stamp - self._stamp) < _HOLD_SECONDS
            at_rest = all(text in ("", "0", "-0", "nan") for text in texts)
            if self._may_be_line and not repeated:
                self._changes.append(stamp)
                many = len(self._changes) == _CHANGES_OF_A_SIGNAL
                self.is_signal |= many and 0 <= stamp - self._changes[0] < _WITHIN_SECONDS
            if self.is_signal:
                self._waiting = []
                return []
            self._level, self._stamp = label, stamp
            self._repeats = self._repeats + 1 if repeated and soon else 0
            if self._may_be_line and self._repeats >= _REPEATS_OF_A_LINE:
                self._is_line, self._waiting = True, []
            if self._is_line:
                if not repeated and not at_rest:
                    found.append((stamp, label))
                continue
            if not self._repeats:
                found += self.release()
            doubtful = self._may_be_line and (at_rest or self._repeats)
            (self._waiting if doubtful else found).append((stamp, label))
        return found

    def release(self) -> list[tuple[float, str]]:
        """The events that were held back. Call it when the stream has paused or ended."""
        waiting, self._waiting = self._waiting, []
        return waiting
