"""FBCSP's feature selection and SVC, fitted for many values of K and C at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.svm import SVC

from unspoken.arrays import Bools, Floats
from unspoken.decoding.fbcsp.classifier import FeatureClassifier


class Setting(NamedTuple):
    """One candidate of the search: how many features to keep, and the SVC's C."""

    k: int
    c: float


def grid_decisions(
    train: Floats, is_second_class: Bools, test: Floats, settings: Sequence[Setting]
) -> Floats:
    """Fit the classifier with each setting, and score the test epochs.

    The features are ranked once, and each K adds its further features to the same distances.

    Parameters
    ----------
    train : ndarray, shape (n_train, n_features)
    is_second_class : ndarray of bool, shape (n_train,)
    test : ndarray, shape (n_test, n_features)
    settings : sequence of Setting

    Returns
    -------
    scores : ndarray, shape (n_settings, n_test)
        Positive for the second class.
    """
    train, test = train.astype(float), test.astype(float)
    largest = max(settings)
    widest = FeatureClassifier.fit(train, is_second_class, k=largest.k, C=largest.c)
    scores = {largest: widest.decide(test)}
    others = set(settings) - {largest}
    standard = (np.vstack([train, test])[:, widest.selected] - widest.means) / widest.spreads
    count = len(train)
    distances, done = np.zeros((len(standard), count)), 0
    for k in sorted({each.k for each in others}):
        distances += cdist(standard[:, done:k], standard[:count, done:k], "sqeuclidean")
        kept, done = standard[:count, :k], k
        kernel = np.exp(-distances / (kept.shape[1] * kept.var()))
        for setting in (each for each in others if each.k == k):
            svc = SVC(C=setting.c, kernel="precomputed", random_state=0)
            svc.fit(kernel[:count], is_second_class)
            votes = kernel[count:, svc.support_] * svc.dual_coef_
            scores[setting] = votes.sum(axis=1) + svc.intercept_
    return np.array([scores[setting] for setting in settings])
