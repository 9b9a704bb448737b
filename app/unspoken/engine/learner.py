"""Scoring epochs and fitting models. All of it runs on the worker, one job after another."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from unspoken.analysis.blinks import has_blink, stored_model
from unspoken.analysis.epochs import UnusableEpochError, Window, cut_epoch
from unspoken.arrays import Floats
from unspoken.decoding.decoders import DECODERS
from unspoken.monitoring.blinks import BlinkModel
from unspoken.protocols.model import Decoder
from unspoken.store.block import Block
from unspoken.store.events import BlinkModelChosen, Cue
from unspoken.store.session import Session

_USUAL_MAINS_HZ = 50.0


@dataclass(frozen=True)
class Recipe:
    """All that decides a model, beside the protocol."""

    blocks: tuple[int, ...]
    channels: tuple[str, ...]
    blink_model: BlinkModelChosen | None


@dataclass(frozen=True)
class Model:
    recipe: Recipe
    estimator: Any
    epochs: int


@dataclass(frozen=True)
class Outcome:
    """What became of one epoch. `reason` says why there is no `label`."""

    blink: bool | None = None
    rejected: str | None = None
    label: str | None = None
    score: float | None = None
    reason: str | None = None


class Learner:
    def __init__(self, session: Session, settings: Decoder) -> None:
        self._session, self._settings = session, settings
        self.window = Window.of(settings)
        self._prepared: dict[tuple[int, float, tuple[str, ...]], Any] = {}

    def examine(
        self, block: Block, cue_time: float, channels: tuple[str, ...], model: Model | None
    ) -> Outcome:
        """Check one epoch, ready it for later fits, and score it. Its word is not known here."""
        blink = self._blinked(stored_model(block.blink_model), block, cue_time)
        try:
            self._prepare(block, cue_time, channels)
            if blink and self._settings.reject_blinks:
                raise UnusableEpochError("blink")
            if not model:
                return Outcome(blink)
            epoch = self._prepare(block, cue_time, model.recipe.channels)
        except UnusableEpochError as error:
            return Outcome(blink, rejected=error.reason, reason=error.reason)
        seen = [epoch]
        if getattr(model.estimator, "causal", False):
            earlier = (cue for cue in block.whole_cues if cue.time < cue_time)
            blink_model = stored_model(model.recipe.blink_model)
            found = (
                self._usable(block, cue, model.recipe.channels, blink_model) for cue in earlier
            )
            seen = [*(each for each in found if each is not None), epoch]
        scores = np.atleast_1d(model.estimator.decision_prepared(seen)[-1])
        if not np.isfinite(scores).all():
            return Outcome(blink, reason="flat")
        # Two classes share one score; more have one each.
        winner = int(scores[0] > 0) if len(scores) == 1 else int(scores.argmax())
        return Outcome(
            blink, label=str(model.estimator.classes_[winner]), score=float(scores.max())
        )

    def fit(self, recipe: Recipe) -> Model:
        """Raises ValueError, in words for the operator, if no model can be made."""
        self._prepared = {
            key: epoch for key, epoch in self._prepared.items() if key[2] == recipe.channels
        }
        blink_model = stored_model(recipe.blink_model)
        trials: dict[str, dict[tuple[int, int], list[Any]]] = {}
        for block in map(self._session.ledger.block, recipe.blocks):
            for cue in block.whole_cues:
                epoch = self._usable(block, cue, recipe.channels, blink_model)
                if epoch is not None:
                    of_class = trials.setdefault(cue.label, {})
                    of_class.setdefault((block.number, cue.trial), []).append(epoch)
        fewest = min(map(len, trials.values()), default=0)
        epochs, labels, blocks = [], [], []
        for label, of_class in sorted(trials.items()):
            kept = list(of_class)
            for place in _spread(kept, fewest) if self._settings.rebalance else kept:
                epochs += of_class[place]
                labels += [label] * len(of_class[place])
                blocks += [place[0]] * len(of_class[place])
        estimator = self._estimator()
        groups = {"groups": blocks} if getattr(estimator, "needs_groups", False) else {}
        return Model(recipe, estimator.fit_prepared(epochs, labels, **groups), len(epochs))

    def _usable(
        self, block: Block, cue: Cue, channels: tuple[str, ...], blink_model: BlinkModel | None
    ) -> Any | None:
        if self._blinked(blink_model, block, cue.time):
            return None
        try:
            return self._prepare(block, cue.time, channels)
        except UnusableEpochError:
            return None

    def _blinked(self, model: BlinkModel | None, block: Block, cue_time: float) -> bool | None:
        if not model:
            return None
        try:
            return has_blink(model, self._cut(block, cue_time, model.channels), self.window)
        except UnusableEpochError:
            return None

    def _prepare(self, block: Block, cue_time: float, channels: tuple[str, ...]) -> Any:
        key = (block.number, cue_time, channels)
        if key not in self._prepared:
            self._prepared[key] = self._estimator().prepare(self._cut(block, cue_time, channels))
        return self._prepared[key]

    def _cut(self, block: Block, cue_time: float, channels: tuple[str, ...]) -> Floats:
        return cut_epoch(self._session, block, cue_time, self.window, channels)

    def _estimator(self) -> Any:
        settings = self._settings
        estimator = DECODERS[settings.name](
            self._session.eeg.sfreq,
            mains_hz=self._session.mains_hz or _USUAL_MAINS_HZ,
            k=settings.k,
            C=settings.c,
            pad_seconds=settings.pad_seconds,
            baseline_seconds=settings.baseline_seconds,
        )
        if "bands" in estimator.get_params():
            estimator.set_params(bands=settings.bands)
        return estimator


def _spread(trials: Sequence[tuple[int, int]], count: int) -> list[tuple[int, int]]:
    """Evenly over time, so that dropping trials does not tie a class to early or late."""
    return [trials[(2 * index + 1) * len(trials) // (2 * count)] for index in range(count)]
