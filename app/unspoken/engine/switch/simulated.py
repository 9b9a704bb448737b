"""What a simulated subject does with a switch. A real person's source ignores all of it."""

import math

from unspoken.acquisition.source import Source
from unspoken.clock import Clock

_REACTION_SECONDS, _PAUSE_SECONDS = 0.7, 5.0


class SimulatedWish:
    """Has a simulated subject imagine whenever that brings `meant` nearer, until it is granted.

    `meant` is an option of the board, any text for a call or a key, and None for no wish.
    """

    def __init__(self, source: Source, clock: Clock, seconds: float, *, feedback: bool) -> None:
        self._source, self._clock, self._seconds, self._feedback = source, clock, seconds, feedback
        self.meant: str | None = None
        self._next_attempt = -math.inf

    def pursue(self, option: str | None, shown_at: float) -> None:
        """Start an attempt if one is due. `option` is the one on offer, if any."""
        now = self._clock.now()
        due = now >= max(self._next_attempt, shown_at + _REACTION_SECONDS)
        if due and self.meant is not None and option in (None, self.meant):
            self._source.sustain(now, self._seconds, feedback=self._feedback)
            self._next_attempt = now + self._seconds + _PAUSE_SECONDS

    def relax(self) -> None:
        """End the attempt, once the word that is being imagined is over."""
        self._source.forget_cues()
        self._next_attempt = -math.inf

    def grant(self) -> None:
        """End the wish."""
        self.meant = None
