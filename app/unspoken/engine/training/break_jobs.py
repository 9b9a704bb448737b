"""Optional work in a break: cross-validating the blocks so far, and tuning the adaptation."""

import logging
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import asdict, replace

from unspoken.analysis.syllables.folds import cross_validate
from unspoken.analysis.syllables.replays import GainMaps, replay_session
from unspoken.clock import Clock
from unspoken.engine.training.fitter import adapts
from unspoken.errors import CancelledError, UnspokenError
from unspoken.protocols.model import Protocol
from unspoken.store import events as ev
from unspoken.store.block import Block
from unspoken.store.writer import SessionWriter

_log = logging.getLogger(__name__)
TUNING, VALIDATING = "Tuning the adaptation", "Cross-validating"


class BreakJobs:
    """Runs a break's optional jobs. `doing` names the running one; `fraction` is its progress."""

    def __init__(
        self,
        writer: SessionWriter,
        protocol: Protocol,
        clock: Clock,
        worker: Executor,
        notify: Callable[[str], None],
        *,
        tunes_itself: bool,
    ) -> None:
        self._writer, self._session, self._protocol = writer, writer.session, protocol
        self._clock, self._worker, self._notify = clock, worker, notify
        self._tunes_itself = tunes_itself
        self.tuning_requested = False
        self.doing: str | None = None
        self.fraction = 0.0
        self._job: Future[ev.Event] | None = None
        self._cancelled = False
        self._validated: list[int] = []

    @property
    def can_tune(self) -> bool:
        decoder = self._protocol.decoder
        return adapts(decoder) and not decoder.compare_with_static and all(self._phases())

    def begin_break(self) -> None:
        self._cancelled = False
        self.tuning_requested |= self._tunes_itself

    def request_tuning(self) -> None:
        self.tuning_requested = True

    def cancel(self) -> None:
        """Cancel the rest of this break's jobs."""
        self._cancelled, self.tuning_requested = True, False

    def catch_up(self, *, model_needed: bool) -> bool:
        """Start or collect whatever is due. True once there is nothing left to wait for."""
        while self._job or (model_needed and self._start_next()):
            if not self._job or not self._job.done():
                return False
            self._collect(self._job)
        return True

    def _phases(self) -> tuple[list[Block], list[Block]]:
        blocks = [block for block in self._session.blocks if block.trainable]
        return [b for b in blocks if not b.feedback], [b for b in blocks if b.feedback]

    def _start_next(self) -> bool:
        calibration, control = self._phases()
        blocks = control or calibration
        numbers = [block.number for block in blocks]
        requested, self.tuning_requested = self.tuning_requested, False
        if requested and self.can_tune:
            self._cancelled = False
            self._start(TUNING, lambda: self._tune(calibration, control))
        elif self._protocol.is_continuous and not self._cancelled and numbers != self._validated:
            self._validated = numbers
            self._start(VALIDATING, lambda: self._validate(blocks))
        return bool(self._job)

    def _start(self, doing: str, work: Callable[[], ev.Event]) -> None:
        self.doing, self.fraction = doing, 0.0
        self._job = self._worker.submit(work)

    def _progress(self, fraction: float) -> None:
        self.fraction = fraction
        if self._cancelled:
            raise CancelledError("Cancelled.")

    def _tune(self, calibration: list[Block], control: list[Block]) -> ev.Event:
        phases = (calibration, control)
        pair = GainMaps.of(
            [replay_session(self._session, self._protocol, phases, self._progress)]
        ).best
        numbers = tuple(block.number for block in control)
        return ev.AdaptationChosen(0.0, pair.uc_mean, pair.uc_covariance, "break", numbers)

    def _validate(self, blocks: list[Block]) -> ev.Event:
        score = cross_validate(self._session, self._protocol, blocks, self._progress)
        numbers, control = tuple(b.number for b in blocks), any(b.feedback for b in blocks)
        return ev.CrossValidated(0.0, numbers, control, **asdict(score))

    def _collect(self, job: Future[ev.Event]) -> None:
        doing, self.doing, self._job = self.doing, None, None
        try:
            event = replace(job.result(), time=self._clock.now())
        except CancelledError:
            return
        except Exception as error:
            if not isinstance(error, UnspokenError):
                _log.error("%s failed", doing, exc_info=error)
            self._notify(f"{doing} failed, and the session goes on without it. {error}")
            return
        self._writer.log(event)
