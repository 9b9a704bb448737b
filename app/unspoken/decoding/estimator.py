"""The interfaces of the decoders, and the base class of the feature transformers.

Every decoder is a `BaseDecoder`. A `ContinuousDecoder` also scores sliding windows, and an
`AdaptiveDecoder` also learns between trials.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from unspoken.arrays import Floats
from unspoken.decoding.validation import as_epochs

_Prepared = TypeVar("_Prepared")


class _EpochEstimator(BaseEstimator):
    """Tells scikit-learn that `X` has three axes."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags


# A dataclass, so that a subclass can add a parameter without repeating the others. Comparing and
# printing are left to scikit-learn.
@dataclass(eq=False, repr=False)
class BaseDecoder(ClassifierMixin, _EpochEstimator, ABC, Generic[_Prepared]):
    """Base class of the decoders: a scikit-learn classifier of raw EEG epochs.

    A subclass implements `prepare`, `fit_prepared` and `decision_prepared`. The engine calls those
    directly, so that it prepares each epoch once, as it arrives. Every decoder takes the parameters
    below, so that any can be built from a protocol, and ignores those it has no use for.

    Parameters
    ----------
    sfreq : float, default=500.0
        The sampling rate in Hz.
    mains_hz : float, default=50.0
        The mains frequency, 50 or 60 Hz.
    k : int, default=200
        How many features to keep.
    C : float, default=1.0
        The inverse strength of the classifier's regularisation.
    pad_seconds : float, default=1.0
        The extra signal on either side of each epoch's window, in which filters settle.
    baseline_seconds : float, default=0.25
        The stretch just before the window whose mean is subtracted.
    band_ratios : bool, default=True
        Whether each channel's ratios of band powers are features too.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The sorted labels, once fitted.
    name : str
        The decoder's name in a protocol and on the command line.
    multi_class : bool
        Whether it takes more than two classes.
    needs_groups : bool
        Whether a fit takes each epoch's block number as `groups`.
    causal : bool
        Whether a score depends on the epochs before it too, which must then come in time order.
    continuous, adapts : bool
        Whether it is a `ContinuousDecoder`, and whether it is an `AdaptiveDecoder`.
    takes_earlier_days : bool
        Whether it has `summarise_day`, and a fit takes such summaries as `earlier`.
    uses_k : bool
        False if `k` is known to have no effect, so that a search need not vary it.
    """

    name: ClassVar[str]
    multi_class: ClassVar[bool] = False
    needs_groups: ClassVar[bool] = False
    causal: ClassVar[bool] = False
    continuous: ClassVar[bool] = False
    adapts: ClassVar[bool] = False
    takes_earlier_days: ClassVar[bool] = False
    uses_k: ClassVar[bool] = True

    sfreq: float = 500.0
    _: KW_ONLY
    mains_hz: float = 50.0
    k: int = 200
    C: float = 1.0
    pad_seconds: float = 1.0
    baseline_seconds: float = 0.25
    band_ratios: bool = True

    classes_: NDArray[Any] = field(init=False)

    @staticmethod
    def warm_up() -> None:
        """Compile or load any numba code that the decoder uses, so that no prediction waits."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the decoder to raw epochs.

        Parameters
        ----------
        X : array-like, shape (n_epochs, n_channels, n_samples)
            EEG in µV, with `pad_seconds` on either side of the window.
        y : array-like, shape (n_epochs,)
            The labels.

        Returns
        -------
        self : BaseDecoder
        """
        return self.fit_prepared(self._prepare_all(X), y)

    def decision_function(self, X: ArrayLike) -> Floats:
        """Score raw epochs.

        Parameters
        ----------
        X : array-like, shape (n_epochs, n_channels, n_samples)
            As for `fit`.

        Returns
        -------
        scores : ndarray, shape (n_epochs,) or (n_epochs, n_classes)
            With two classes, one score per epoch, positive for `classes_[1]`. NaN for an epoch
            whose channels are all flat.
        """
        check_is_fitted(self)
        return self.decision_prepared(self._prepare_all(X, to_score=True))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Label raw epochs. Raises ValueError if all of an epoch's channels are flat.

        Parameters
        ----------
        X : array-like, shape (n_epochs, n_channels, n_samples)
            As for `fit`.

        Returns
        -------
        labels : ndarray, shape (n_epochs,)
        """
        scores = self.decision_function(X)
        if np.isnan(scores).any():
            raise ValueError(
                f"All channels are flat in epoch {np.argwhere(np.isnan(scores))[0, 0] + 1}, so any "
                "answer would be a guess. Check the electrodes, or leave that epoch out."
            )
        return self.classes_[scores.argmax(axis=1) if scores.ndim == 2 else (scores > 0) * 1]

    @abstractmethod
    def prepare(self, epoch: ArrayLike) -> _Prepared:
        """Do the part of the work on one epoch that needs no label.

        Parameters
        ----------
        epoch : array-like, shape (n_channels, n_samples)
            EEG in µV, padding included.

        Returns
        -------
        prepared : object
            Input for `fit_prepared` and `decision_prepared`, with any `k` and `C`.
        """

    @abstractmethod
    def fit_prepared(self, epochs: Sequence[_Prepared], y: ArrayLike) -> Self:
        """Like `fit`, on results of `prepare`. If it fails, the previous model stays whole."""

    @abstractmethod
    def decision_prepared(self, epochs: Sequence[_Prepared]) -> Floats:
        """Like `decision_function`, on results of `prepare`."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = self.multi_class
        return tags

    def _prepare_all(self, X: ArrayLike, *, to_score: bool = False) -> list[_Prepared]:
        """Prepare each epoch of `X`. With `to_score`, what only a fit needs may be left out."""
        return [self.prepare(epoch) for epoch in as_epochs(X)]


