"""Chooses a decoder by how it would have done on the later training blocks."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unspoken.arrays import Bools, Floats, Ints
from unspoken.decoding.combined.ensemble import EnsembleDetector
from unspoken.decoding.fbcsp.detector import FilterBankDetector
from unspoken.decoding.filterbank.bank import PreparedEpoch
from unspoken.decoding.filterbank.base import BlockwiseDecoder, EpochDecoder, block_ranks
from unspoken.decoding.riemann.detectors import RecentredTangentDetector, TangentDetector

_DEFAULT = FilterBankDetector.name
_CANDIDATES: dict[str, type[EpochDecoder]] = {
    decoder.name: decoder
    for decoder in (FilterBankDetector, TangentDetector, RecentredTangentDetector, EnsembleDetector)
}
_MOST_FOLDS = 3
_CLEAR_STANDARD_ERRORS = 2.0


class AutoDetector(BlockwiseDecoder):
    """FBCSP, unless another decoder clearly beat it. Every candidate gets every setting.

    Once fitted, `chosen_` is the decoder's name and `decoder_` is its fit on all the blocks.
    """

    name = "auto"
    # The choice may fall on a causal decoder.
    causal = True

    def fit_prepared(
        self, epochs: Sequence[PreparedEpoch], y: ArrayLike, groups: ArrayLike | None = None
    ) -> Self:
        labels = np.asarray(y)
        classes = self._trainable_classes(epochs, labels)
        blocks = block_ranks(groups, len(epochs))
        scores = self._forward_scores(epochs, labels, blocks)
        chosen = choose(scores, labels == classes[1])
        decoder = self._fitted(chosen, epochs, labels, blocks)
        self.classes_, self.chosen_, self.decoder_ = classes, chosen, decoder
        return self

    def _decide(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        return self.decoder_.decision_prepared(epochs)

    def _forward_scores(
        self, epochs: Sequence[PreparedEpoch], labels: NDArray[Any], blocks: Ints
    ) -> dict[str, Floats]:
        """Each candidate's scores from fits on earlier blocks; NaN where there are none."""
        scores = {name: np.full(len(epochs), np.nan) for name in _CANDIDATES}
        rng = np.random.default_rng(0)
        for held_out in _forward_folds(int(blocks.max()) + 1):
            past = np.flatnonzero(blocks < held_out[0])
            try:
                fitted = self._fit_all([epochs[at] for at in past], labels[past], blocks[past])
            except ValueError:
                # Early blocks may lack a class. Any other fault comes up again in the final fit.
                continue
            for block in held_out:
                # Epochs may come sorted by class, and a causal decoder must not see that order.
                order = rng.permutation(np.flatnonzero(blocks == block))
                for decoder in fitted:
                    unseen = [epochs[at] for at in order]
                    scores[decoder.name][order] = decoder.decision_prepared(unseen)
        return scores

    def _fit_all(
        self, epochs: Sequence[PreparedEpoch], labels: NDArray[Any], blocks: Ints
    ) -> list[EpochDecoder]:
        ensemble = EnsembleDetector(**self.get_params()).fit_prepared(epochs, labels)
        recentred = self._fitted(RecentredTangentDetector.name, epochs, labels, blocks)
        return [ensemble.fbcsp_, ensemble.tangent_, recentred, ensemble]

    def _fitted(
        self, name: str, epochs: Sequence[PreparedEpoch], labels: NDArray[Any], blocks: Ints
    ) -> EpochDecoder:
        decoder = _CANDIDATES[name](**self.get_params())
        if isinstance(decoder, BlockwiseDecoder):
            return decoder.fit_prepared(epochs, labels, blocks)
        return decoder.fit_prepared(epochs, labels)


def choose(scores: Mapping[str, Floats], is_second_class: Bools) -> str:
    """The best in balanced accuracy of those clearly ahead of FBCSP, or else FBCSP."""
    scored = np.isfinite(scores[_DEFAULT])
    truth = is_second_class[scored]
    if truth.all() or not truth.any():
        return _DEFAULT
    weights = 0.5 / np.where(truth, truth.sum(), (~truth).sum())
    credit = {name: weights * ((each[scored] > 0) == truth) for name, each in scores.items()}
    gains = {name: each - credit[_DEFAULT] for name, each in credit.items()}
    # As in McNemar's test, only the epochs on which two decoders disagree carry evidence.
    clear = {
        name: gain.sum()
        for name, gain in gains.items()
        if gain.sum() > _CLEAR_STANDARD_ERRORS * np.linalg.norm(gain)
    }
    return max(clear, key=clear.__getitem__, default=_DEFAULT)


def _forward_folds(block_count: int) -> Iterator[Ints]:
    """The later half of the blocks, in a few runs so that a long session still fits a break."""
    later = np.arange(max(1, block_count // 2), block_count)
    return (fold for fold in np.array_split(later, _MOST_FOLDS) if fold.size)
