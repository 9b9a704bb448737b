"""Scores a calibration's trials by whether a switch, which knows nothing of them, fired."""

from concurrent.futures import Future
from dataclasses import replace
from functools import cached_property

from unspoken.analysis.switch.stretches import attempt_seconds, fit_on
from unspoken.decoding.switch.stretch import GRACE_SECONDS
from unspoken.engine.switch.listener import Listener
from unspoken.engine.training.fitter import EpochResult, Model, ModelFitter, TrainingSpec
from unspoken.engine.trials.scorer import EpochScorer
from unspoken.engine.trials.trial import PlannedCue
from unspoken.protocols.model import Protocol
from unspoken.store import events as ev
from unspoken.store.session import Session

# While calibrating, the bar fills by itself about this often in a minute.
_FALSE_PER_MINUTE = 0.2


class SwitchFitter(ModelFitter):
    """A fitter whose models are switches."""

    def fit(self, spec: TrainingSpec) -> Model:
        fit, earlier = fit_on(self._session, spec.blocks, spec.channels, spec.earlier)
        trials = sum(len(self._session.ledger.block(each).whole_cues) for each in spec.blocks)
        return Model(spec, fit.firing(_FALSE_PER_MINUTE), trials, earlier)


class SwitchScorer(EpochScorer):
    """Runs the block's switch from its first sample, and looks up what it did in each trial."""

    @cached_property
    def listener(self) -> Listener | None:
        if not (model := self._model):
            return None
        return Listener(self._session, self._number, model.estimator, model.spec.channels)

    @staticmethod
    def fitter_for(session: Session, protocol: Protocol) -> ModelFitter:
        return SwitchFitter(session, protocol.decoder)

    def score(self, planned: PlannedCue, cue: ev.Cue) -> Future[EpochResult] | None:
        seconds = attempt_seconds(self._block, cue) + GRACE_SECONDS
        if not self._arrived(cue, max(seconds, self._fitter.window.padded_end_seconds)):
            return None
        if not self.listener:
            return self._submit(cue, None)
        self._listen()
        activations = self._session.ledger.events(ev.SwitchFired)
        own = (each.time - cue.time for each in activations if each.block == self._number)
        label = ev.IMAGINE if any(0 <= delay <= seconds for delay in own) else ev.REST
        checked = self._submit(cue, None)
        return self._worker.submit(lambda: replace(checked.result(), label=label, reason=None))

    def log_updates(self) -> bool:
        self._listen()
        return super().log_updates()

    def _listen(self) -> None:
        for time in self.listener.poll() if self.listener else ():
            self._writer.log(ev.SwitchFired(time, self._number))
