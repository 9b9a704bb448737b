"""The check for a difference in blinking between the classes."""

from unspoken.analysis.audit.check import TOO_FEW_TRIALS, Check, contrast, tested, untestable
from unspoken.analysis.data.dataset import Dataset

_EFFECT = "difference in the share of epochs with a blink"


def check_blinks(dataset: Dataset) -> Check:
    """Compare the classes' shares of epochs with a blink. `dataset` must still hold those."""
    if dataset.blinks is None:
        return untestable("blinks", _EFFECT, "no blink component was found on these electrodes")
    found = contrast(dataset, dataset.blinks[:, None].astype(float))
    if not found:
        return untestable("blinks", _EFFECT, TOO_FEW_TRIALS)
    first, second = (dataset.blinks[dataset.labels == label].mean() for label in dataset.classes)
    rates = f"{first:.0%} of {dataset.classes[0]} epochs and {second:.0%} of {dataset.classes[1]}"
    advice = (
        "The protocol rejects those epochs, but blinks too small to find may differ as well."
        if dataset.protocol.decoder.reject_blinks
        else "A decoder could learn that. Even without those epochs, smaller blinks may differ."
    )
    return tested(
        "blinks",
        _EFFECT,
        abs(first - second),
        found.p_values[0],
        found=f"The classes differ in blinking: {rates} hold a blink. {advice}",
        clear=f"No difference in blinking was found: {rates} hold a blink.",
    )
