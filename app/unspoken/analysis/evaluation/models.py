"""Fitting a decoder on some epochs of a dataset, and scoring others."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.svm import SVC

from unspoken.analysis.evaluation.dataset import Dataset
from unspoken.analysis.evaluation.progress import Progress, counted
from unspoken.analysis.evaluation.splits import Split
from unspoken.arrays import Floats, Ints
from unspoken.decoding.decoders import DECODERS
from unspoken.decoding.fbcsp import FilterBankDetector
from unspoken.decoding.threads import map_in_threads
from unspoken.errors import SessionError


class Setting(NamedTuple):
    k: int
    c: float


def decoder_name(dataset: Dataset, name: str | None) -> str:
    chosen = name or dataset.protocol.decoder.name
    if chosen not in DECODERS:
        raise SessionError(f"There is no decoder '{chosen}'. Choose among: {', '.join(DECODERS)}.")
    return chosen


class Models:
    """Prepares each epoch once. That uses no label and no other epoch, so folds can share it.

    Scores are positive for the dataset's second class, and NaN where every channel is flat.
    """

    def __init__(self, dataset: Dataset, decoder: str | None = None, **options: Any) -> None:
        self._dataset, self._options = dataset, options
        self._class: Any = DECODERS[decoder_name(dataset, decoder)]
        self._usual = Setting(dataset.protocol.decoder.k, dataset.protocol.decoder.c)
        with _refusals():
            self._prepared = map_in_threads(self._new(self._usual).prepare, list(dataset.epochs))

    def scores(self, split: Split, setting: Setting | None = None) -> Floats:
        return self.decide(self.fit(split.train, setting), split.test)

    def scores_of_each(self, splits: Sequence[Split], progress: Progress | None) -> list[Floats]:
        return [self.scores(split) for split in counted(splits, progress)]

    def fit(self, rows: Ints, setting: Setting | None = None) -> Any:
        rows = self._in_training_order(rows)
        model = self._new(setting or self._usual)
        wants_groups = getattr(model, "needs_groups", False)
        extras = {"groups": self._dataset.blocks[rows]} if wants_groups else {}
        with _refusals():
            return model.fit_prepared(self._epochs(rows), self._dataset.labels[rows], **extras)

    def decide(self, model: Any, rows: Ints) -> Floats:
        with _refusals():
            return np.asarray(model.decision_prepared(self._epochs(rows)), float)

    def grid_scores(self, split: Split, settings: Sequence[Setting]) -> Floats:
        """(settings, test epochs)"""
        if self._class is not FilterBankDetector:
            return np.array([self.scores(split, setting) for setting in settings])
        return self._filter_bank_grid(split, settings)

    def _filter_bank_grid(self, split: Split, settings: Sequence[Setting]) -> Floats:
        """Every K and C shares the CSP features, and each K adds to the last one's distances."""
        train = self._in_training_order(split.train)
        widest = self.fit(train, Setting(max(each.k for each in settings), self._usual.c))
        chosen, count = widest.classifier_, len(train)
        features = widest.extractor_.transform(self._epochs(np.concatenate([train, split.test])))
        standard = (features[:, chosen.selected] - chosen.means) / chosen.spreads
        distances, done = np.zeros((len(standard), count)), 0
        scores = {}
        for k in sorted({each.k for each in settings}):
            distances += cdist(standard[:, done:k], standard[:count, done:k], "sqeuclidean")
            kept, done = standard[:count, :k], k
            kernel = np.exp(-distances / (kept.shape[1] * kept.var()))
            for setting in (each for each in settings if each.k == k):
                svc = SVC(C=setting.c, kernel="precomputed", random_state=0)
                svc.fit(kernel[:count], self._dataset.is_second_class[train])
                votes = kernel[count:, svc.support_] * svc.dual_coef_
                scores[setting] = votes.sum(axis=1) + svc.intercept_
        flat = [epoch.is_flat for epoch in self._epochs(split.test)]
        return np.where(flat, np.nan, [scores[setting] for setting in settings])

    def _in_training_order(self, rows: Ints) -> Ints:
        # As in live training, where the order decides the solver's last digits.
        return rows[np.argsort(self._dataset.is_second_class[rows], kind="stable")]

    def _epochs(self, rows: Ints) -> list[Any]:
        return [self._prepared[row] for row in rows]

    def _new(self, setting: Setting) -> Any:
        dataset = self._dataset
        model = self._class(
            dataset.sfreq,
            mains_hz=dataset.mains_hz,
            k=setting.k,
            C=setting.c,
            pad_seconds=dataset.window.pad_seconds,
            baseline_seconds=dataset.protocol.decoder.baseline_seconds,
            **self._options,
        )
        if hasattr(model, "bands"):
            model.set_params(bands=dataset.protocol.decoder.bands)
        return model


@contextmanager
def _refusals() -> Iterator[None]:
    """A decoder's ValueError is already in words for the operator."""
    try:
        yield
    except ValueError as error:
        raise SessionError(str(error)) from error
