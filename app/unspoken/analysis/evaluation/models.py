"""Fits a decoder on some epochs of a dataset, and scores others."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import attrgetter
from typing import Any, Self

import numpy as np
import psutil

from unspoken.analysis.data.dataset import Dataset
from unspoken.analysis.data.snapshot import Snapshot, remembered
from unspoken.analysis.evaluation.fold_features import MOST_CHANNELS, FilteredEpochs, fold_features
from unspoken.analysis.evaluation.grid import Setting, grid_decisions
from unspoken.analysis.evaluation.splits import Split, trainable
from unspoken.arrays import Floats, Ints
from unspoken.decoding.decoders import DECODERS, NAMES, resolve
from unspoken.decoding.fbcsp.detector import FilterBankDetector
from unspoken.decoding.fbcsp.features import FeatureExtractor
from unspoken.decoding.threads import map_in_threads
from unspoken.errors import SessionError
from unspoken.progress import Progress, counted, part, shared
from unspoken.store.session import Session

_SPLITS_AT_ONCE = 25
# What a Snapshot's filtered epochs may take. It holds a usual session's.
_MOST_FILTERED_BYTES, _MOST_SHARE_OF_FREE_MEMORY = 450_000_000, 0.25


def decoder_name(dataset: Dataset, name: str | None) -> str:
    """Check a decoder's name and return it. None means the protocol's decoder."""
    chosen = resolve(name or dataset.protocol.decoder.name)
    if chosen not in DECODERS:
        raise SessionError(f"There is no decoder '{chosen}'. Choose among: {', '.join(NAMES)}.")
    return chosen


def models_for(session: Session, dataset: Dataset, decoder: str | None = None) -> "Models":
    """Models of a session's epochs. Those of a Snapshot reuse the work of its first ones."""
    if not isinstance(session, Snapshot):
        return Models(dataset, decoder)
    first = remembered(session, "models", lambda: Models(dataset, decoder).keeping(), large=True)
    return first.on(dataset, decoder)


