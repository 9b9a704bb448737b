"""The multi-class decoder of Padfield et al. (2024). See docs/command-selection.md."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from unspoken.arrays import Floats
from unspoken.decoding.estimator import BaseDecoder
from unspoken.decoding.psd_svm.band_powers import BandPowers
from unspoken.decoding.psd_svm.fits import SharedFits
from unspoken.decoding.psd_svm.model import PairwiseSvm, Standardiser, class_scores
from unspoken.decoding.psd_svm.search import SEARCHES, run_contests, winner
from unspoken.decoding.psd_svm.trials import Trials
from unspoken.decoding.validation import FEWEST_PER_CLASS, NO_EPOCHS, all_flat, one_each

# Kernels grow with the square of this. A trial's windows overlap, so fewer of them lose little.
MOST_WINDOWS_PER_CLASS = 2048


class CommandClassifier(BaseDecoder[Floats]):
    """Band powers and a one-against-one RBF SVM, which tunes itself on whole training trials.

    Each class's epochs come in time order. `k` and `C` have no effect: once fitted, `svm_.setting`
    holds the C and the kernel scale that it chose.
    """

    name = "psd-svm"
    multi_class = True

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
        super().__init__(
            sfreq,
            mains_hz=mains_hz,
            k=k,
            C=C,
            pad_seconds=pad_seconds,
            baseline_seconds=baseline_seconds,
            band_ratios=band_ratios,
        )
        self.bands = bands

    def fit(self, X: ArrayLike, y: ArrayLike, trials: ArrayLike | None = None) -> Self:
        return self.fit_prepared(self._prepare_all(X), y, trials)

    def prepare(self, epoch: ArrayLike) -> Floats:
        """(windows, features)"""
        return BandPowers(
            self.sfreq, bands=self.bands, mains_hz=self.mains_hz, pad_seconds=self.pad_seconds
        ).of_epoch(epoch)

    def fit_prepared(
        self, epochs: Sequence[Floats], y: ArrayLike, trials: ArrayLike | None = None
    ) -> Self:
        """Epochs with the same number in `trials` stay together while it tunes.

        Flat epochs are left out.
        """
        classes, training = _training_trials(epochs, one_each(y, len(epochs)), trials)
        most = np.bincount(training.classes).max() * training.windows
        if most > MOST_WINDOWS_PER_CLASS:
            training = training.with_windows(MOST_WINDOWS_PER_CLASS / most)
        (heats,) = run_contests(training, [[tuple(range(len(classes)))]], SEARCHES["halving"])
        svm = SharedFits(training, Standardiser.fit(training.features)).model(*winner(heats))
        self.classes_, self.svm_ = classes, svm
        return self

    def decision_prepared(self, epochs: Sequence[Floats]) -> Floats:
        """Each pair's decision is averaged over the epoch's windows, and then the pairs vote."""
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


def warm_up() -> None:
    """Compile the solver, or load it from the cache, so that no break waits for it."""
    noise = np.random.default_rng(0).normal(size=(4, 1, 64))
    CommandClassifier(128.0, pad_seconds=0).fit(noise, [0, 1, 0, 1])


def _training_trials(
    epochs: Sequence[Floats], labels: NDArray[Any], trials: ArrayLike | None
) -> tuple[NDArray[Any], Trials]:
    given = np.arange(len(epochs)) if trials is None else trials
    numbers = one_each(given, len(epochs), "trial number")
    if not len(epochs):
        raise ValueError(NO_EPOCHS)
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
            raise ValueError(all_flat(label))
        if len(np.unique(numbers[usable & (codes == code)])) < FEWEST_PER_CLASS:
            raise ValueError(
                f"There are too few trials of {label} to train on: each command needs at least "
                f"{FEWEST_PER_CLASS}. Record another block."
            )
    return classes, Trials(features, codes, numbers).only(usable)
