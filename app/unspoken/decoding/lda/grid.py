"""The adaptive LDA replayed for every pair of update coefficients at once.

The scatter about the model's means is the scatter about a batch's own means, which depends on UCΣ
alone, plus a term in the span of the initial and the batches' means. So all values of UCμ share
one factorisation, and differ by a small Woodbury correction within that span.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from unspoken.arrays import Bools, Floats
from unspoken.decoding.lda import discriminant
from unspoken.decoding.lda.classifiers import StaticLDA
from unspoken.decoding.threads import one_thread
from unspoken.progress import Progress, unwatched

COEFFICIENTS = 0.4 * 2.0 ** np.arange(-14, 1)


@dataclass(frozen=True, eq=False)
class Batch:
    """The windows between two updates. Only the last batch may lack a class."""

    windows: Floats
    is_second: Bools


def batches_of(trials: Sequence[Floats], is_second: Sequence[bool]) -> list[Batch]:
    """Group trials into the batches that `AdaptiveLDA` forms when given one trial at a time."""
    batches, first = [], 0
    for stop in range(1, len(trials) + 1):
        if len(set(is_second[first:stop])) == 2 or stop == len(trials):
            run, sides, first = trials[first:stop], is_second[first:stop], stop
            batches.append(Batch(np.vstack(run), np.repeat(sides, [len(each) for each in run])))
    return batches


def grid_scores(
    model: StaticLDA,
    batches: Sequence[Batch],
    uc_means: Floats = COEFFICIENTS,
    uc_covariances: Floats = COEFFICIENTS,
    progress: Progress = unwatched,
) -> Floats:
    """Score each batch as the adaptive LDA would after learning from the batches before it.

    Parameters
    ----------
    model : StaticLDA
        The fitted model to start from. It is not changed.
    batches : sequence of Batch
        In time order.
    uc_means, uc_covariances : ndarray, shapes (n_means,) and (n_covariances,)
        The update coefficients to try, in every combination.
    progress : callable
        Receives the fraction done.

    Returns
    -------
    scores : ndarray, shape (n_means, n_covariances, n_windows)
        The log odds of the second class.
    """
    stops = np.cumsum([len(batch.windows) for batch in batches])
    scores = np.empty((len(uc_means), len(uc_covariances), stops[-1]))
    scores[..., : stops[0]] = model.decision_function(batches[0].windows)
    origin = model.means_.mean(axis=0)
    parts = (each.windows[each.is_second == side] for each in batches[:-1] for side in (0, 1))
    span = np.vstack([model.means_, *(part.mean(axis=0, dtype=float) for part in parts)]) - origin
    with one_thread():
        for column, share in enumerate(uc_covariances):
            replay = _Replay(model, span, origin, np.asarray(uc_means), float(share))
            for index, batch in enumerate(batches[:-1]):
                progress((column + index / (len(batches) - 1)) / len(uc_covariances))
                replay.learn(batch)
                following = replay.score(batches[index + 1].windows)
                scores[:, column, stops[index] : stops[index + 1]] = following
    return scores


class _Replay:
    """The adapting model for one UCΣ and every UCμ.

    Means are held as weights of the rows of `span`, M. The covariance is B + MKMᵀ, where B is
    `_large`, which all UCμ share, and K is `_small`, one for each UCμ.
    """

    def __init__(
        self, model: StaticLDA, span: Floats, origin: Floats, uc_means: Floats, share: float
    ) -> None:
        self._model, self._span, self._origin = model, span, origin
        self._uc_means, self._share = uc_means[:, None, None], share
        self._large: Floats = np.array(model.lower_covariance_, order="F")
        self._small = np.zeros((len(uc_means), len(span), len(span)))
        self._means = np.tile(np.eye(2, len(span)), (len(uc_means), 1, 1))
        self._used = 2

    def learn(self, batch: Batch) -> None:
        sides, rows = batch.is_second.astype(int), slice(self._used, self._used + 2)
        residuals = batch.windows - (self._span[rows] + self._origin)[sides]
        self._large = discriminant.blended(self._large, residuals, self._share)
        shifts = np.eye(2, len(self._span), self._used) - self._means
        weights = self._share * np.bincount(sides)[:, None] / (len(sides) - 1)
        self._small *= 1 - self._share
        self._small += shifts.transpose(0, 2, 1) @ (weights * shifts)
        self._means += self._uc_means * shifts
        self._used += 2

    def score(self, windows: Floats) -> Floats:
        """(UCμ, windows), by (B + MKMᵀ)⁻¹Md = B⁻¹M(I + KMᵀB⁻¹M)⁻¹d."""
        used = self._used
        span, means = self._span[:used], self._means[..., :used]
        factor = discriminant.cholesky(self._large, self._model.ridge)
        whitened = solve_triangular(factor, span.T, lower=True, check_finite=False)
        systems = np.eye(used) + self._small[:, :used, :used] @ (whitened.T @ whitened)
        mixes = np.linalg.solve(systems, (means[:, 1] - means[:, 0])[..., None])[..., 0]
        weights = solve_triangular(
            factor, whitened @ mixes.T, lower=True, trans="T", check_finite=False
        ).T / (1 - self._model.shrinkage_)
        offsets = (weights * (means.mean(axis=1) @ span)).sum(axis=1, keepdims=True)
        return weights @ (windows - self._origin).T - offsets
