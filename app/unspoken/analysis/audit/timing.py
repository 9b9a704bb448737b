"""The check for classes that are bunched in time, which slow drift could tell apart."""

from dataclasses import replace

from unspoken.analysis.audit.check import (
    COULD_BE_LUCK,
    FEWEST_WHOLE_PAIRS,
    Check,
    against_guessing,
    tested,
    untestable,
)
from unspoken.analysis.data.dataset import Dataset
from unspoken.analysis.evaluation.order import pair_order, trial_order
from unspoken.analysis.evaluation.splits import trials_per_class

_EFFECT = "balanced accuracy of guessing from the neighbouring trials"
_EFFECT_IN_PAIRS = "accuracy of guessing from a cue's place in its pair"
# With fewer trials, even an order with one class wholly before the other is not significant.
_FEWEST_TRIALS_PER_CLASS = 6


def check_time(dataset: Dataset) -> Check:
    """Test the order of the trials for runs and trends, and say if a file or phase is a class."""
    check, tie = _check_order(dataset), dataset.tie
    if not tie:
        return check
    if tie.confounds and not check.flagged:
        return Check("time", None, check.effect_name, None, True, True, tie.sentence)
    return replace(check, verdict=f"{check.verdict} {tie.sentence}")


def _check_order(dataset: Dataset) -> Check:
    if dataset.paired:
        return _check_pairs(dataset)
    if min(trials_per_class(dataset)) < _FEWEST_TRIALS_PER_CLASS:
        return untestable("time", _EFFECT, "there are too few trials")
    order = trial_order(dataset)
    alternation = " The classes alternate, though, so the participant could foresee each cue."
    return tested(
        "time",
        _EFFECT,
        order.accuracy,
        order.p_value,
        found="The classes are bunched in time, so electrode drift or tiredness could pass for the "
        "task. Cue the classes in random order within every block.",
        clear=f"Predicting a trial's class from its neighbours scores "
        f"{against_guessing(order.accuracy)}" + alternation * order.alternates,
    )


def _check_pairs(dataset: Dataset) -> Check:
    """Both classes are in every trial, so only the order within a pair can stand in for them."""
    if len(dataset.whole_pairs) < FEWEST_WHOLE_PAIRS:
        return untestable("time", _EFFECT_IN_PAIRS, "there are too few trials")
    order = pair_order(dataset)
    return tested(
        "time",
        _EFFECT_IN_PAIRS,
        order.accuracy,
        order.p_value,
        found=f"One class came first in {order.accuracy:.0%} of the pairs, so a difference between "
        "first and second cues could pass for the task. Record more blocks.",
        clear="Every trial holds both classes, and each came first equally often."
        if round(order.accuracy, 2) == 0.5
        else f"One class came first in {order.accuracy:.0%} of the pairs. {COULD_BE_LUCK}",
    )
