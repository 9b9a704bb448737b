"""Base classes of the decoders that read the filter bank's prepared epochs."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from unspoken.arrays import Floats, Ints
from unspoken.decoding.estimator import BaseDecoder
from unspoken.decoding.filterbank.bank import FilterBank, PreparedEpoch
from unspoken.decoding.threads import map_in_threads
from unspoken.decoding.validation import all_flat, as_epochs, one_each, two_classes

# Designing the filters takes far longer than using them, so clones share one bank.
_shared_bank = lru_cache(maxsize=16)(FilterBank)


class EpochDecoder(BaseDecoder[PreparedEpoch]):
    """Base class of the two-class decoders on the filter bank.

    A subclass implements `fit_prepared` and `_decide`. Each can read what this class prepares.
    """

    _scores_from_covariances = True

    @staticmethod
    def warm_up() -> None:
        bank = FilterBank(125.0, 50.0, pad_seconds=1, baseline_seconds=0, band_ratios=False)
        bank.prepare(np.zeros((2, 375)))

    def prepare(self, epoch: ArrayLike) -> PreparedEpoch:
        return self._bank().prepare(epoch)

    def decision_prepared(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        check_is_fitted(self)
        if not len(epochs):
            return np.empty(0)
        return np.where([epoch.is_flat for epoch in epochs], np.nan, self._decide(epochs))

    @abstractmethod
    def _decide(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        """Score one or more epochs. The caller replaces the scores of flat epochs by NaN."""

    def _bank(self) -> FilterBank:
        return _shared_bank(
            float(self.sfreq),
            float(self.mains_hz),
            float(self.pad_seconds),
            float(self.baseline_seconds),
            bool(self.band_ratios),
        )

    def _prepare_all(self, X: ArrayLike, *, to_score: bool = False) -> list[PreparedEpoch]:
        needed = self._scores_from_covariances or not to_score
        prepare = partial(self._bank().prepare, with_covariances=needed)
        return map_in_threads(prepare, list(as_epochs(X)))

    def _trainable_classes(
        self, epochs: Sequence[PreparedEpoch], labels: NDArray[Any]
    ) -> NDArray[Any]:
        if not 0 < self.C < np.inf:
            raise ValueError(f"C is set to {self.C}. Set it to a number above zero.")
        classes = two_classes(labels, len(epochs))
        for label in classes:
            if all(epochs[index].is_flat for index in np.flatnonzero(labels == label).tolist()):
                raise ValueError(all_flat(label))
        return classes


class BlockwiseDecoder(EpochDecoder):
    """A decoder whose fit uses block numbers. Without them, all epochs are of one block."""

    needs_groups = True

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Like `BaseDecoder.fit`. `groups`, shape (n_epochs,), holds the block numbers."""
        return self.fit_prepared(self._prepare_all(X), y, groups)

    @abstractmethod
    def fit_prepared(
        self, epochs: Sequence[PreparedEpoch], y: ArrayLike, groups: ArrayLike | None = None
    ) -> Self:
        """Like `fit`, on prepared epochs in any order. Later blocks have higher numbers."""


def block_ranks(groups: ArrayLike | None, epoch_count: int) -> Ints:
    """Renumber the epochs' blocks from zero, without gaps. None means one block."""
    blocks = np.zeros(epoch_count) if groups is None else groups
    return np.unique(one_each(blocks, epoch_count, "block number"), return_inverse=True)[1]
