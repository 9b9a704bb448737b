"""The check for a difference in blinking between the classes."""

from dataclasses import replace

from unspoken.analysis.audit.check import (
    COULD_BE_LUCK,
    TOO_FEW_TRIALS,
    Check,
    contrast,
    tested,
    untestable,
)
from unspoken.analysis.data.dataset import Dataset
from unspoken.monitoring.blink_clarity import NEXT_STEP, doubt_about

_EFFECT = "difference in the share of epochs with a blink"


def check_blinks(dataset: Dataset, clarity: float | None = None) -> Check:
    """Compare the classes' shares of epochs with a blink. `dataset` must still hold those.

    `clarity` is the blink model's, if known. An unclear model can raise the flag, but cannot
    clear it.
    """
    if dataset.blinks is None:
        return _unseen("no blink component was found on these electrodes")
    found = contrast(dataset, dataset.blinks[:, None].astype(float))
    if not found:
        return untestable("blinks", _EFFECT, TOO_FEW_TRIALS)
    first, second = (dataset.blinks[dataset.labels == label].mean() for label in dataset.classes)
    rates = f"{first:.0%} of {dataset.classes[0]} epochs and {second:.0%} of {dataset.classes[1]}"
    clear = f"{rates} hold a blink. {COULD_BE_LUCK}"
    if f"{first:.0%}" == f"{second:.0%}":
        clear = f"The classes blink equally often: {first:.0%} of epochs hold a blink."
    advice = (
        "The protocol rejects those epochs, but blinks too small to find may differ as well."
        if dataset.protocol.decoder.reject_blinks
        else "A decoder could learn that. Even without those epochs, smaller blinks may differ."
    )
    check = tested(
        "blinks",
        _EFFECT,
        abs(first - second),
        found.p_values[0],
        found=f"The classes differ in blinking: {rates} hold a blink. {advice}",
        clear=clear,
    )
    if clarity is None or not (doubt := doubt_about(clarity)):
        return check
    if check.flagged:
        caveat = f"These may be other artefacts, since {doubt}. {NEXT_STEP}"
        return replace(check, verdict=f"{check.verdict} {caveat}")
    return _unseen(doubt)


def _unseen(reason: str) -> Check:
    check = untestable("blinks", _EFFECT, reason)
    return replace(check, verdict=f"{check.verdict} {NEXT_STEP}")
