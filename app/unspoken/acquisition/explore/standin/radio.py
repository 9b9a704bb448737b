"""How long a Bluetooth link takes to deliver. A model: no real link was measured for it."""

import math

import numpy as np

_FIXED_SECONDS = 0.005
_BYTES_PER_SECOND = 60_000
_RESEND_CHANCE = 0.1
_RESEND_SECONDS = 0.00375
_HOST_MEDIAN_SECONDS = 0.0005
# Mean lengths, first when the air is calm and then when it is crowded.
_SPELL_SECONDS = (60.0, 15.0)
_BETWEEN_STALLS_SECONDS = (2.0, 0.15)


class Radio:
    """Models the delays of a Bluetooth link.

    Frames leave in order. An idle link waits to be polled, and a stalled one queues them.
    """

    def __init__(self, burst_seconds: float, seed: int, poll_seconds: float = 0.025) -> None:
        self._random = np.random.default_rng([seed, 0xB7])
        self._burst_seconds = burst_seconds
        self._poll_seconds = poll_seconds
        self._poll_phase = self._random.uniform(0, poll_seconds)
        self._crowded = bool(self._random.random() < _SPELL_SECONDS[1] / sum(_SPELL_SECONDS))
        self._spell_end = self._random.exponential(_SPELL_SECONDS[self._crowded])
        self._stall = (0.0, burst_seconds)
        self._free_at = self._delivered = 0.0

    def arrival(self, sent: float, size: int) -> float:
        """When a frame of `size` bytes arrives. Times are host seconds since the radio was made."""
        start = self._free_at
        if sent > start:
            polls = math.ceil((sent - self._poll_phase) / self._poll_seconds)
            start = self._poll_phase + polls * self._poll_seconds
        resends = self._random.geometric(1 - _RESEND_CHANCE) - 1
        airtime = size / _BYTES_PER_SECOND + resends * _RESEND_SECONDS
        self._free_at = self._after_stalls(start) + airtime
        waking = _HOST_MEDIAN_SECONDS * self._random.lognormal()
        self._delivered = max(self._delivered, self._free_at + _FIXED_SECONDS + waking)
        return self._delivered

    def _after_stalls(self, moment: float) -> float:
        if not self._burst_seconds:
            return moment
        while self._stall[1] <= moment:
            begin = self._stall[1] + self._random.exponential(
                _BETWEEN_STALLS_SECONDS[self._crowded]
            )
            self._stall = (begin, begin + self._burst_seconds * self._random.uniform(0.1, 1))
            if begin > self._spell_end:
                self._crowded = not self._crowded
                self._spell_end = begin + self._random.exponential(_SPELL_SECONDS[self._crowded])
        return self._stall[1] if moment >= self._stall[0] else moment
