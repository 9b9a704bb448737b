"""Runs every confound check on a session, and measures the accuracy that remains."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from unspoken.analysis.audit.blinks import check_blinks
from unspoken.analysis.audit.check import Check
from unspoken.analysis.audit.cue import check_cue
from unspoken.analysis.audit.motion import check_motion
from unspoken.analysis.audit.muscle import check_muscle
from unspoken.analysis.audit.timing import check_time
from unspoken.analysis.data.dataset import Dataset, load_dataset
from unspoken.analysis.data.snapshot import remembered
from unspoken.analysis.evaluation.evaluate import cross_validated_accuracy
from unspoken.analysis.evaluation.models import models_for
from unspoken.analysis.evaluation.splits import require_enough_trials
from unspoken.errors import SessionError
from unspoken.progress import Progress, part
from unspoken.store.session import Session

__all__ = ["Audit", "Check", "audit"]

_STOP_HZ, _TRANSITION_HZ, _STOP_DB = 30.0, 4.0, 100.0


@dataclass(frozen=True)
class Audit:
    """The results of a session's confound checks.

    `flags` holds the checks that found a confound. The accuracies are balanced and trial-wise, and
    None where they cannot be computed. With `each_against_others`, the classes are commands, and
    there are no accuracies.
    """

    checks: tuple[Check, ...]
    flags: tuple[Check, ...]
    accuracy: float | None
    accuracy_without_blinks: float | None
    accuracy_below_30_hz: float | None
    classes: tuple[str, ...]
    simulated: bool
    warnings: tuple[str, ...]
    each_against_others: bool = False

    @property
    def unchecked(self) -> tuple[Check, ...]:
        """The checks that could not be made."""
        return tuple(check for check in self.checks if not check.testable)


def audit(
    session: Session, *, classes: tuple[str, str] | None = None, progress: Progress | None = None
) -> Audit:
    """Check whether blinks, head motion, muscle, trial order or the cue could explain an accuracy.

    `classes` names two words to compare; by default, imagery is compared with rest. Raises
    SessionError if a class has too few trials.
    """
    part(progress, 0, 1)(0)
    whole, checked = checked_epochs(session, classes, part(progress, 0.15, 0.25))
    warnings = list(checked.warnings)

    def accuracy_of(dataset: Dataset, name: str, start: float, stop: float) -> float | None:
        try:
            require_enough_trials(dataset)
            models = models_for(session, dataset)
            return cross_validated_accuracy(dataset, models, part(progress, start, stop))
        except SessionError as error:
            warnings.append(f"There is no {name}. {error}")
            return None

    clean = whole.without_blinks()
    decoded = clean if whole.protocol.decoder.reject_blinks else whole
    accuracy = accuracy_of(decoded, "accuracy", 0.25, 0.55)
    without_blinks = None if whole.blinks is None else accuracy
    if clean is not decoded:
        without_blinks = accuracy_of(clean, "accuracy without blinks", 0.55, 0.85)
    below_30_hz = accuracy_of(low_passed(decoded), "accuracy below 30 Hz", 0.85, 1)
    return replace(
        checked,
        accuracy=accuracy,
        accuracy_without_blinks=without_blinks,
        accuracy_below_30_hz=below_30_hz,
        warnings=tuple(warnings),
    )


def checked_epochs(
    session: Session, classes: tuple[str, str] | None = None, progress: Progress | None = None
) -> tuple[Dataset, Audit]:
    """The quick part of `audit`: the epochs, blinks included, and an audit without accuracies."""

    def check() -> tuple[Dataset, Audit]:
        whole = load_dataset(session, classes=classes, keep_blinks=True)
        require_enough_trials(whole)
        checks = confound_checks(session, whole, progress)
        flags, no_accuracies = tuple(check for check in checks if check.flagged), (None, None, None)
        return whole, Audit(
            checks, flags, *no_accuracies, whole.classes, session.simulated, whole.warnings
        )

    return remembered(session, ("checked epochs", classes), check, large=True)


def confound_checks(
    session: Session, dataset: Dataset, progress: Progress | None = None
) -> tuple[Check, ...]:
    """Run every check. `dataset` must still hold its blink epochs."""
    return (
        check_blinks(dataset, dataset.blink_clarity),
        check_motion(session, dataset, part(progress, 0, 1)),
        check_muscle(dataset),
        check_time(dataset),
        check_cue(session, dataset.window),
    )


def low_passed(dataset: Dataset) -> Dataset:
    """Remove everything from 30 Hz up, and downsample.

    A decoder standardises each band, which would undo a gentle filter. The filter is therefore
    steep, and the new sampling rate too low to hold the higher bands.
    """
    step = int(dataset.sfreq // (2 * _STOP_HZ))
    if not step or not len(dataset):
        return dataset
    length, beta = signal.kaiserord(_STOP_DB, _TRANSITION_HZ / (dataset.sfreq / 2))
    taps = signal.firwin(
        length | 1, _STOP_HZ - _TRANSITION_HZ / 2, window=("kaiser", beta), fs=dataset.sfreq
    )
    margin = (len(taps) // 2,) * 2
    epochs = [
        signal.fftconvolve(
            np.pad(epoch.astype(float), ((0, 0), margin), "reflect"), taps[None], "valid", axes=1
        )[:, ::step].astype(np.float32)
        for epoch in dataset.epochs
    ]
    return replace(dataset, epochs=np.array(epochs), sfreq=dataset.sfreq / step)
