"""Adding up scores until the switch fires: a CUSUM above a resting level that follows drift."""

import math
from collections import deque

from unspoken.decoding.switch.hops import HOP_SECONDS

# In standard deviations of the resting score. No single moment can fill the bar.
_MOST_PER_HOP = 1.5
_LEAK_WHILE_UNCLEAN = 0.02
_LEFT_AFTER_FIRING = 0.5
# The level has drifted since the calibration, so it is followed faster at first.
_FIRST_SECONDS, _DRIFT_SECONDS, _MOST_PULL = 15.0, 300.0, 1.0
# The scores before an activation were most likely imagining, and must not count as rest.
_HELD_BACK_SECONDS, _LONGEST_ATTEMPT_SECONDS = 12.0, 30.0
# In seconds of usual rest, and the most that a hop can count for beside a usual one.
_LET_GO_SECONDS, _MOST_REST_PER_HOP = 4.0, 1.5


class RestingLevel:
    """The score at rest, which follows its slow drift."""

    def __init__(self) -> None:
        self.level = 0.0
        self._held: deque[float] = deque()
        self._seconds = _FIRST_SECONDS

    def add(self, score: float) -> None:
        """Take a score that is probably rest. It counts once it has been held back for a while."""
        self._held.append(score)
        if len(self._held) * HOP_SECONDS > _HELD_BACK_SECONDS:
            pull = min(max(self._held.popleft() - self.level, -_MOST_PULL), _MOST_PULL)
            self._seconds = min(self._seconds + HOP_SECONDS, _DRIFT_SECONDS)
            self.level += pull * HOP_SECONDS / self._seconds

    def forget_latest(self) -> None:
        """Drop the scores that are held back."""
        self._held.clear()


class Evidence:
    """Grows while the score is over `allowance` above rest, and fires on reaching `threshold`.

    It fires again only after it has fallen back to zero. A faint attempt can do that while it goes
    on, so `let_go` says whether some seconds of rest have been seen since it fired.
    """

    def __init__(self, allowance: float, threshold: float) -> None:
        self.allowance, self.threshold = allowance, threshold
        self.total, self.ready = 0.0, True
        self._rest, self._hops_since_firing = RestingLevel(), 0
        self.let_go, self._rested_seconds = True, 0.0

    @property
    def level(self) -> float:
        """How full the bar is, from 0 to 1."""
        return self.total / self.threshold

    def add(self, score: float) -> bool:
        """Take a hop's score, which is NaN unless its signal is clean. True if the switch fires."""
        if math.isnan(score):
            # Only clean signal shows that the person has stopped.
            self.total = max(self.total - _LEAK_WHILE_UNCLEAN * self.ready, 0.0)
            return False
        step = min(score - self._rest.level - self.allowance, _MOST_PER_HOP)
        self.total = max(self.total + step, 0.0)
        self._hops_since_firing += 1
        if self.ready or self._hops_since_firing * HOP_SECONDS > _LONGEST_ATTEMPT_SECONDS:
            self._rest.add(score)
        if not self.let_go:
            rested = min(-step / self.allowance, _MOST_REST_PER_HOP) * HOP_SECONDS
            self._rested_seconds = max(self._rested_seconds + rested, 0.0)
            self.let_go = self.ready and self._rested_seconds >= _LET_GO_SECONDS
        fires = self.ready and self.total >= self.threshold
        if fires:
            self._rest.forget_latest()
            self.ready, self._hops_since_firing = False, 0
            self.let_go, self._rested_seconds = False, 0.0
        if not self.ready:
            self.total = min(self.total, _LEFT_AFTER_FIRING * self.threshold)
            self.ready = not self.total
        return fires

    def skip_attempt(self) -> None:
        """Start from zero, as after a stretch that is known to be imagining."""
        self.total = 0.0
