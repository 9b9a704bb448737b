"""Counts a switch's activations against the attempts that were really made."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage, stats

from unspoken.decoding.switch.fitting import fit_switch
from unspoken.decoding.switch.hops import HOP_SECONDS
from unspoken.decoding.switch.stretch import GRACE_SECONDS, Stretch
from unspoken.decoding.switch.switch import Switch, SwitchModel
from unspoken.progress import Progress, counted

# Blinks are part of any rest. Longer deafness, as after a gap, says nothing about it.
_LONG_DEAFNESS_HOPS = 8


@dataclass(frozen=True)
class Tally:
    """What a switch did. Intervals are at 95%, and exact if events are independent.

    `lengths` are those of all attempts, and `delays` those of the detected ones, in seconds.
    `repeats` are further activations within one attempt. For `deaf_minutes` of the `idle_minutes`
    the switch could not have fired. `after_rest_cues` says of each cue to rest whether it fired
    within an attempt's length of it.
    """

    lengths: tuple[float, ...]
    delays: tuple[float, ...]
    repeats: int
    false_activations: int
    idle_minutes: float
    deaf_minutes: float = 0.0
    after_rest_cues: tuple[bool, ...] = ()

    @classmethod
    def of(
        cls,
        activations: Sequence[float],
        stretch: Stretch,
        idle_minutes: float,
        deaf_minutes: float = 0.0,
    ) -> Self:
        """Count the activations at these rising times."""
        false = int(stretch.resting(np.array(activations)).sum())
        left, delays = list(activations), []
        for start, end in stretch.attempts.tolist():
            own = next((time for time in left if start <= time <= end + GRACE_SECONDS), None)
            if own is not None:
                left.remove(own)
                delays.append(own - start)
        lengths = tuple(np.diff(stretch.attempts).ravel().tolist())
        reach = max(lengths, default=0.0) + GRACE_SECONDS
        after = tuple(any(0 <= t - cue <= reach for t in activations) for cue in stretch.rest_cues)
        repeats = len(left) - false
        return cls(lengths, tuple(delays), repeats, false, idle_minutes, deaf_minutes, after)

    @classmethod
    def total(cls, parts: Sequence[Self]) -> Self:
        """All of `parts` together."""
        return cls(
            sum((each.lengths for each in parts), ()),
            sum((each.delays for each in parts), ()),
            sum(each.repeats for each in parts),
            sum(each.false_activations for each in parts),
            sum(each.idle_minutes for each in parts),
            sum(each.deaf_minutes for each in parts),
            sum((each.after_rest_cues for each in parts), ()),
        )

    @property
    def detected(self) -> float:
        """The share of attempts that fired it."""
        return len(self.delays) / len(self.lengths)

    @property
    def detected_interval(self) -> tuple[float, float]:
        low, high = stats.binomtest(len(self.delays), len(self.lengths)).proportion_ci()
        return float(low), float(high)

    @property
    def false_per_minute(self) -> float:
        return self.false_activations / self.idle_minutes

    @property
    def heard_minutes(self) -> float:
        """The idle time in which it could have fired."""
        return self.idle_minutes - self.deaf_minutes

    @property
    def false_interval(self) -> tuple[float, float]:
        count = self.false_activations
        low, high = stats.gamma.ppf(0.025, count) if count else 0, stats.gamma.ppf(0.975, count + 1)
        return float(low / self.idle_minutes), float(high / self.idle_minutes)

    @property
    def median_delay(self) -> float | None:
        return float(np.median(self.delays)) if self.delays else None

    @property
    def delay_interval(self) -> tuple[float, float] | None:
        """That of the median, from the order of the delays. None for fewer than six."""
        ordered, rank = sorted(self.delays), int(stats.binom.ppf(0.025, len(self.delays), 0.5))
        return (ordered[rank - 1], ordered[-rank]) if rank else None

    @property
    def chance(self) -> float:
        """The share that a switch which fires blindly, at the rate seen at rest, would detect."""
        minutes = (np.array(self.lengths) + GRACE_SECONDS) / 60
        return float(np.mean(1 - np.exp(-self.false_activations / self.heard_minutes * minutes)))

    @property
    def p_value(self) -> float:
        """How likely so many activations would fall within attempts, if they fell anywhere."""
        within = (sum(self.lengths) + GRACE_SECONDS * len(self.lengths)) / 60
        count, share = len(self.delays), within / (within + self.heard_minutes)
        return float(stats.binom.sf(count - 1, count + self.false_activations, share))

    @property
    def p_value_beside_rest_cues(self) -> float:
        """Fisher's test of whether it fires more after a cue to imagine than after one to rest."""
        detected, fired = len(self.delays), sum(self.after_rest_cues)
        table = [
            (detected, len(self.lengths) - detected),
            (fired, len(self.after_rest_cues) - fired),
        ]
        return float(stats.fisher_exact(table, alternative="greater").pvalue)


def played(model: SwitchModel, stretch: Stretch) -> Tally:
    """Play a stretch through a new switch, as if it were live."""
    switch, minutes = Switch(model), round(HOP_SECONDS * stretch.sfreq) / stretch.sfreq / 60
    pieces = [switch.judge(*piece) for piece in stretch.read()]
    times, scored, fired = map(np.concatenate, zip(*pieces, strict=True))
    idle = stretch.resting(times) & ~ndimage.binary_opening(~scored, np.ones(_LONG_DEAFNESS_HOPS))
    idle_minutes, deaf_minutes = (minutes * int(each.sum()) for each in (idle, idle & ~scored))
    return Tally.of(times[fired].tolist(), stretch, idle_minutes, deaf_minutes)


def held_out(
    stretches: Sequence[Stretch],
    rates: Sequence[float],
    earlier: Sequence[Sequence[Stretch]] = (),
    progress: Progress | None = None,
) -> list[Tally]:
    """For each wanted rate of false activations, the total over stretches that were left out.

    All that scores a stretch, its threshold included, comes from the others. Raises ValueError.
    """
    by_stretch = []
    for out in counted(stretches, progress):
        fit = fit_switch([each for each in stretches if each is not out], earlier)
        by_stretch.append([played(fit.firing(rate), out) for rate in rates])
    totals = [Tally.total(parts) for parts in zip(*by_stretch, strict=True)]
    if not totals[0].heard_minutes:
        raise ValueError("None of the rest that was left out is clean signal.")
    return totals
