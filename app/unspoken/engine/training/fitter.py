"""Prepares epochs, fits models and scores with them. All of it runs on the worker's thread."""

from collections.abc import Container
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from unspoken.analysis.data.blinks import has_blink, stored_model
from unspoken.analysis.data.channels import live_channels
from unspoken.analysis.data.epochs import (
    USUAL_MAINS_HZ,
    UnusableEpochError,
    Window,
    cut_epoch,
)
from unspoken.analysis.earlier.days import EarlierDays, idle_epochs
from unspoken.arrays import Floats
from unspoken.decoding.days import EarlierDay
from unspoken.decoding.decoders import DECODERS, resolve
from unspoken.decoding.filterbank.bank import LeanEpoch, PreparedEpoch
from unspoken.decoding.subsampling import evenly
from unspoken.monitoring.blinks import BlinkModel
from unspoken.protocols.model import Decoder
from unspoken.store.block import Block
from unspoken.store.events import BlinkModelChosen, Cue, EarlierSession, ModelTrained
from unspoken.store.session import Session

# Beyond this many cached bytes (an hour of 64 channels), each fit rereads samples from the store.
HELD_SAMPLE_BYTES = 250e6


@dataclass(frozen=True)
class TrainingSpec:
    """All that decides a model, beside the protocol.

    With a `pair` of update coefficients, it is fitted on `blocks` and then adapted through `later`.
    With `earlier` sessions and no blocks, the idle start of `idle_take` stands for today's signal.
    """

    blocks: tuple[int, ...]
    channels: tuple[str, ...]
    blink_model: BlinkModelChosen | None
    pair: tuple[float, float] | None = None
    later: tuple[int, ...] = ()
    earlier: tuple[EarlierSession, ...] = ()
    idle_take: int | None = None


@dataclass(frozen=True)
class Model:
    """A fitted decoder, what it was fitted from, and its number of this session's epochs.

    `earlier` has the paths of the earlier sessions that could be read for it.
    """

    spec: TrainingSpec
    estimator: Any
    epochs: int
    earlier: tuple[str, ...] = ()

    def event(self, time: float, number: int, seconds: float) -> ModelTrained:
        """The event from which it can be fitted again."""
        spec = self.spec
        return ModelTrained(
            time=time,
            model=number,
            decoder=self.estimator.name,
            trained_on=spec.blocks,
            channels=spec.channels,
            epochs=self.epochs,
            seconds=seconds,
            pair=spec.pair,
            adapted_on=spec.later,
            earlier=self.earlier,
            fell_back=bool(self.earlier) and not self.estimator.used_earlier_,
            idle_take=spec.idle_take,
        )


@dataclass(frozen=True)
class EpochResult:
    """The checks and the prediction of one epoch. `reason` says why there is no `label`."""

    blink: bool | None = None
    rejected: str | None = None
    label: str | None = None
    score: float | None = None
    reason: str | None = None


def adapts(settings: Decoder) -> bool:
    """Whether the protocol's decoder learns between trials."""
    return DECODERS[resolve(settings.name)].adapts


