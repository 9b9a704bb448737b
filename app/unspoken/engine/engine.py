"""The engine: a connected source, and the session, questions or switch running on it."""

import logging
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import TypeVar

from unspoken.acquisition.replay import ReplaySource
from unspoken.acquisition.source import Source
from unspoken.acquisition.sources import parse_spec
from unspoken.analysis.data.channels import chosen_channels
from unspoken.analysis.earlier.choice import Today, found_again
from unspoken.analysis.switch.calibration import SwitchCalibration
from unspoken.analysis.talk.sitting import Sitting
from unspoken.clock import Clock
from unspoken.engine.checks import signal_check
from unspoken.engine.display.screen import Screen
from unspoken.engine.session import recovery
from unspoken.engine.session.planning import (
    as_run,
    check_decoder,
    check_resumable,
    saved_pair,
    takes_earlier_days,
)
from unspoken.engine.session.run import Run
from unspoken.engine.signal.feed import Feed
from unspoken.engine.switch.armed import ArmedSwitch
from unspoken.engine.switch.drives import Use
from unspoken.engine.talk.conversation import Conversation
from unspoken.engine.talk.detector import QuestionDetector
from unspoken.errors import SessionError, SourceError
from unspoken.monitoring.blinks import BlinkModel
from unspoken.monitoring.quality import Quality
from unspoken.protocols.files import load_protocol, protocol_text
from unspoken.protocols.model import Protocol
from unspoken.protocols.phrases import phrase
from unspoken.store.events import (
    AdaptationChosen,
    BatteryLevel,
    BlinkModelChosen,
    ChannelsChosen,
    EarlierChosen,
    Event,
    Note,
)
from unspoken.store.folders import checked_subject
from unspoken.store.header import PROTOCOL_FILE, Header
from unspoken.store.session import Session
from unspoken.store.streams import Device
from unspoken.store.writer import SessionWriter, wall_time

_log = logging.getLogger(__name__)
T = TypeVar("T")


@dataclass(frozen=True)
class Setup:
    """The choices made before the first block. A None keeps the session's own value."""

    decoded: tuple[str, ...] | None = None
    bad: tuple[str, ...] = ()
    quality: Quality | None = None
    impedances_kohm: Mapping[str, float] = field(default_factory=dict)
    blink_model: BlinkModel | None = None
    display_delay: float = 0.0
    listeners: tuple[Callable[[Event], None], ...] = ()
    # With an operator to press Resume, an unexpected error only pauses the session.
    attended: bool = False
    # A replay without them builds on the same sessions as its recording.
    earlier: EarlierChosen | None = None
    feedback_at_once: bool = True
    notices: tuple[str, ...] = ()
    lost_share: float = 0.0
    # What the operator noted before the start.
    notes: tuple[str, ...] = ()


