"""Checks of a decoder's input, and the error messages that the decoders share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

NO_EPOCHS = "There are no epochs to train on. Record a calibration block first."
SAME_SIGNAL = (
    "Every epoch holds the same signal. Check that the headset is sending EEG and not a test "
    "signal, then repeat the block."
)
FEWEST_PER_CLASS = 2


def all_flat(label: object = None) -> str:
    """Return the message for training epochs that are all flat, or all those of one class."""
    which = "every epoch" if label is None else f"every epoch of {label}"
    return (
        f"All channels are flat in {which}. "
        "Check the electrodes, the ground above all, then repeat the block."
    )


def as_epochs(X: ArrayLike) -> NDArray[Any]:
    """Return `X` as an array, checked to be empty or (n_epochs, n_channels, n_samples)."""
    epochs = np.asarray(X)
    if epochs.size and epochs.ndim != 3:
        raise ValueError(f"X must be epochs × channels × samples, not {epochs.shape}.")
    return epochs


def one_each(
    values: ArrayLike, count: int, what: str = "label", unit: str = "epoch"
) -> NDArray[Any]:
    """Return `values` as an array, checked to be (count,). `what` and `unit` word the error."""
    array = np.asarray(values)
    if array.shape != (count,):
        raise ValueError(f"Each of the {count} {unit}s needs one {what}, not {array.shape}.")
    return array


def two_classes(labels: ArrayLike, count: int, unit: str = "epoch") -> NDArray[Any]:
    """Return the sorted classes, after checking that there are two, with enough of each."""
    classes, counts = np.unique(one_each(labels, count, unit=unit), return_counts=True)
    if not count:
        raise ValueError(NO_EPOCHS)
    if len(classes) == 1:
        raise ValueError(
            f"Every {unit} belongs to one class, {classes[0]}. "
            "Record a block that has both classes."
        )
    if len(classes) > 2:
        raise ValueError(
            f"This decoder tells two classes apart, and these {unit}s have {len(classes)}. "
            "Keep two of them, or choose another decoder."
        )
    if counts.min() < FEWEST_PER_CLASS:
        raise ValueError(
            f"There are too few {unit}s of {classes[counts.argmin()]} to train on: each class "
            f"needs at least {FEWEST_PER_CLASS}. Record another block."
        )
    return classes
