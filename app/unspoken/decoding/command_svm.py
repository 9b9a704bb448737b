"""The multi-class decoder of Padfield et al. (2024). See docs/command-selection.md."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from unspoken.arrays import Floats
from unspoken.decoding.band_powers import BandPowers
from unspoken.decoding.command_svm_fits import SharedFits
from unspoken.decoding.command_svm_model import PairwiseSvm, Standardiser, class_scores
from unspoken.decoding.command_svm_search import SEARCHES, run_contests, winner
from unspoken.decoding.command_svm_trials import Trials

_FEWEST_TRIALS_PER_CLASS = 2


class CommandClassifier(ClassifierMixin, BaseEstimator):
    """Band powers and a one-against-one RBF SVM, which tunes itself on whole training trials.

    `X` is (epochs, channels, samples) in raw µV, with `pad_seconds` on either side of the window,
    and each class's epochs in time order. `k`, `C`, `baseline_seconds` and `band_ratios` have no
    effect: they let it be built like any other decoder. Once fitted, `svm_.setting` holds the C
    and the kernel scale that it chose.
    """

    name: ClassVar[str] = "psd-svm"
    needs_groups: ClassVar[bool] = False
    causal: ClassVar[bool] = False
    classes_: NDArray[Any]
    svm_: PairwiseSvm

    def __init__(
        self,
        sfreq: float = 500.0,
        *,
        mains_hz: float = 50.0,
        k: int = 200,
        C: float = 1.0,
        pad_seconds: float = 1.0,
        baseline_seconds: float = 0.25,
        band_ratios: bool = True,
        bands: str = "ten-hertz",
    ) -> None:
        self.sfreq = sfreq
        self.mains_hz = mains_hz
        self.k = k
        self.C = C
        self.pad_seconds = pad_seconds
        self.baseline_seconds = baseline_seconds
        self.band_ratios = band_ratios
        self.bands = bands

    def fit(self, X: ArrayLike, y: ArrayLike, trials: ArrayLike | None = None) -> Self:
        return self.fit_prepared(list(self._powers().transform(X)), y, trials)

    def decision_function(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return self.decision_prepared(list(self._powers().transform(X)))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        scores = self.decision_function(X)
        if np.isnan(scores).any():
            raise ValueError(
                f"All channels are flat in epoch {np.argwhere(np.isnan(scores))[0, 0] + 1}, so any "
                "answer would be a guess. Check the electrodes, or leave that epoch out."
            )
        return self.classes_[scores.argmax(axis=1) if scores.ndim == 2 else (scores > 0) * 1]

    def prepare(self, epoch: ArrayLike) -> Floats:
        """The label-free work on (channels, samples): its (windows, features)."""
        return self._powers().of_epoch(epoch)

    def fit_prepared(
        self, epochs: Sequence[Floats], y: ArrayLike, trials: ArrayLike | None = None
    ) -> Self:
        """Epochs with the same number in `trials` stay together while it tunes.

        Flat epochs are left out. A fit that fails leaves the previous model whole.
        """
        classes, training = _training_trials(epochs, np.asarray(y), trials)
        (heats,) = run_contests(training, [[tuple(range(len(classes)))]], SEARCHES["halving"])
        svm = SharedFits(training, Standardiser.fit(training.features)).model(*winner(heats))
        self.classes_, self.svm_ = classes, svm
        return self

    def decision_prepared(self, epochs: Sequence[Floats]) -> Floats:
        """(epochs, classes), or with two classes (epochs,) and positive for `classes_[1]`.

        Each pair's decision is averaged over the epoch's windows, and then the pairs vote. The
        scores of an epoch whose channels are all flat are NaN.
        """
        check_is_fitted(self)
        duels = np.empty((len(self.svm_.offsets), len(epochs)))
        for index, epoch in enumerate(epochs):
            if epoch.shape[1] != self.svm_.standardiser.size:
                raise ValueError(
                    "This epoch has other channels or bands than the model was trained on. "
                    "Train the model again."
                )
            # One at a time, so that a score does not depend on what else is in the batch.
            duels[:, index] = self.svm_.duels(epoch[None]).mean(axis=(1, 2))
        return duels[0] if len(self.classes_) == 2 else class_scores(duels, len(self.classes_)).T

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    def _powers(self) -> BandPowers:
        return BandPowers(
            self.sfreq, bands=self.bands, mains_hz=self.mains_hz, pad_seconds=self.pad_seconds
        )


def warm_up() -> None:
    """Compile the solver, or load it from the cache, so that no break waits for it."""
    noise = np.random.default_rng(0).normal(size=(4, 1, 64))
    CommandClassifier(128.0, pad_seconds=0).fit(noise, [0, 1, 0, 1])


def _training_trials(
    epochs: Sequence[Floats], labels: NDArray[Any], trials: ArrayLike | None
) -> tuple[NDArray[Any], Trials]:
    numbers = np.arange(len(epochs)) if trials is None else np.asarray(trials)
    for name, values in (("label", labels), ("trial number", numbers)):
        if values.shape != (len(epochs),):
            raise ValueError(
                f"Each of the {len(epochs)} epochs needs one {name}, not {values.shape}."
            )
    if not len(epochs):
        raise ValueError("There are no epochs to train on. Record a calibration block first.")
    if len({epoch.shape for epoch in epochs}) > 1:
        raise ValueError("The epochs differ in channels or length. Train on epochs of one kind.")
    classes, codes = np.unique(labels, return_inverse=True)
    if len(classes) == 1:
        raise ValueError(
            f"Every epoch belongs to one command, {classes[0]}. Record a block with at least two."
        )
    features = np.array(epochs)
    usable = np.isfinite(features).all(axis=(1, 2))
    for code, label in enumerate(classes):
        if not usable[codes == code].any():
            raise ValueError(
                f"All channels are flat in every epoch of {label}. "
                "Check the electrodes, the ground above all, then repeat the block."
            )
        if len(np.unique(numbers[usable & (codes == code)])) < _FEWEST_TRIALS_PER_CLASS:
            raise ValueError(
                f"There are too few trials of {label} to train on: each command needs at least "
                f"{_FEWEST_TRIALS_PER_CLASS}. Record another block."
            )
    return classes, Trials(features, codes, numbers).only(usable)
