"""Decides when to fit a new model between blocks, and logs it."""

import logging
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import cached_property

from unspoken.analysis.data.blinks import fit_on_blocks
from unspoken.analysis.data.channels import chosen_channels
from unspoken.analysis.data.origin import original_of
from unspoken.analysis.earlier.days import IDLE_SECONDS
from unspoken.clock import Clock, host_time
from unspoken.engine.training.fitter import Model, ModelFitter, TrainingSpec, adapts
from unspoken.monitoring.blinks import BlinkModel
from unspoken.protocols.buffers import buffer_named
from unspoken.protocols.model import Decoder
from unspoken.store.events import BlinkModelChosen, Condition, TrainingFailed
from unspoken.store.session import Session
from unspoken.store.writer import SessionWriter

_log = logging.getLogger(__name__)


class Trainer:
    """Keeps `model` in step with the training buffer. If a fit fails, the last model stays.

    Where two conditions are compared, the buffer holds none of their blocks, and the adaptive model
    learns from its own blocks alone.
    """

    def __init__(
        self,
        writer: SessionWriter,
        settings: Decoder,
        clock: Clock,
        worker: Executor,
        notify: Callable[[str], None],
        fitter: ModelFitter | None = None,
    ) -> None:
        self._writer, self._session, self._settings = writer, writer.session, settings
        self._clock, self._worker, self._notify = clock, worker, notify
        self.fitter = fitter or ModelFitter(writer.session, settings)
        self.model: Model | None = None
        self.model_number: int | None = None
        self._condition: Condition | None = None
        self._tried: TrainingSpec | None = None
        self._started: TrainingSpec | None = None
        self._fitting: Future[tuple[Model, float]] | None = None
        self._finding_blinks: Future[BlinkModel] | None = None
        self._blinks_tried_after = self._released_after = 0
        self._reading_earlier = False

    @cached_property
    def _original(self) -> Session | None:
        return original_of(self._session)

    @property
    def busy(self) -> bool:
        return bool(self._fitting or self._finding_blinks)

    def end_block(self) -> None:
        """Have an adaptive model refitted: it may have learned from a stopped block."""
        if self._tried and self._tried.pair:
            self._tried = None

    def catch_up(self, *, model_needed: bool, condition: Condition | None = None) -> bool:
        """Start or collect whatever fit is due. True once there is nothing left to wait for."""
        self._condition = condition
        if not self._blink_model_settled():
            return False
        self._release_old_epochs()
        if model_needed and not self._idle_signal_arrived():
            return False
        if not self._fitting and model_needed and (spec := self._due()) != self._tried:
            self._tried = spec
            self._start(spec)
        if self._fitting and self._fitting.done():
            self._collect(self._fitting)
        return not self._fitting and (not model_needed or self._due() == self._tried)

    def _buffered(self) -> tuple[int, ...]:
        finished = [b for b in self._session.blocks if b.trainable and not b.condition]
        return tuple(block.number for block in buffer_named(self._settings.buffer).select(finished))

    def _due(self) -> TrainingSpec:
        return self._spec(self._buffered(), self.fitter.channels())

    def _release_old_epochs(self) -> None:
        if self._released_after != len(self._session.blocks):
            self._released_after = len(self._session.blocks)
            self._worker.submit(self.fitter.keep_only, self._buffered())

    def _spec(self, blocks: tuple[int, ...], channels: tuple[str, ...]) -> TrainingSpec:
        blink_model = self._session.ledger.blink_model if self._settings.reject_blinks else None
        if not adapts(self._settings) or self._condition == "static":
            earlier = self._session.ledger.earlier_used
            idle_take = self._idle_take() if earlier and not blocks else None
            return TrainingSpec(blocks, channels, blink_model, earlier=earlier, idle_take=idle_take)
        chosen = self._session.ledger.adaptation or self._settings
        later = tuple(
            block.number
            for block in self._session.blocks
            if block.trainable and block.feedback and block.number > max(blocks, default=0)
            if block.condition != "static"
        )
        return TrainingSpec(
            blocks, channels, blink_model, (chosen.uc_mean, chosen.uc_covariance), later
        )

    def _idle_take(self) -> int | None:
        """The take whose start shows today's signal at rest: this one, or the recording's."""
        session = self._session
        if session.header.origin != "replay":
            return session.ledger.take
        coming = self._original.blocks[len(session.blocks) :] if self._original else []
        return coming[0].take if coming else None

    def _idle_signal_arrived(self) -> bool:
        """Whether a first model from earlier days alone has all the signal that it waits for."""
        session, take = self._session, self._session.ledger.take
        if not session.ledger.earlier_used or self._tried or session.header.origin == "replay":
            return True
        if not self._reading_earlier:
            self._reading_earlier = True
            sessions, channels = session.ledger.earlier_used, self.fitter.channels()
            self._worker.submit(self.fitter.earlier_days, sessions, channels)
        begun = self._buffered() or any(block.take == take for block in session.blocks)
        return bool(begun) or len(session.samples(take)) >= IDLE_SECONDS * session.eeg.sfreq

    def _start(self, spec: TrainingSpec) -> None:
        asked, self._started = host_time(), spec
        self._fitting = self._worker.submit(lambda: (self.fitter.fit(spec), host_time() - asked))

    def _collect(self, fitting: Future[tuple[Model, float]]) -> None:
        self._fitting = None
        try:
            model, seconds = fitting.result()
        except Exception as error:
            self._fall_back(error)
            return
        number = max(self._session.ledger.models, default=0) + 1
        self._writer.log(model.event(self._clock.now(), number, seconds))
        if gone := [each.name for each in model.spec.earlier if each.path not in model.earlier]:
            self._notify(f"These earlier sessions can no longer be read: {', '.join(gone)}.")
        self.model, self.model_number = model, number

    def _fall_back(self, error: Exception) -> None:
        if not isinstance(error, ValueError):
            _log.error("Training failed", exc_info=error)
        ledger = self._session.ledger
        last = ledger.models[max(ledger.models)] if ledger.models else None
        failed_before = bool(ledger.events(TrainingFailed, take=ledger.take))
        if self._condition:
            # The last model may be the other condition's, so this one's is fitted on its blocks.
            self.model = self.model_number = None
            if last and (spec := self._spec(last.trained_on, last.channels)) != self._started:
                self._start(spec)
        elif not self.model and last and not failed_before:
            # After a resume the last model is not in memory, so it is fitted again.
            self._start(self._spec(last.trained_on, last.channels))
        kept = self.model or self._fitting
        outcome = "The last model stays in use." if kept else "The next block has no feedback."
        message = f"Training failed. {str(error) or type(error).__name__} {outcome}"
        self._writer.log(TrainingFailed(self._clock.now(), message))
        self._notify(message)

    def _blink_model_settled(self) -> bool:
        """Fit a blink model if the protocol needs one and has none. True when done."""
        session = self._session
        finished = [b for b in session.blocks if b.outcome == "completed" and not b.excluded]
        wanted = self._settings.reject_blinks and not session.ledger.blink_model
        if wanted and not self._finding_blinks and len(finished) > self._blinks_tried_after:
            self._blinks_tried_after = len(finished)
            channels = chosen_channels(session)
            self._finding_blinks = self._worker.submit(fit_on_blocks, session, finished, channels)
        if self._finding_blinks and self._finding_blinks.done():
            found, self._finding_blinks = self._finding_blinks, None
            if found.exception() or found.result().component is None:
                self._notify("No blink component was found, so no epoch is rejected for a blink.")
            elif wanted:
                model = found.result().to_json()
                self._writer.log(BlinkModelChosen(self._clock.now(), model, "automatic"))
        return not self._finding_blinks