class ContinuousDecoder(BaseDecoder[Floats]):
    """A decoder that also scores single sliding windows, for feedback during a trial.

    Its prepared epochs have the shape (n_windows, n_features).
    """

    continuous = True

    @abstractmethod
    def decision_windows(self, features: Floats) -> Floats:
        """Score each window by itself.

        Parameters
        ----------
        features : ndarray, shape (n_windows, n_features)
            Rows from `SlidingPSD`.

        Returns
        -------
        scores : ndarray, shape (n_windows,)
            The log odds of `classes_[1]`, and NaN for a row that holds NaN.
        """


class AdaptiveDecoder(ContinuousDecoder):
    """A continuous decoder that goes on learning between trials.

    After a fit, give each scored trial to `absorb_prepared`, and call `refresh` if that returns
    True. To catch up on many trials, absorb them all and refresh once.
    """

    adapts = True

    @abstractmethod
    def set_update_coefficients(self, uc_mean: float, uc_covariance: float) -> None:
        """Set how far each later update moves the fitted model.

        Parameters
        ----------
        uc_mean, uc_covariance : float
            The weight of new data in the class means and in the covariance, from 0 to 1.
        """

    @abstractmethod
    def absorb_prepared(self, epochs: Sequence[Floats], y: ArrayLike) -> bool:
        """Add one trial to the model's statistics. Scores do not change until `refresh`.

        Parameters
        ----------
        epochs : sequence of ndarray, each of shape (n_windows, n_features)
            The trial's epochs, from `prepare`.
        y : array-like, shape (n_epochs,)
            Their labels.

        Returns
        -------
        updated : bool
            False if the trial is held back, as when it waits for one of the other class.
        """

    @abstractmethod
    def refresh(self) -> None:
        """Recompute the weights from all that has been absorbed. This is the slow step."""


class FixedTransformer(TransformerMixin, _EpochEstimator):
    """Base class of the transformers that turn epochs into features without being fitted."""

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Do nothing. This lets the transformer stand in a pipeline."""
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags
