"""Sends a block's epochs to the worker: first to be scored, and only then to be learned from."""

import logging
from collections import deque
from concurrent.futures import Executor, Future

from unspoken.acquisition.replay import ReplaySource
from unspoken.clock import host_time
from unspoken.engine.signal.feed import Feed
from unspoken.engine.training.fitter import EpochResult, Model, ModelFitter
from unspoken.engine.trials.trial import PlannedCue
from unspoken.protocols.model import Protocol
from unspoken.store import events as ev
from unspoken.store.block import Block
from unspoken.store.session import Session
from unspoken.store.writer import SessionWriter

_log = logging.getLogger(__name__)


class EpochScorer:
    """Scores one epoch for each cue of a block, with the model that the block began with."""

    def __init__(
        self,
        writer: SessionWriter,
        feed: Feed,
        protocol: Protocol,
        worker: Executor,
        fitter: ModelFitter,
        model: Model | None,
    ) -> None:
        self._writer, self._session, self._feed = writer, writer.session, feed
        self._protocol, self._worker = protocol, worker
        self._fitter, self._model = fitter, model
        self._number = writer.session.blocks[-1].number
        self._learning: deque[tuple[int, Future[float | None]]] = deque()

    @staticmethod
    def fitter_for(session: Session, protocol: Protocol) -> ModelFitter:
        """The fitter whose models this scorer can use."""
        return ModelFitter(session, protocol.decoder)

    def score(self, planned: PlannedCue, cue: ev.Cue) -> Future[EpochResult] | None:
        """Start scoring the cue's epoch. Returns None while its signal is still arriving."""
        if not self._arrived(cue, self._fitter.window.padded_end_seconds):
            return None
        return self._submit(cue, self._model)

    def learn(self, trial: int) -> None:
        """Queue a scored trial for an adaptive model, ahead of the next trial's scoring."""
        model, block = self._model, self._block
        if not model or not model.spec.pair:
            return

        def update() -> float | None:
            began = host_time()
            updated = self._fitter.learn(block, trial, model)
            return host_time() - began if updated else None

        self._learning.append((trial, self._worker.submit(update)))

    def log_updates(self) -> bool:
        """Log the model updates that have finished. True once none is pending."""
        while self._learning and self._learning[0][1].done():
            (trial, done), now = self._learning.popleft(), self._feed.clock.now()
            if error := done.exception():
                _log.error("A trial could not be learned from", exc_info=error)
                message = f"Trial {trial} could not be learned from: {error}"
                self._writer.log(ev.Fault(now, "adaptation", message))
            elif (seconds := done.result()) is not None:
                self._writer.log(ev.ModelUpdated(now, self._number, trial, seconds))
        return not self._learning

    @property
    def _block(self) -> Block:
        return self._session.ledger.block(self._number)

    @property
    def _signal_ended(self) -> bool:
        source = self._feed.source
        return isinstance(source, ReplaySource) and not source.playing

    def _arrived(self, cue: ev.Cue, seconds: float) -> bool:
        return self._feed.has_reached(cue.time + max(seconds, 0)) or self._signal_ended

    def _submit(self, cue: ev.Cue, model: Model | None) -> Future[EpochResult]:
        fitter, block = self._fitter, self._block
        return self._worker.submit(fitter.score, block, cue.time, fitter.channels(block), model)
