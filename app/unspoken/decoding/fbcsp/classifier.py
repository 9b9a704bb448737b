"""From feature vectors to scores: standardise, keep the best by ANOVA F, and an RBF SVC."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.feature_selection import f_classif
from sklearn.svm import SVC

from unspoken.arrays import Bools, Floats, Ints
from unspoken.decoding.validation import SAME_SIGNAL

_CONSTANT_SHARE_OF_MEAN = 1e-9


@dataclass(frozen=True, eq=False)
class FeatureClassifier:
    """A fitted chain of standardisation, selection by ANOVA F, and an RBF SVC.

    Attributes
    ----------
    selected : ndarray, shape (n_kept,)
        The indices of the kept features, best first.
    f_values, means, spreads : ndarray, shape (n_kept,)
        Their F values, means and standard deviations in the training data.
    svc : sklearn.svm.SVC
        The classifier of the kept, standardised features.
    """

    selected: Ints = field(repr=False)
    f_values: Floats = field(repr=False)
    means: Floats = field(repr=False)
    spreads: Floats = field(repr=False)
    svc: SVC

    @classmethod
    def fit(cls, features: Floats, is_second_class: Bools, *, k: int, C: float) -> Self:
        """Select features and fit the SVC.

        Parameters
        ----------
        features : ndarray, shape (n_epochs, n_features)
        is_second_class : ndarray of bool, shape (n_epochs,)
        k : int
            How many features to keep. Fewer are kept if fewer vary.
        C : float
            The SVC's inverse regularisation strength.

        Returns
        -------
        classifier : FeatureClassifier
        """
        means, spreads = features.mean(axis=0), features.std(axis=0)
        varying = np.flatnonzero(spreads > _CONSTANT_SHARE_OF_MEAN * np.abs(means))
        if not varying.size:
            raise ValueError(SAME_SIGNAL)
        standard = (features[:, varying] - means[varying]) / spreads[varying]
        f_values = _anova_f(standard, is_second_class)
        best = np.argsort(-f_values, kind="stable")[:k]
        kept, selected = standard[:, best], varying[best]
        # This is gamma="scale", spelled out because `decide` needs the number.
        gamma = 1 / (len(best) * kept.var())
        # Without a seed of its own, the SVC would draw one from NumPy's global generator.
        svc = SVC(C=C, gamma=gamma, random_state=0).fit(kept, is_second_class)
        return cls(selected, f_values[best], means[selected], spreads[selected], svc)

    def decide(self, features: Floats) -> Floats:
        """Score each row of (n_epochs, n_features). Positive means the second class."""
        standard = (features[:, self.selected] - self.means) / self.spreads
        # The SVC's own decision_function spends longer on checks than on one epoch's score.
        distances = cdist(standard, self.svc.support_vectors_, "sqeuclidean")
        votes = self.svc.dual_coef_ * np.exp(-self.svc.gamma * distances)
        return votes.sum(axis=1) + self.svc.intercept_


def _anova_f(features: Floats, is_second_class: Bools) -> Floats:
    # With few epochs, a count of zero crossings can be the same throughout each class.
    first, second = features[~is_second_class], features[is_second_class]
    finite = (np.ptp(first, axis=0) > 0) | (np.ptp(second, axis=0) > 0)
    f_values = np.full(len(finite), np.inf)
    if finite.any():
        f_values[finite] = f_classif(features[:, finite], is_second_class)[0]
    return f_values
