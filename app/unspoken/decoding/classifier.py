"""From feature vectors to scores: standardise, keep the best by ANOVA F, and an RBF SVC."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from sklearn.feature_selection import f_classif
from sklearn.svm import SVC

from unspoken.arrays import Bools, Floats, Ints

_CONSTANT_SHARE_OF_MEAN = 1e-9


@dataclass(frozen=True, eq=False)
class FeatureClassifier:
    """`selected` holds feature numbers, best first; the other arrays follow its order."""

    selected: Ints = field(repr=False)
    f_values: Floats = field(repr=False)
    means: Floats = field(repr=False)
    spreads: Floats = field(repr=False)
    svc: SVC

    @classmethod
    def fit(cls, features: Floats, is_second_class: Bools, *, k: int, C: float) -> Self:
        """Keeps fewer than `k` features if fewer vary."""
        means, spreads = features.mean(axis=0), features.std(axis=0)
        varying = np.flatnonzero(spreads > _CONSTANT_SHARE_OF_MEAN * np.abs(means))
        if not varying.size:
            raise ValueError(
                "Every epoch holds the same signal. Check that the headset is sending EEG and not "
                "a test signal, then repeat the block."
            )
        standard = (features[:, varying] - means[varying]) / spreads[varying]
        with np.errstate(divide="ignore"):
            # Rounding can make the F of a feature with no spread within classes hugely negative.
            f_values = np.abs(f_classif(standard, is_second_class)[0])
        best = np.argsort(-f_values, kind="stable")[:k]
        # Without a seed of its own, the SVC would draw one from NumPy's global generator.
        svc = SVC(C=C, gamma="scale", random_state=0).fit(standard[:, best], is_second_class)
        selected = varying[best]
        return cls(selected, f_values[best], means[selected], spreads[selected], svc)

    def decide(self, features: Floats) -> Floats:
        """One score per row, positive for the second class."""
        return self.svc.decision_function((features[:, self.selected] - self.means) / self.spreads)
