"""The mean of the FBCSP and tangent-space scores."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from unspoken.arrays import Floats
from unspoken.decoding.fbcsp.detector import FilterBankDetector
from unspoken.decoding.filterbank.bank import PreparedEpoch
from unspoken.decoding.filterbank.base import EpochDecoder
from unspoken.decoding.riemann.detectors import TangentDetector


class EnsembleDetector(EpochDecoder):
    """The mean of the FBCSP and tangent-space scores.

    It takes the parameters of `BaseDecoder`, and passes them all to both members. Their scores are
    scaled but not shifted, so whenever the members agree, the ensemble agrees with them.

    Attributes
    ----------
    fbcsp_ : FilterBankDetector
    tangent_ : TangentDetector
        The fitted members.
    scales_ : tuple of two floats
        What each member's scores are divided by: their root mean square on the training epochs.
    """

    name = "ensemble"
    warm_up = staticmethod(FilterBankDetector.warm_up)

    def fit_prepared(self, epochs: Sequence[PreparedEpoch], y: ArrayLike) -> Self:
        fbcsp = FilterBankDetector(**self.get_params()).fit_prepared(epochs, y)
        tangent = TangentDetector(**self.get_params()).fit_prepared(epochs, y)
        scales = _scale(fbcsp.decision_prepared(epochs)), _scale(tangent.training_scores_)
        self.classes_, self.scales_ = fbcsp.classes_, scales
        self.fbcsp_, self.tangent_ = fbcsp, tangent
        return self

    def _decide(self, epochs: Sequence[PreparedEpoch]) -> Floats:
        fbcsp = self.fbcsp_.decision_prepared(epochs) / self.scales_[0]
        tangent = self.tangent_.decision_prepared(epochs) / self.scales_[1]
        return (fbcsp + tangent) / 2


def _scale(scores: Floats) -> float:
    # A member that found nothing can score exactly zero throughout.
    return float(np.sqrt(np.nanmean(scores**2))) or 1.0
