"""A stream's first samples, which show its true rate before anything is recorded."""

from typing import NamedTuple

import numpy as np

from unspoken.acquisition.losses import find_losses
from unspoken.acquisition.lsl.rates import is_usual, overrules, usual_rate
from unspoken.arrays import Floats

_PEEK_SECONDS = 0.75
# A rate that is missing or seems wrong is measured for this long.
_MEASURING_SECONDS = 4.0
_AS_STATED, _STEADY, _AGREE, _FAR = 0.015, 0.02, 0.15, 0.25
_LEAST_RATE = 10.0


class Pull(NamedTuple):
    """The `stamps` (samples,) and `values` (samples, channels) that were waiting at `arrival`.

    `correction` is LSL's, to host time.
    """

    stamps: Floats
    values: Floats
    arrival: float
    correction: float | None


class FirstSamples:
    """Collects the first pulls from a stream that states the rate `stated`, or 0 for none."""

    def __init__(self, stated: float) -> None:
        self._stated = stated
        self.pulls: list[Pull] = []

    @property
    def values(self) -> Floats:
        """All that has come, as (samples, channels)."""
        return np.concatenate([pull.values for pull in self.pulls])

    @property
    def are_enough(self) -> bool:
        """Whether the stated rate is borne out, or else another has been measured."""
        if not self.pulls:
            return False
        measured_for = self.pulls[-1].arrival - self.pulls[0].arrival
        return self._bear_out_stated_rate() or measured_for >= _MEASURING_SECONDS

    def rate(self) -> tuple[float, list[str]]:
        """The rate to record at, or 0 if there is none, and a sentence if it is a guess."""
        stated = self._stated
        if self._bear_out_stated_rate() or len(self.pulls) < 3:
            return stated, []
        stamps = self._believable_stamps()
        losses = find_losses(stamps, stated)
        measured = 1 / losses.period
        if measured < _LEAST_RATE:
            return stated, []
        sfreq = usual_rate(measured)
        if not stated:
            return sfreq, [
                f"The stream states no sampling rate. It delivers about {sfreq:g} samples a "
                f"second, so it is recorded at {sfreq:g} Hz. Check that in the amplifier's program."
            ]
        # A link that stalls also delivers too little for a while, but never evenly.
        halves = [half for half in np.array_split(stamps, 2) if half[-1] > half[0]]
        periods = np.array([find_losses(half, stated).period for half in halves])
        steady = len(periods) == 2 and np.abs(periods * measured - 1).max() < _STEADY
        plain = losses.shortest is None or abs(measured / stated - 1) > _FAR or is_usual(sfreq)
        if not (steady and plain and overrules(measured, stated)):
            return stated, []
        return sfreq, [
            f"The stream delivers {sfreq:g} samples a second, not {stated:g} as it declares, so it "
            f"is recorded at {sfreq:g} Hz. Check the sampling rate in the amplifier's program."
        ]

    def _bear_out_stated_rate(self) -> bool:
        stamps = np.concatenate([pull.stamps for pull in self.pulls])
        if not self._stated or len(stamps) < max(_PEEK_SECONDS * self._stated, 2):
            return False
        # One pull may be a single chunk, whose stamps LSL has spaced by the stated rate.
        count = len(stamps) - len(self.pulls[0].stamps)
        seconds = stamps[-1] - self.pulls[0].stamps[-1]
        return count > 0 and bool(abs(seconds * self._stated / count - 1) < _AS_STATED)

    def _believable_stamps(self) -> Floats:
        """The stream's own stamps if they keep pace with the arrivals, or else the arrivals."""
        later = self.pulls[1:]
        stamps = np.concatenate([pull.stamps for pull in later])
        arrivals = np.concatenate([np.full(len(pull.stamps), pull.arrival) for pull in later])
        by_stamps = stamps[-1] - later[0].stamps[-1]
        in_step = abs(by_stamps / (arrivals[-1] - arrivals[0]) - 1) < _AGREE
        return stamps if in_step and (np.diff(stamps) > -1).all() else arrivals
