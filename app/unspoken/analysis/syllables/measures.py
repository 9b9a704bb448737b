"""Control performance, predicted accuracy and bias (Wu et al. 2024), from the stored scores."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.store.block import Block, key_of
from unspoken.store.events import CrossValidated
from unspoken.store.session import Session


@dataclass(frozen=True)
class ControlScore:
    """How well the battery was driven.

    Both classes weigh the same. `filled` counts the trials that ended on a full battery.
    """

    trials: int
    filled: int
    control_performance: float
    predicted_accuracy: float
    bias: float

    @property
    def in_words(self) -> str:
        """The three measures as a phrase."""
        return (
            f"control {self.control_performance:.1%}, predicted accuracy "
            f"{self.predicted_accuracy:.1%}, bias {100 * self.bias:.0f} points"
        )


def control_score(blocks: Sequence[Block], windows: int | None = None) -> ControlScore | None:
    """Score the control trials of these blocks. None until each class has one.

    With `windows`, only that many count from the start of each trial.
    """
    shares, right, is_second, filled = [], [], [], 0
    for block in blocks:
        for cue in block.whole_cues:
            control = block.controls.get(key_of(cue))
            control = control and replace(control, scores=control.scores[:windows])
            if control and (scores := [each for each in control.scores if each is not None]):
                second = cue.label == control.classes[1]
                shares.append(control.share_for(cue.label))
                # tanh(s/2) is twice the amount by which the probability exceeds a half.
                right.append((np.tanh(np.array(scores) / 2).mean() > 0) == second)
                is_second.append(second)
                filled += control.full
    if len(set(is_second)) < 2:
        return None
    sides = np.array(is_second)
    accuracy, bias = mean_and_bias(np.array(right), sides)
    performance = mean_and_bias(np.array(shares), sides)[0]
    return ControlScore(len(sides), filled, float(performance), float(accuracy), float(bias))


def latest_validations(session: Session) -> tuple[CrossValidated, ...]:
    """The last logged cross-validation of the calibration blocks, and of the control blocks."""
    return tuple({each.control: each for each in session.ledger.events(CrossValidated)}.values())


def mean_and_bias(values: Floats | Bools, is_second: Bools) -> tuple[Floats, Floats]:
    """The mean of the two classes' means, and their absolute difference.

    `values` is (…, trials) and `is_second` is (trials,). Both results are (…).
    """
    first, second = (values[..., side].mean(axis=-1) for side in (~is_second, is_second))
    return (first + second) / 2, np.abs(first - second)