class ModelFitter:
    """Fits and applies a session's models, and caches the prepared epochs between fits."""

    def __init__(self, session: Session, settings: Decoder) -> None:
        self._session, self._settings = session, settings
        self.window = Window.of(settings)
        self._prepared: dict[tuple[int, float, tuple[str, ...]], Any] = {}
        self._unadapted: Model | None = None
        # The last adaptive fit, as it was before its copy went on learning in a block.
        self._adapted: Model | None = None
        self._earlier = EarlierDays(session, settings)
        # Which epochs hold a blink, cached for the latest blink model.
        self._blinks: dict[tuple[int, float], bool] = {}
        self._blinks_by: BlinkModelChosen | None = None
        self._blink_model: BlinkModel | None = None

    def channels(self, block: Block | None = None) -> tuple[str, ...]:
        """The channels to decode in that block, or now."""
        return live_channels(self._session, block)

    def score(
        self, block: Block, cue_time: float, channels: tuple[str, ...], model: Model | None
    ) -> EpochResult:
        """Check one epoch, ready it for later fits, and score it. Its word is not known here."""
        blink = self._blinked(block.blink_model, block, cue_time)
        try:
            self._prepare(block, cue_time, channels)
            if blink and self._settings.reject_blinks:
                raise UnusableEpochError("blink")
            if not model:
                return EpochResult(blink)
            epoch = self._prepare(block, cue_time, model.spec.channels)
        except UnusableEpochError as error:
            return EpochResult(blink, rejected=error.reason, reason=error.reason)
        seen = [epoch]
        if model.estimator.causal:
            earlier = (cue for cue in block.whole_cues if cue.time < cue_time)
            found = (self._usable(block, cue, model.spec) for cue in earlier)
            seen = [*(each for each in found if each is not None), epoch]
        scores = np.atleast_1d(model.estimator.decision_prepared(seen)[-1])
        if not np.isfinite(scores).all():
            return EpochResult(blink, reason="flat")
        # Two classes share one score; more have one each.
        winner = int(scores[0] > 0) if len(scores) == 1 else int(scores.argmax())
        return EpochResult(
            blink, label=str(model.estimator.classes_[winner]), score=float(scores.max())
        )

    def fit(self, spec: TrainingSpec) -> Model:
        """Fit a model. Raises ValueError, in words for the operator, if none can be made."""
        if not spec.pair:
            return self._fit_on_buffer(spec)
        start = self._starting_point(spec)
        model = Model(spec, deepcopy(start.estimator), start.epochs)
        model.estimator.set_update_coefficients(*spec.pair)
        for block in map(self._session.ledger.block, spec.later[len(start.spec.later) :]):
            for trial in block.whole_trials:
                self._absorb(block, trial, model)
        model.estimator.refresh()
        self._adapted = model
        return replace(model, estimator=deepcopy(model.estimator))

    def learn(self, block: Block, trial: int, model: Model) -> bool:
        """Give an adaptive model a trial that it has scored. True if that made an update."""
        updated = self._absorb(block, trial, model)
        if updated:
            model.estimator.refresh()
        return updated

    def earlier_days(
        self, sessions: tuple[EarlierSession, ...], channels: tuple[str, ...]
    ) -> dict[str, EarlierDay]:
        """The summaries of those sessions that can still be read, by path."""
        return self._earlier.summaries(sessions, channels, self.estimator())

    def keep_only(self, blocks: Container[int]) -> None:
        """Drop the cached epochs of all other blocks."""
        self._prepared = {key: epoch for key, epoch in self._prepared.items() if key[0] in blocks}

    def _starting_point(self, spec: TrainingSpec) -> Model:
        """The last adaptive fit if `spec` only adds blocks to it, or else the unadapted one."""
        last = self._adapted
        if last and last.spec == replace(spec, later=spec.later[: len(last.spec.later)]):
            return last
        plain = TrainingSpec(spec.blocks, spec.channels, spec.blink_model)
        if not self._unadapted or self._unadapted.spec != plain:
            self._unadapted = self._fit_on_buffer(plain)
        return self._unadapted

    def _absorb(self, block: Block, trial: int, model: Model) -> bool:
        epochs, labels = [], []
        for cue in (cue for cue in block.whole_cues if cue.trial == trial):
            epoch = self._usable(block, cue, model.spec)
            # Not cached: hours of windows would fill the memory, and a break can recompute them.
            self._prepared.pop((block.number, cue.time, model.spec.channels), None)
            if epoch is not None:
                epochs.append(epoch)
                labels.append(cue.label)
        return bool(model.estimator.absorb_prepared(epochs, labels))

    def _fit_on_buffer(self, spec: TrainingSpec) -> Model:
        self._prepared = {
            key: epoch for key, epoch in self._prepared.items() if key[2] == spec.channels
        }
        trials: dict[str, dict[tuple[int, int], list[Any]]] = {}
        for block in map(self._session.ledger.block, spec.blocks):
            for cue in block.whole_cues:
                epoch = self._usable(block, cue, spec)
                if epoch is not None:
                    of_class = trials.setdefault(cue.label, {})
                    of_class.setdefault((block.number, cue.trial), []).append(epoch)
        fewest = min(map(len, trials.values()), default=0)
        epochs, labels, blocks = [], [], []
        for label, of_class in sorted(trials.items()):
            kept = list(of_class)
            if self._settings.rebalance:
                kept = [kept[index] for index in evenly(fewest, len(kept))]
            for place in kept:
                epochs += of_class[place]
                labels += [label] * len(of_class[place])
                blocks += [place[0]] * len(of_class[place])
        estimator = self.estimator()
        extras: dict[str, Any] = {"groups": blocks} if estimator.needs_groups else {}
        if days := self.earlier_days(spec.earlier, spec.channels):
            extras["earlier"] = list(days.values())
        if days and not epochs:
            idle = idle_epochs(self._session, spec.idle_take, self.window, spec.channels)
            idle = idle or self._earlier.latest_rest(spec.earlier, spec.channels)
            extras["unlabelled"] = [estimator.prepare(epoch) for epoch in idle]
        estimator.fit_prepared(epochs, labels, **extras)
        return Model(spec, estimator, len(epochs), tuple(days))

    def _usable(self, block: Block, cue: Cue, spec: TrainingSpec) -> Any | None:
        if self._blinked(spec.blink_model, block, cue.time):
            return None
        try:
            return self._prepare(block, cue.time, spec.channels)
        except UnusableEpochError:
            return None

    def _blinked(
        self, chosen: BlinkModelChosen | None, block: Block, cue_time: float
    ) -> bool | None:
        if chosen and chosen is not self._blinks_by:
            self._blink_model, self._blinks_by, self._blinks = stored_model(chosen), chosen, {}
        model, key = chosen and self._blink_model, (block.number, cue_time)
        if not model:
            return None
        if key not in self._blinks:
            with suppress(UnusableEpochError):
                epoch = self._cut(block, cue_time, model.channels)
                self._blinks[key] = has_blink(model, epoch, self.window)
        return self._blinks.get(key)

    def _prepare(self, block: Block, cue_time: float, channels: tuple[str, ...]) -> Any:
        key = (block.number, cue_time, channels)
        if key not in self._prepared:
            epoch = self._features(block, cue_time, channels)
            if isinstance(epoch, PreparedEpoch):
                epoch = epoch.off_the_heap()
                if len(self._prepared) * epoch.samples.nbytes > HELD_SAMPLE_BYTES:
                    epoch = LeanEpoch(epoch, partial(self._cut, block, cue_time, channels))
            self._prepared[key] = epoch
        return self._prepared[key]

    def _features(self, block: Block, cue_time: float, channels: tuple[str, ...]) -> Any:
        return self.estimator().prepare(self._cut(block, cue_time, channels))

    def _cut(self, block: Block, cue_time: float, channels: tuple[str, ...]) -> Floats:
        return cut_epoch(self._session, block, cue_time, self.window, channels)

    def estimator(self) -> Any:
        """A new decoder with the protocol's settings, for this session's signal."""
        settings = self._settings
        estimator = DECODERS[resolve(settings.name)](
            self._session.eeg.sfreq,
            mains_hz=self._session.mains_hz or USUAL_MAINS_HZ,
            k=settings.k,
            C=settings.c,
            pad_seconds=settings.pad_seconds,
            baseline_seconds=settings.baseline_seconds,
        )
        if "bands" in estimator.get_params():
            estimator.set_params(bands=settings.bands)
        return estimator
