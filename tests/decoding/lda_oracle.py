"""The adaptive LDA's equations, solved directly, and trials of plain numbers."""

from copy import deepcopy

import numpy as np

from unspoken.decoding.lda.classifiers import AdaptiveLDA


def gaussian_trials(count, windows, features, *, effect=0.5, drift=0.0, seed=0):
    """Correlated features on unequal scales. `drift` shifts both classes along the effect."""
    head, rng = np.random.default_rng(99), np.random.default_rng(seed)
    mixing, scales = head.normal(size=(5, features)), np.exp(head.normal(size=features))
    sides = np.concatenate([rng.permutation([0, 0, 1, 1]) for _ in range(-(-count // 4))])[:count]
    trials = []
    for index, side in enumerate(sides):
        rows = rng.normal(size=(windows, features)) + rng.normal(size=(windows, 5)) @ mixing
        rows += 0.3 * rng.normal(size=features)
        rows[:, :4] += effect * side + drift * index / count
        trials.append(10 + rows * scales)
    return trials, sides


def direct_weights(trials, sides, shrinkage, batches, uc_mean, uc_covariance):
    """w and b after `batches` of (windows, sides), with the recursion for Σ summed out."""
    X, y = np.vstack(trials).astype(float), np.repeat(sides, [len(each) for each in trials])
    means = np.array([X[y == side].mean(axis=0) for side in (0, 1)])
    first = (X - means[y]).T @ (X - means[y]) / (len(X) - 1)
    terms = [np.zeros((1, X.shape[1]))]
    for age, (rows, labels) in zip(reversed(range(len(batches))), batches, strict=True):
        weight = uc_covariance * (1 - uc_covariance) ** age / (len(rows) - 1)
        terms.append(np.sqrt(weight) * (rows - means[labels]))
        fresh = np.array([rows[labels == side].mean(axis=0) for side in (0, 1)])
        means = (1 - uc_mean) * means + uc_mean * fresh
    stacked = np.vstack(terms)
    covariance = (1 - uc_covariance) ** len(batches) * first + stacked.T @ stacked
    shrunk = (1 - shrinkage) * covariance + shrinkage * np.diag(first.diagonal())
    weights = np.linalg.solve(shrunk, means[1] - means[0])
    return weights, -weights @ (means[0] + means[1]) / 2


def pairs_of_trials(count, windows, features, seed=1):
    trials, sides = gaussian_trials(2 * count, windows, features, drift=3, seed=seed)
    first, second = ([trials[i] for i in np.flatnonzero(sides == side)] for side in (0, 1))
    labels = np.repeat([0, 1], windows)
    return [(np.vstack(pair), labels) for pair in zip(first, second, strict=True)]


def plain_replay(fitted, trials, sides, uc_mean, uc_covariance):
    """Every window's score by an AdaptiveLDA that learns each trial after scoring it."""
    model, scores = deepcopy(fitted), []
    assert isinstance(model, AdaptiveLDA)
    model.set_params(uc_mean=uc_mean, uc_covariance=uc_covariance)
    for count, (trial, side) in enumerate(zip(trials, sides, strict=True), 1):
        scores.append(model.decision_function(trial))
        if count < len(trials):
            model.partial_fit(trial, np.full(len(trial), side))
    return np.concatenate(scores)