class Engine:
    """Reads a source on every tick, and advances the running session or questions.

    Either call `tick` yourself, or `start` its thread and reach it through `call`.
    """

    def __init__(
        self, spec: str, source: Source, device: Device, clock: Clock, *, unit: str | None = None
    ) -> None:
        self.spec, self.source, self.clock, self.unit = spec, source, clock, unit
        self.recording = source.recording if isinstance(source, ReplaySource) else None
        self.feed = Feed(source, device, clock, watched=not self.recording)
        self.run: Run | None = None
        self._run_take = 0
        self.conversation: Conversation | None = None
        self.switch: ArmedSwitch | None = None
        self._calls: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_ticking, name="engine", daemon=True)

    @property
    def running(self) -> bool:
        run = self.run
        return bool(run and not run.ended)

    @property
    def talking(self) -> bool:
        """Whether questions are open, or a switch is armed."""
        return any(each and not each.ended for each in (self.conversation, self.switch))

    @property
    def can_be_asked(self) -> bool:
        """Whether the signal can follow a question's cues, which a recording cannot."""
        return not self.recording and parse_spec(self.spec)[0].can_be_asked

    def start_take(self, writer: SessionWriter, now: float) -> None:
        """Begin a take in `writer`, with all that a resume needs to connect in the same way."""
        markers, guesses = self.source.marker_streams, self.source.guesses
        writer.start_take(
            now, self.spec, wall_time(), unit=self.unit, markers=markers, guesses=guesses
        )

    def today(
        self, folder: Path, protocol: Protocol, seed: int, decoded: tuple[str, ...] | None
    ) -> Today:
        """The session that `begin` would start in the participant's `folder`."""
        kind, target = parse_spec(self.spec)
        device = self.feed.device
        stored = self.recording or (None if kind.can_be_asked else Session(target))
        usual = chosen_channels(self.recording) if self.recording else device.eeg.eeg_names
        replays = bool(self.recording)
        return Today(folder, protocol, device, decoded or usual, self.spec, seed, stored, replays)

    def begin(
        self,
        data_dir: Path,
        subject: str,
        protocol: Protocol,
        seed: int,
        screen: Screen,
        setup: Setup,
    ) -> Run:
        """Create a session's folder, and start its protocol."""
        self._check_idle()
        check_decoder(protocol)
        earlier = setup.earlier or self._recording_earlier(protocol)
        protocol = as_run(
            protocol,
            earlier=bool(earlier and earlier.used),
            feedback_at_once=bool(setup.earlier) and setup.feedback_at_once,
        )
        device = self.feed.device
        header = Header(subject, wall_time(), "replay" if self.recording else "live", device, seed)
        # A replay ignores saved coefficients, which may have been tuned on its own recording.
        folder = data_dir / checked_subject(subject)
        saved = None if self.recording else saved_pair(protocol, folder, simulated=device.simulated)
        with ExitStack() as on_failure:
            writer = SessionWriter.create(data_dir, header, protocol_text(protocol))
            on_failure.enter_context(writer)
            run = self._start(writer, protocol, screen, setup)
            if earlier:
                writer.log(replace(earlier, time=self.clock.now()))
            if earlier and not setup.earlier and earlier.left_out:
                run.notify("The recording's earlier sessions are gone, so predictions may differ.")
            if saved:
                now = self.clock.now()
                writer.log(AdaptationChosen(now, saved.uc_mean, saved.uc_covariance, "saved"))
                run.notify(f"The update coefficients that were saved on {saved.date} are in use.")
            on_failure.pop_all()
        return run

    def resume(self, path: Path, screen: Screen, setup: Setup) -> Run:
        """Continue the unfinished session in `path`."""
        self._check_idle()
        with ExitStack() as on_failure:
            writer = on_failure.enter_context(SessionWriter(path))
            check_resumable(writer.session)
            recovery.check_same_origin(writer.session, self.recording)
            recovery.check_same_device(writer.session, self.feed.device)
            protocol = load_protocol(writer.session.path / PROTOCOL_FILE)
            recovery.close_open_block(writer, protocol)
            run = self._start(writer, protocol, screen, setup)
            on_failure.pop_all()
        return run

    def converse(
        self,
        detector: QuestionDetector,
        screen: Screen,
        sitting: Sitting,
        *,
        display_delay: float = 0.0,
    ) -> Conversation:
        """Add questions to the session that has just run, while the headset is still on."""
        self._check_idle()
        if not self.can_be_asked:
            raise SessionError("A recording cannot answer. Connect the participant's headset.")
        run = self.run
        outcome = run.status.outcome if run and run.session.path == detector.session.path else None
        if not outcome or outcome == "failed" or not detector.permit:
            raise SessionError(
                "Questions need a calibration that has just run with this fitting. Run the daily "
                "protocol, which is short after an earlier one, and leave the headset on."
            )
        screen.configure(
            detector.protocol, speed=self.clock.speed, badge=self.badge(detector.protocol)
        )
        with ExitStack() as on_failure:
            writer = on_failure.enter_context(SessionWriter(detector.session.path))
            self.start_take(writer, self.clock.now())
            self.conversation = Conversation(
                self.feed,
                writer,
                detector,
                detector.permit,
                screen,
                sitting,
                outcome=outcome,
                display_delay=display_delay,
            )
            on_failure.pop_all()
        return self.conversation

    def arm(
        self,
        calibration: SwitchCalibration,
        use: Use,
        protocol: Protocol,
        screen: Screen,
        listeners: tuple[Callable[[Event], None], ...] = (),
    ) -> ArmedSwitch:
        """Arm the switch that has just been calibrated. Raises SessionError if it is of no use."""
        self._check_idle()
        session, run = calibration.session, self.run
        outcome = run.status.outcome if run and run.session.path == session.path else None
        last = session.ledger.block(calibration.blocks[-1])
        # A resumed session's earlier takes may be from another day, and have another clock.
        moved = last.take != self._run_take or self.feed.worn_since > last.start
        if not outcome or outcome == "failed" or moved or not self.can_be_asked:
            raise SessionError(
                "A switch needs a calibration that has just run, with the headset left on since. "
                "Run the switch protocol."
            )
        if objection := calibration.objection(use.false_per_minute):
            raise SessionError(f"The switch is not armed, as it would be of no use. {objection}")
        if self.feed.link_lost:
            raise SessionError("No signal is arriving. Arm the switch once it is back.")
        screen.configure(protocol, speed=self.clock.speed, badge=self.badge(protocol))
        with ExitStack() as on_failure:
            writer = on_failure.enter_context(SessionWriter(session.path))
            writer.listeners += listeners
            self.start_take(writer, self.clock.now())
            self.switch = ArmedSwitch(
                self.feed, writer, calibration, use, protocol, screen, outcome=outcome
            )
            on_failure.pop_all()
        return self.switch

    def end_conversation(self) -> None:
        """End the questions if any are open, and disarm any switch."""
        if self.conversation:
            self.conversation.end()
        if self.switch:
            self.switch.disarm()

    def forget_run(self) -> None:
        """Let go of a finished session, so that no question can be added to it any more."""
        self.end_conversation()
        self.conversation = self.switch = None
        if not self.running:
            self.run = None

    def tick(self) -> None:
        """Do one round of work, and let the clock move on."""
        self._answer_calls()
        if self.run and not self.run.ended:
            self.run.tick()
        elif self.conversation and not self.conversation.ended:
            self.conversation.tick()
        elif self.switch and not self.switch.ended:
            self.switch.tick()
        else:
            self.feed.poll()
        self.clock.tick()

    def start(self) -> None:
        """Start ticking on the engine's own thread."""
        self._thread.start()

    def call(self, function: Callable[[], T]) -> Future[T]:
        """Have `function` run between two ticks. Once the engine closes, it is refused."""
        future: Future[T] = Future()

        def attempt() -> None:
            if not future.set_running_or_notify_cancel():
                return
            try:
                if self._closing.is_set():
                    raise SourceError("The amplifier is disconnected. Connect it again.")
                future.set_result(function())
            except Exception as error:
                future.set_exception(error)

        self._calls.put(attempt)
        if self._closing.is_set():
            self._answer_calls()
        return future

    def close(self) -> None:
        """End whatever is running in good order, and release the source."""
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        self._answer_calls()
        try:
            if self.run:
                self.run.end_early()
            self.end_conversation()
            while self.running:
                self.tick()
        finally:
            self.source.close()

    def _recording_earlier(self, protocol: Protocol) -> EarlierChosen | None:
        """The sessions that the replayed recording built on, where they are now."""
        recording = self.recording
        if not recording or not recording.ledger.earlier_used or not takes_earlier_days(protocol):
            return None
        return found_again(recording)

    def _answer_calls(self) -> None:
        with suppress(Empty):
            while True:
                self._calls.get_nowait()()

    def _check_idle(self) -> None:
        if self.running or self.talking:
            raise SessionError("A session is already running on this amplifier. End it first.")

    def _keep_ticking(self) -> None:
        while not self._closing.is_set():
            try:
                self.tick()
            except Exception:
                # Outside a session there is nothing to lose, and the watchdog shows the silence.
                _log.exception("The source could not be read")
                self._closing.wait(0.5)

    def _start(
        self, writer: SessionWriter, protocol: Protocol, screen: Screen, setup: Setup
    ) -> Run:
        now, feed = self.clock.now(), self.feed
        writer.listeners += setup.listeners
        self.start_take(writer, now)
        self._run_take = max(writer.session.ledger.takes)
        if setup.decoded is not None:
            writer.log(ChannelsChosen(now, setup.decoded, setup.bad))
        if setup.blink_model and setup.blink_model.component is not None:
            writer.log(BlinkModelChosen(now, setup.blink_model.to_json(), "operator"))
        if feed.battery_percent is not None:
            writer.log(BatteryLevel(now, feed.battery_percent))
        if setup.quality and not self.recording:
            signal_check.log_signal_check(
                writer, now, setup.quality, setup.impedances_kohm, setup.lost_share
            )
        for text in setup.notes:
            writer.log(Note(now, text))
        screen.configure(protocol, speed=self.clock.speed, badge=self.badge(protocol))
        self.run = Run(
            feed,
            writer,
            protocol,
            screen,
            display_delay=setup.display_delay,
            attended=setup.attended,
        )
        for notice in setup.notices:
            self.run.notify(notice)
        return self.run

    def badge(self, protocol: Protocol) -> str:
        """The note on the subject's screen that the signal is simulated or replayed."""
        keys = ["simulated"] * self.feed.device.simulated + ["replay"] * bool(self.recording)
        return " · ".join(phrase(protocol.language, key) for key in keys)
