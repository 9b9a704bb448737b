"""The multi-class decoder of Padfield et al. (2024). See docs/command-selection.md."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from unspoken.arrays import Floats
from unspoken.decoding.estimator import BaseDecoder
from unspoken.decoding.psd_svm.band_powers import BandPowers
from unspoken.decoding.psd_svm.fits import SharedFits
from unspoken.decoding.psd_svm.kernels import PairKernels
from unspoken.decoding.psd_svm.model import PairwiseSvm, Standardiser, class_scores
from unspoken.decoding.psd_svm.search import SEARCHES, run_contests, winner
from unspoken.decoding.psd_svm.trials import TrialFeatures
from unspoken.decoding.validation import FEWEST_PER_CLASS, NO_EPOCHS, all_flat, one_each

# Kernel matrices grow with the square of this. Windows overlap, so dropping some loses little.
MOST_WINDOWS_PER_CLASS = 2048
# The next round costs as much as these together, and only chooses between their best two settings.
_ROUNDS_WHEN_LARGE = 3


@dataclass(eq=False, repr=False, kw_only=True)
class CommandClassifier(BaseDecoder[Floats]):
    """Multi-class decoder: band powers and a one-against-one RBF SVM.

    It tunes its own C and kernel scale, by cross-validation over whole training trials.

    Parameters
    ----------
    sfreq, mains_hz, pad_seconds
        See `BaseDecoder`. Its other parameters, `k` and `C` among them, have no effect here.
    bands : str, default="ten-hertz"
        See `BandPowers`.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The sorted labels.
    svm_ : PairwiseSvm
        The fitted model. `svm_.setting` holds the C and the kernel scale that were chosen.
    """

    name = "psd-svm"
    multi_class = True

    bands: str = "ten-hertz"

    svm_: PairwiseSvm = field(init=False)

    @staticmethod
    def warm_up() -> None:
        noise = np.random.default_rng(0).normal(size=(4, 1, 64))
        CommandClassifier(128.0, pad_seconds=0).fit(noise, [0, 1, 0, 1])
        PairKernels({0: np.ones((1, 1), np.float32)}, 1).quick(0, 0, 1.0)

    def fit(self, X: ArrayLike, y: ArrayLike, trials: ArrayLike | None = None) -> Self:
        """Tune and fit the SVM. Flat epochs are left out.

        Parameters
        ----------
        X : array-like, shape (n_epochs, n_channels, n_samples)
            EEG in µV, padding included. Each class's epochs come in time order.
        y : array-like, shape (n_epochs,)
            The labels.
        trials : array-like, shape (n_epochs,), optional
            Trial numbers. Epochs of one trial stay in one fold. By default each is its own trial.

        Returns
        -------
        self : CommandClassifier
        """
        return self.fit_prepared(self._prepare_all(X), y, trials)

    def prepare(self, epoch: ArrayLike) -> Floats:
        """Compute one epoch's band powers, shape (n_windows, n_features)."""
        return BandPowers(
            self.sfreq, bands=self.bands, mains_hz=self.mains_hz, pad_seconds=self.pad_seconds
        ).of_epoch(epoch)

    def fit_prepared(
        self, epochs: Sequence[Floats], y: ArrayLike, trials: ArrayLike | None = None
    ) -> Self:
        """Like `fit`, on results of `prepare`."""
        classes, training = _training_trials(epochs, one_each(y, len(epochs)), trials)
        most = np.bincount(training.classes).max() * training.windows
        stages = SEARCHES["halving"]
        # Smaller fits are short enough, and so keep the very scores that stored sessions hold.
        if quick := bool(most > MOST_WINDOWS_PER_CLASS):
            training = training.with_windows(MOST_WINDOWS_PER_CLASS / most)
            stages = stages[:_ROUNDS_WHEN_LARGE]
        contest = [tuple(range(len(classes)))]
        (rounds,) = run_contests(training, [contest], stages, quick=quick)
        fits = SharedFits(training, Standardiser.fit(training.features), quick=quick)
        self.classes_, self.svm_ = classes, fits.model(*winner(rounds))
        return self

    def decision_prepared(self, epochs: Sequence[Floats]) -> Floats:
        """Score epochs: average each pair's decision over the windows, then let the pairs vote."""
        check_is_fitted(self)
        duels = np.empty((len(self.svm_.offsets), len(epochs)))
        for index, epoch in enumerate(epochs):
            if epoch.shape[1] != len(self.svm_.standardiser.means):
                raise ValueError(
                    "This epoch has other channels or bands than the model was trained on. "
                    "Train the model again."
                )
            # One at a time, so that a score does not depend on what else is in the batch.
            duels[:, index] = self.svm_.duels(epoch[None]).mean(axis=(1, 2))
        return duels[0] if len(self.classes_) == 2 else class_scores(duels, len(self.classes_)).T


def _training_trials(
    epochs: Sequence[Floats], labels: NDArray[Any], trials: ArrayLike | None
) -> tuple[NDArray[Any], TrialFeatures]:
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
    return classes, TrialFeatures(features, codes, numbers).only(usable)
