"""A decoder that picks among the others by validating them on the later training blocks."""

from collections.abc import Mapping, Sequence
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
    """FBCSP, unless another decoder clearly beats it on held-out training blocks.

    It takes the parameters of `BaseDecoder`, and passes them all to every candidate.

    Attributes
    ----------
    chosen_ : str
        The name of the decoder that was picked.
    decoder_ : EpochDecoder
        That decoder, fitted on all the blocks.
    """

    name = "auto"
    # The choice may fall on a causal decoder.
    causal = True
    warm_up = staticmethod(FilterBankDetector.warm_up)

    def fit_prepared(
        self, epochs: Sequence[PreparedEpoch], y: ArrayLike, groups: ArrayLike | None = None
    ) -> Self:
        """Pick a decoder and fit it. `groups`, shape (n_epochs,), holds the block numbers."""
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
        # The later half of the blocks is held out in a few folds, so that this fits in a break.
        later = np.arange(max(1, (blocks.max() + 1) // 2), blocks.max() + 1)
        for held_out in filter(len, np.array_split(later, _MOST_FOLDS)):
            past = np.flatnonzero(blocks < held_out[0])
            seen, known = [epochs[at] for at in past.tolist()], labels[past]
            try:
                ensemble = EnsembleDetector(**self.get_params()).fit_prepared(seen, known)
                recentred = self._fitted(RecentredTangentDetector.name, seen, known, blocks[past])
            except ValueError:
                # Early blocks may lack a class. Any other fault comes up again in the final fit.
                continue
            for block in held_out:
                # Epochs may come sorted by class, and a causal decoder must not see that order.
                order = rng.permutation(np.flatnonzero(blocks == block))
                for decoder in (ensemble.fbcsp_, ensemble.tangent_, recentred, ensemble):
                    unseen = [epochs[at] for at in order]
                    scores[decoder.name][order] = decoder.decision_prepared(unseen)
        return scores

    def _fitted(
        self, name: str, epochs: Sequence[PreparedEpoch], labels: NDArray[Any], blocks: Ints
    ) -> EpochDecoder:
        decoder = _CANDIDATES[name](**self.get_params())
        if isinstance(decoder, BlockwiseDecoder):
            return decoder.fit_prepared(epochs, labels, blocks)
        return decoder.fit_prepared(epochs, labels)


def choose(scores: Mapping[str, Floats], is_second_class: Bools) -> str:
    """Name the decoder with the best balanced accuracy of those clearly ahead of FBCSP.

    `scores` holds each decoder's held-out scores, shape (n_epochs,), with NaN for epochs that were
    not held out. If none is clearly ahead, the answer is FBCSP.
    """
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
