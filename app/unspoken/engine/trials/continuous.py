"""Continuous control: scoring a trial window by window while it runs."""

import logging
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from unspoken.analysis.data.epochs import UnusableEpochError
from unspoken.analysis.syllables import windows
from unspoken.arrays import Floats, Ints
from unspoken.decoding.lda.classifiers import mean_log_odds
from unspoken.decoding.lda.psd import WINDOW_SECONDS, usable
from unspoken.engine.training.fitter import EpochResult, Model, ModelFitter
from unspoken.engine.trials.battery import Battery
from unspoken.engine.trials.scorer import EpochScorer
from unspoken.engine.trials.trial import PlannedCue
from unspoken.protocols.model import Protocol
from unspoken.store import events as ev
from unspoken.store.block import Block
from unspoken.store.session import Session

_log = logging.getLogger(__name__)


class ContinuousFitter(ModelFitter):
    """A fitter whose epochs are the sliding windows of a cue's whole imagery."""

    def __init__(self, session: Session, protocol: Protocol) -> None:
        super().__init__(session, protocol.decoder)
        self._protocol = protocol

    def channels(self, block: Block | None = None) -> tuple[str, ...]:
        return windows.scalp_channels(self._session, block)

    def _features(self, block: Block, cue_time: float, channels: tuple[str, ...]) -> Floats:
        session, cue = self._session, next(cue for cue in block.cues if cue.time == cue_time)
        starts = windows.window_starts(session, self._protocol, block, cue, control=block.feedback)
        features = windows.window_features(session, block, cue_time, starts, channels)
        if not len(kept := usable(features)):
            raise UnusableEpochError("gap" if len(features) else "edge")
        return kept


def score_windows(
    session: Session, block: Block, cue_time: float, starts: Ints, model: Model
) -> Floats:
    """The scores (windows,) of those windows that have been recorded so far."""
    features = windows.window_features(session, block, cue_time, starts, model.spec.channels)
    scores: Floats = model.estimator.decision_windows(features)
    return scores


@dataclass
class _Scoring:
    """A running job. `is_last` means that the signal had ended when it was submitted."""

    job: Future[Floats]
    is_last: bool


class ContinuousScorer(EpochScorer):
    """Scores a trial's windows as they arrive, and moves its battery."""

    @cached_property
    def _scoring(self) -> dict[ev.Cue, _Scoring]:
        return {}

    @staticmethod
    def fitter_for(session: Session, protocol: Protocol) -> ModelFitter:
        return ContinuousFitter(session, protocol)

    def score(self, planned: PlannedCue, cue: ev.Cue) -> Future[EpochResult] | None:
        model = self._model
        if model:
            battery = planned.battery = planned.battery or self._new_battery(cue, model)
            if battery.seconds is None:
                self._drive(battery, cue, model)
            if battery.seconds is None:
                return None
        imagery = self._block.seconds_of(cue) or self._protocol.timing.performance_seconds
        if not self._arrived(cue, max(imagery, self._fitter.window.padded_end_seconds)):
            return None
        if not model:
            return self._submit(cue, None)
        opening = [score for score in battery.scores[: battery.capacity] if score is not None]
        return self._worker.submit(self._outcome, self._block, cue.time, opening, model)

    def _new_battery(self, cue: ev.Cue, model: Model) -> Battery:
        capacity = windows.opening_windows(self._session, self._protocol)
        return Battery(capacity, cue.label == model.estimator.classes_[1])

    def _drive(self, battery: Battery, cue: ev.Cue, model: Model) -> None:
        session, block = self._session, self._block
        starts = windows.window_starts(session, self._protocol, block, cue, control=True)
        left, sfreq = starts[len(battery.scores) :], session.eeg.sfreq
        # `_arrived` adds a margin for rounding, which would delay each window by one packet.
        due = cue.time + left[0] / sfreq + WINDOW_SECONDS - 1 / sfreq if len(left) else 0
        if cue not in self._scoring and (self._feed.latest_time >= due or self._signal_ended):
            job = self._worker.submit(score_windows, session, block, cue.time, left, model)
            self._scoring[cue] = _Scoring(job, self._signal_ended)
        if cue not in self._scoring or not self._scoring[cue].job.done():
            return
        done = self._scoring.pop(cue)
        for score in self._scores_of(done.job, len(left)):
            battery.add(float(score) if np.isfinite(score) else None)
        if battery.full or len(battery.scores) == len(starts) or done.is_last:
            last = int(starts[len(battery.scores) - 1]) if battery.scores else 0
            self._end(battery, cue, model, last + windows.spectra_of(session).window_samples)

    def _scores_of(self, job: Future[Floats], count: int) -> Floats:
        if error := job.exception():
            _log.error("A window could not be scored", exc_info=error)
            message = (
                f"The rest of a trial could not be scored, so its battery stood still: {error}"
            )
            self._writer.log(ev.Fault(self._feed.clock.now(), "scoring", message))
            return np.full(count, np.nan)
        return job.result()

    def _end(self, battery: Battery, cue: ev.Cue, model: Model, samples: int) -> None:
        battery.seconds = samples / self._session.eeg.sfreq
        first, second = map(str, model.estimator.classes_)
        place = (self._feed.clock.now(), cue.block, cue.trial, cue.repetition)
        self._writer.log(
            ev.ControlEnded(
                *place, battery.seconds, battery.full, (first, second), tuple(battery.scores)
            )
        )

    def _outcome(
        self, block: Block, cue_time: float, opening: list[float], model: Model
    ) -> EpochResult:
        """The trial's prediction, from its first windows only: its length reveals its cue."""
        checked = self._fitter.score(block, cue_time, model.spec.channels, None)
        if not opening:
            return replace(checked, reason=checked.reason or "gap")
        score = float(mean_log_odds(np.array(opening)))
        return EpochResult(
            checked.blink, None, str(model.estimator.classes_[int(score > 0)]), score
        )
