"""Whether the subject blinks more in one class, which a decoder could learn in place of speech."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

# The test is repeated after every trial, so its significance level is strict.
_ALPHA = 0.002
_FEWEST_TRIALS = 5
_SMALLEST_DIFFERENCE = 0.1


@dataclass(frozen=True)
class BlinkBalance:
    """Each class's share of epochs with a blink, and whether they differ.

    `p_value` is not corrected for repeating the test after every trial.
    """

    rates: dict[str, float]
    p_value: float
    differs: bool


def blink_balance(trials: Sequence[tuple[str, Sequence[bool]]]) -> BlinkBalance:
    """Test whether the classes differ in blinking.

    Each trial is its class and, for each of its epochs, whether it holds a blink. The epochs of a
    trial are not independent, so the Kruskal–Wallis test sees one share per trial.
    """
    by_class: defaultdict[str, list[Sequence[bool]]] = defaultdict(list)
    for label, blinked in trials:
        if len(blinked):
            by_class[label].append(blinked)
    rates = {label: float(np.concatenate(own).mean()) for label, own in by_class.items()}
    shares = {
        label: [sum(blinked) / len(blinked) for blinked in own]
        for label, own in by_class.items()
        if len(own) >= _FEWEST_TRIALS
    }
    if len(shares) < 2 or len({share for own in shares.values() for share in own}) < 2:
        return BlinkBalance(rates, 1.0, False)
    p_value = float(stats.kruskal(*shares.values()).pvalue)
    difference = float(np.ptp([rates[label] for label in shares]))
    return BlinkBalance(rates, p_value, p_value < _ALPHA and difference >= _SMALLEST_DIFFERENCE)