class Models:
    """Fits and applies one kind of decoder on any rows of a dataset.

    Each epoch is filtered once, here. That step uses no label and no other epoch, so all folds can
    share it. Scores are positive for the dataset's second class, and NaN where every channel is
    flat. `options` go to the decoder's constructor.
    """

    def __init__(self, dataset: Dataset, decoder: str | None = None, **options: Any) -> None:
        self._dataset, self._options = dataset, options
        self._class: Any = DECODERS[decoder_name(dataset, decoder)]
        self._usual = Setting(dataset.protocol.decoder.k, dataset.protocol.decoder.c)
        with _as_session_errors():
            self._prepared = map_in_threads(self._new(self._usual).prepare, list(dataset.epochs))
        self._scored: dict[tuple[bytes, bytes], Floats] = {}
        self._filtered = FilteredEpochs()

    def keeping(self) -> Self:
        """Keep the filtered epochs from now on, which spares later folds half their work."""
        free = int(_MOST_SHARE_OF_FREE_MEMORY * psutil.virtual_memory().available)
        self._filtered = FilteredEpochs(min(_MOST_FILTERED_BYTES, free))
        return self

    @property
    def shares_folds(self) -> bool:
        """Whether `scores_of_each` is quicker than `scores` on each split. Rounding differs."""
        return self._class is FilterBankDetector and len(self._dataset.channels) <= MOST_CHANNELS

    def on(self, dataset: Dataset, decoder: str | None = None) -> "Models":
        """Models of `dataset`, which filter no epoch and score no split that these already have."""
        own = self._dataset
        same_kind = DECODERS[decoder_name(dataset, decoder)] is self._class and not self._options
        if same_kind and dataset is own:
            return self
        rows = _rows_within(own, dataset) if same_kind else None
        if rows is None:
            return Models(dataset, decoder)
        if np.array_equal(own.labels, dataset.labels) and np.array_equal(rows, range(len(own))):
            return self
        fewer = copy.copy(self)
        fewer._dataset, fewer._prepared, fewer._scored = dataset, self._epochs(rows), {}
        return fewer

    def scores(self, split: Split, setting: Setting | None = None) -> Floats:
        """Fit on a split's training rows, and return its (test epochs,) scores."""
        return self.decide(self.fit(split.train, setting), split.test)

    def scores_of_each(self, splits: Sequence[Split], progress: Progress | None) -> list[Floats]:
        """Each split's (test epochs,) scores, with the protocol's K and C."""
        keys = [(split.train.tobytes(), split.test.tobytes()) for split in splits]
        new = {key: s for key, s in zip(keys, splits, strict=True) if key not in self._scored}
        scores = self.grid_scores(list(new.values()), [self._usual], progress)
        self._scored |= {key: own[0] for key, own in zip(new, scores, strict=True)}
        return [self._scored[key] for key in keys]

    def fit(self, rows: Ints, setting: Setting | None = None) -> Any:
        """Fit a new decoder on these rows, by default with the protocol's K and C."""
        rows = self._in_training_order(rows)
        model = self._new(setting or self._usual)
        extras = {"groups": self._dataset.blocks[rows]} if model.needs_groups else {}
        with _as_session_errors():
            return model.fit_prepared(self._epochs(rows), self._dataset.labels[rows], **extras)

    def decide(self, model: Any, rows: Ints) -> Floats:
        """A fitted decoder's scores for these rows, (rows,)."""
        with _as_session_errors():
            return np.asarray(model.decision_prepared(self._epochs(rows)), float)

    def grid_scores(
        self, splits: Sequence[Split], settings: Sequence[Setting], progress: Progress | None
    ) -> list[Floats]:
        """Each split's scores under every setting, as (settings, test epochs).

        For the filter-bank detector, the settings share each split's features.
        """
        usable = all(trainable(self._dataset, split.train) for split in splits)
        if self._class is not FilterBankDetector or not usable:
            return [self._fit_by_fit(split, settings) for split in counted(splits, progress)]
        size = _SPLITS_AT_ONCE if self.shares_folds else 1
        batches = [splits[first : first + size] for first in range(0, len(splits), size)]
        scores = []
        for batch, own in shared(batches, progress):
            with _as_session_errors():
                pairs = list(zip(batch, self._features(batch), strict=True))
                for split, features in counted(pairs, part(own, 0.7, 1)):
                    scores.append(self._classified(split, features, settings))
        return scores

    def _fit_by_fit(self, split: Split, settings: Sequence[Setting]) -> Floats:
        if not getattr(self._class, "uses_k", True):
            settings = [Setting(self._usual.k, each.c) for each in settings]
        scores = {each: self.scores(split, each) for each in dict.fromkeys(settings)}
        return np.array([scores[each] for each in settings])

    def _features(self, splits: Sequence[Split]) -> Floats:
        """Every epoch's features under each split's CSP, as (splits, epochs, features)."""
        is_second_class = self._dataset.is_second_class
        if len(splits) > 1:
            return fold_features(self._prepared, is_second_class, splits, self._filtered)
        train = self._epochs(splits[0].train)
        extractor = FeatureExtractor.fit(train[0].bank, train, is_second_class[splits[0].train])
        return extractor.transform(self._prepared)[None]

    def _classified(self, split: Split, features: Floats, settings: Sequence[Setting]) -> Floats:
        train = self._in_training_order(split.train)
        scores = grid_decisions(
            features[train], self._dataset.is_second_class[train], features[split.test], settings
        )
        return np.where([epoch.is_flat for epoch in self._epochs(split.test)], np.nan, scores)

    def _in_training_order(self, rows: Ints) -> Ints:
        # Live training sorts by class too, and the order affects the solver's last digits.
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


def _rows_within(whole: Dataset, some: Dataset) -> Ints | None:
    """The row of `whole` for each epoch of `some`. None if one is missing or decoded otherwise."""
    settings = attrgetter("sfreq", "mains_hz", "window", "classes", "protocol.decoder")
    row_of = {cue: row for row, cue in enumerate(zip(whole.blocks, whole.times, strict=True))}
    cues = list(zip(some.blocks, some.times, strict=True))
    if settings(whole) != settings(some) or not all(cue in row_of for cue in cues):
        return None
    rows = np.array([row_of[cue] for cue in cues], int)
    same = map(np.array_equal, (whole.epochs[row] for row in rows), some.epochs)
    return rows if all(same) else None


@contextmanager
def _as_session_errors() -> Iterator[None]:
    """Raise a decoder's ValueError, which is worded for the operator, as a SessionError."""
    try:
        yield
    except ValueError as error:
        raise SessionError(str(error)) from error
