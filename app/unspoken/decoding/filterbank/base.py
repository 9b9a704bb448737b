"""What the decoders on the filter bank share: prepared epochs, and checks before a fit."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache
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
    """Tells two classes apart. The baseline is the last `baseline_seconds` of the leading pad."""

    def prepare(self, epoch: ArrayLike) -> PreparedEpoch:
        return self._bank().prepare(epoch)

    def decision_prepared(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        check_is_fitted(self)
        if not len(epochs):
            return np.empty(0)
        return np.where([epoch.is_flat for epoch in epochs], np.nan, self._decide(epochs))

    @abstractmethod
    def _decide(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        """One score for each of at least one epoch. Those of flat epochs are discarded."""

    def _bank(self) -> FilterBank:
        return _shared_bank(
            float(self.sfreq),
            float(self.mains_hz),
            float(self.pad_seconds),
            float(self.baseline_seconds),
            bool(self.band_ratios),
        )

    def _prepare_to_score(self, epoch: ArrayLike) -> PreparedEpoch:
        return self.prepare(epoch)

    def _prepare_all(self, X: ArrayLike, *, to_score: bool = False) -> list[PreparedEpoch]:
        prepare = self._prepare_to_score if to_score else self.prepare
        return map_in_threads(prepare, list(as_epochs(X)))

    def _trainable_classes(
        self, epochs: Sequence[PreparedEpoch], labels: NDArray[Any]
    ) -> NDArray[Any]:
        if not 0 < self.C < np.inf:
            raise ValueError(f"C is set to {self.C}. Set it to a number above zero.")
        classes = two_classes(labels, len(epochs))
        for label in classes:
            if all(epochs[index].is_flat for index in np.flatnonzero(labels == label)):
                raise ValueError(all_flat(label))
        return classes


class BlockwiseDecoder(EpochDecoder):
    """A decoder whose fit uses block numbers. Without them, all epochs are of one block."""

    needs_groups = True

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        return self.fit_prepared(self._prepare_all(X), y, groups)

    @abstractmethod
    def fit_prepared(
        self, epochs: Sequence[PreparedEpoch], y: ArrayLike, groups: ArrayLike | None = None
    ) -> Self:
        """Later blocks have higher numbers. The epochs may come in any order."""


def block_ranks(groups: ArrayLike | None, epoch_count: int) -> Ints:
    """Each epoch's block, counted from zero without gaps."""
    blocks = np.zeros(epoch_count) if groups is None else groups
    return np.unique(one_each(blocks, epoch_count, "block number"), return_inverse=True)[1]
