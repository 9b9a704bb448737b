"""Logistic regression in the filter-bank tangent space, with or without causal re-centring."""

from collections.abc import Sequence
from itertools import compress
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.linear_model import LogisticRegression

from unspoken.arrays import Bools, Floats, Ints
from unspoken.decoding.filterbank.bank import PreparedEpoch
from unspoken.decoding.filterbank.base import BlockwiseDecoder, EpochDecoder, block_ranks
from unspoken.decoding.riemann.tangent_space import TangentSpace
from unspoken.decoding.validation import SAME_SIGNAL

_MOST_ITERATIONS = 1000
_TOLERANCE = 1e-6
# The running mean starts at the training mean, with the weight of this many epochs: one trial's
# repetitions, so that a block's first trial is not centred on itself.
_PRIOR_EPOCHS = 3
# The running mean spans about this many epochs: one block of the default protocol.
_MEMORY_EPOCHS = 36


class TangentDetector(EpochDecoder):
    """Two-class decoder: logistic regression on the tangent vectors of band covariances.

    It takes the parameters of `BaseDecoder`. `C` is the regression's inverse penalty, and `k` and
    `band_ratios` do not affect the scores.

    Attributes
    ----------
    space_ : TangentSpace
        Maps epochs to vectors.
    regression_ : sklearn.linear_model.LogisticRegression
        Weighs the vectors.
    training_scores_ : ndarray, shape (n_epochs,)
        The scores of the training epochs that are not flat.
    """

    name = "tangent"

    def fit_prepared(self, epochs: Sequence[PreparedEpoch], y: ArrayLike) -> Self:
        return self._fit(epochs, y, blocks=None)

    def _fit(self, epochs: Sequence[PreparedEpoch], y: ArrayLike, blocks: Ints | None) -> Self:
        labels = np.asarray(y)
        classes = self._trainable_classes(epochs, labels)
        # A flat epoch's logarithm lies so far out that it would steer the regression.
        live = np.array([not epoch.is_flat for epoch in epochs])
        epochs, is_second_class = list(compress(epochs, live)), labels[live] == classes[1]
        space = TangentSpace.fit(self._bank(), epochs)
        vectors = space.transform(epochs)
        if not np.ptp(vectors, axis=0).any():
            raise ValueError(SAME_SIGNAL)
        if blocks is not None:
            vectors = _without_block_offsets(vectors, is_second_class, blocks[live])
        regression = LogisticRegression(
            class_weight="balanced", tol=_TOLERANCE, max_iter=_MOST_ITERATIONS
        )
        # From scikit-learn 1.10 on, C gives way to its inverse.
        penalty = {"alpha": 1 / self.C} if "alpha" in regression.get_params() else {"C": self.C}
        regression.set_params(**penalty).fit(vectors, is_second_class)
        self.classes_, self.space_, self.regression_ = classes, space, regression
        self.training_scores_ = self._weigh(vectors)
        return self

    def _decide(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        return self._weigh(self.space_.transform(epochs))

    def _weigh(self, vectors: Floats) -> Floats:
        # A matrix product would round differently with the size of the batch.
        return (vectors * self.regression_.coef_).sum(axis=1) + self.regression_.intercept_


class RecentredTangentDetector(BlockwiseDecoder, TangentDetector):
    """A `TangentDetector` that follows shifts of the signal between and within blocks.

    It moves each training block, and the running mean of new epochs, to the training mean. New
    epochs must come in time order, and mix the classes much as the training epochs did.
    """

    name = "tangent-recentred"
    causal = True

    def fit_prepared(
        self, epochs: Sequence[PreparedEpoch], y: ArrayLike, groups: ArrayLike | None = None
    ) -> Self:
        return self._fit(epochs, y, block_ranks(groups, len(epochs)))

    def _decide(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        # Scores are linear in the vectors, so re-centring the scores re-centres the vectors.
        scores = super()._decide(epochs)
        centre, drift = self.training_scores_.mean(), 0.0
        live = np.flatnonzero([not epoch.is_flat for epoch in epochs])
        for seen, index in enumerate(live, start=_PRIOR_EPOCHS + 1):
            drift += (scores[index] - centre - drift) / min(seen, _MEMORY_EPOCHS)
            scores[index] -= drift
        return scores


def _without_block_offsets(vectors: Floats, is_second_class: Bools, blocks: Ints) -> Floats:
    # Offsets are taken from each class's own mean, or a block of one class would lose its class.
    means = np.array([vectors[is_second_class == side].mean(axis=0) for side in (False, True)])
    residuals = vectors - means[is_second_class.astype(int)]
    centred = vectors.copy()
    for block in np.unique(blocks):
        centred[blocks == block] -= residuals[blocks == block].mean(axis=0)
    return centred
