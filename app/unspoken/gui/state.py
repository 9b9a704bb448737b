"""The state that the window's steps share. It holds no widgets."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from unspoken.acquisition.montage import Montage, with_montage
from unspoken.acquisition.sources import is_real_time
from unspoken.errors import SettingsError, SourceError
from unspoken.gui.fitting import Fitting
from unspoken.gui.subject.remote import RemoteScreen
from unspoken.protocols.files import DEFAULT_PROTOCOL, load_protocol
from unspoken.store.events import ChannelsChosen, EarlierChosen, Event
from unspoken.store.header import PROTOCOL_FILE
from unspoken.store.session import Session
from unspoken.store.settings import LastSetup, Settings, Wiring, load_settings, update_settings

if TYPE_CHECKING:
    from unspoken.acquisition.lsl.outlets import Outlets
    from unspoken.analysis.earlier.choice import Today
    from unspoken.engine.engine import Engine
    from unspoken.engine.session.request import Request
    from unspoken.engine.session.run import Run
    from unspoken.engine.signal.monitor import Monitor
    from unspoken.protocols.model import Protocol
    from unspoken.store.streams import Device


class AppState:
    """The operator's choices, the connected engine and the subject's screen.

    All that belongs to the participant is in `fitting`, which another code, save location,
    connection or montage replaces. `plain_device` is the device before a montage named its
    channels. `resume` is the folder of a session to continue, and `sessions` are the folders made
    since the app started.
    """

    def __init__(self, data_dir: Path) -> None:
        self.settings_problem = ""
        try:
            self.settings = load_settings()
        except SettingsError as error:
            self.settings, self.settings_problem = Settings(), str(error)
        self._data_dir = data_dir
        self.fitting = Fitting(self.settings.participant or "")
        self.protocol_name = DEFAULT_PROTOCOL
        self.protocol: Protocol = load_protocol(DEFAULT_PROTOCOL)
        self.resume: Path | None = None
        self.lsl_outlets = self.settings.lsl_outlets
        self.windowed_screen = False
        # Off if the operator has set the blocks before feedback, which earlier days then leave be.
        self.feedback_at_once = True
        # `remembers` is off for the demo and the command line, which must not save settings.
        self.speed, self.remembers = 1.0, True
        self.seed: int | None = None
        self.screen = RemoteScreen()
        self.sessions: list[Path] = []
        self.engine: Engine | None = None
        self.plain_device: Device | None = None
        self._wired: tuple[str, ...] = ()
        self._outlets: Outlets | None = None
        self._resumed_source: str | None = None
        self._resumed_channels: ChannelsChosen | None = None

    @property
    def participant(self) -> str:
        """The participant's code. Setting another starts a new fitting."""
        return self.fitting.participant

    @participant.setter
    def participant(self, code: str) -> None:
        if code != self.participant:
            self.resume = None
            self.start_afresh(code)

    @property
    def data_dir(self) -> Path:
        """The save location. Setting another starts a new fitting, as codes are per folder."""
        return self._data_dir

    @data_dir.setter
    def data_dir(self, folder: Path) -> None:
        if folder != self._data_dir:
            self._data_dir, self.resume = folder, None
            self.start_afresh()

    @property
    def run(self) -> "Run | None":
        """The fitting's current or latest run."""
        return self.fitting.run

    @property
    def monitor(self) -> "Monitor | None":
        """The fitting's monitor of quality and blinks."""
        return self.fitting.monitor

    @property
    def running(self) -> bool:
        """Whether a session is under way."""
        return bool(self.engine and self.engine.running)

    @property
    def talking(self) -> bool:
        """Whether questions are open, or a switch is armed."""
        return bool(self.engine and self.engine.talking)

    @property
    def can_ask(self) -> bool:
        """Whether this fitting has a finished session from which questions could be asked."""
        run, engine = self.run, self.engine
        if not run or not run.ended or self.running or not engine or not engine.can_be_asked:
            return False
        return run.status.outcome != "failed" and not run.protocol.facts.decodes_words

    @property
    def can_switch(self) -> bool:
        """Whether this fitting's finished session is the calibration of a switch."""
        return bool(self.can_ask and self.run and self.run.protocol.facts.self_paced)

    @property
    def replaying(self) -> bool:
        """Whether the source is a stored session, which brings its own cues."""
        return bool(self.engine and self.engine.recording)

    @property
    def can_record(self) -> bool:
        """Whether a signal is arriving, with at least one channel to decode."""
        return bool(self.engine and self.fitting.decoded and not self.engine.feed.link_lost)

    @property
    def cueing(self) -> bool:
        """Whether cues are being shown, in a block or for a question."""
        # A switch can be armed for hours, and has no cue to be late for.
        armed = self.engine and self.engine.switch and not self.engine.switch.ended
        in_block = self.run is not None and self.run.status.phase == "block"
        return in_block or (self.talking and not armed)

    @property
    def display_delay(self) -> float | None:
        """The photodiode's stored result for this source, in seconds."""
        return self.settings.display_delays.get(self.engine.spec) if self.engine else None

    def start_afresh(self, participant: str | None = None) -> None:
        """Replace the fitting with an empty one, for `participant` or else for the same code."""
        old, engine = self.fitting, self.engine
        code = old.participant if participant is None else participant
        if engine:
            from unspoken.engine.signal.monitor import Monitor

            engine.call(engine.forget_run)
            self.fitting = Fitting(code, Monitor(engine.feed), self._wired, engine.feed)
        else:
            self.fitting = Fitting(code)
        if code == old.participant:
            self.fitting.notes = old.notes
        old.close()
        self.clear_screen()
        self._recall_channels()

    def clear_screen(self) -> None:
        """Empty and hide the subject's screen, and with it the mirror."""
        self.screen.show([])
        self.screen.hide()

    def remember(self, **changes: Any) -> None:
        """Change settings and save them. A failure to save only sets `settings_problem`."""
        self.settings = replace(self.settings, **changes)
        try:
            if self.remembers:
                update_settings(**changes)
        except SettingsError as error:
            self.settings_problem = str(error)

    def usual_source(self) -> str | None:
        """The source to offer first: the resumed session's, the participant's, or the last."""
        last = self.settings.habits.get(self.participant)
        resumed = self._resumed_source if self.resume else None
        return resumed or (last.source if last else None) or self.settings.source

    def choose_protocol(self, participant: str, name: str) -> None:
        """Load the protocol `name`, and remember it for this participant."""
        self.protocol, self.protocol_name = load_protocol(name), name
        self.participant, self.resume = participant, None
        last = replace(self.settings.habits.get(participant, LastSetup()), protocol=name)
        self.remember(habits=self.settings.habits | {participant: last})

    def prepare_resume(self, session: Session) -> None:
        """Take the participant, protocol, source and channels from an unfinished session."""
        takes = list(session.ledger.takes.values())
        self.protocol = load_protocol(session.path / PROTOCOL_FILE)
        self.participant = session.header.subject
        self.resume = session.path
        self._resumed_source = takes[-1].source if takes else None
        self._resumed_channels = session.ledger.channels
        self._recall_channels()

    def connect(self, spec: str, unit: str | None) -> "Engine":
        """Open the source `spec`, and return an engine for `adopt`.

        Blocks, so call it off the window's thread.
        """
        from unspoken.engine.session.request import Request, connect, resuming

        speed = 1.0 if is_real_time(spec) else self.speed
        # Only the command line joins marker streams that nobody chose.
        markers = self.settings.marker_streams.get(spec, ())
        request = Request(
            source=spec, data_dir=self.data_dir, unit=unit, markers=markers, speed=speed
        )
        if self.seed is not None:
            request = replace(request, seed=self.seed)
        if self.resume:
            request = resuming(request, self.resume)
        engine, _ = connect(request, request.clock(watched=True))
        return engine

    def adopt(self, engine: "Engine", decoded: tuple[str, ...] | None = None) -> None:
        """Make `engine` the current one, with a new fitting, and start it and the screen's process.

        `decoded` are the channels to use, if a montage has chosen them already.
        """
        self.engine, self.plain_device = engine, engine.feed.device
        self._wired = decoded or engine.feed.device.eeg.eeg_names
        engine.start()
        if not engine.recording:
            self.screen.start()
        self.start_afresh()

    def apply_montage(self, montage: Montage | None) -> None:
        """Name and choose the channels, and start a new fitting."""
        if not self.engine or not self.plain_device:
            return
        device, wired = self.plain_device, self.plain_device.eeg.eeg_names
        if montage:
            device, wired = with_montage(device, montage)
        # Its monitor must not look for the old names among the new ones.
        self.fitting.close()
        self.engine.feed.device, self._wired = device, wired
        self.start_afresh()

    def remember_wiring(self, wiring: Wiring) -> None:
        """Save the montage and unit for the connected source."""
        if self.engine:
            self.remember(wirings=self.settings.wirings | {self.engine.spec: wiring})

    def measure_impedances(self) -> tuple[float, ...]:
        """Each channel's impedance in kΩ. Blocks, and mutes the no-signal alarm meanwhile."""
        if not self.engine or self.running:
            raise SourceError(
                "Impedances cannot be measured while recording. End the session first."
            )
        feed = self.engine.feed
        feed.watched, lost = False, feed.lost
        try:
            return feed.source.measure_impedance()
        finally:
            self.engine.call(feed.expect_silence).result()
            feed.lost, self.fitting.measured_at = lost, feed.clock.now()
            feed.watched = True

    def store_display_delay(self, seconds: float | None) -> None:
        """Save the photodiode's result for this source. None forgets it."""
        spec = self.engine.spec if self.engine else ""
        others = {key: each for key, each in self.settings.display_delays.items() if key != spec}
        self.remember(display_delays=others if seconds is None else others | {spec: seconds})

    def configure_screen(self) -> None:
        """Send the protocol, speed and badge to the subject's screen."""
        if engine := self.engine:
            self.screen.configure(
                self.protocol, speed=engine.clock.speed, badge=engine.badge(self.protocol)
            )

    def today(self) -> "Today | None":
        """The session that is about to start, if the operator may choose earlier days for it."""
        from unspoken.engine.session.planning import takes_earlier_days

        engine, fitting = self.engine, self.fitting
        fixed = self.resume or self.replaying or fitting.requested
        if not engine or fixed or not takes_earlier_days(self.protocol):
            return None
        # A new seed is only drawn at the start, and then matches no earlier session's.
        seed = -1 if self.seed is None else self.seed
        return engine.today(self.data_dir / self.participant, self.protocol, seed, fitting.decoded)

    def follow(self, request: "Request") -> None:
        """Take every choice from a command line's request, and connect its source."""
        from unspoken.engine.session.request import connect, planned

        self.participant, protocol = request.chosen_subject(), request.chosen_protocol()
        self.remembers, self.seed, self.resume = False, request.seed, request.resume
        self.lsl_outlets = request.lsl_outlets
        engine, decoded = connect(request, request.clock(watched=True))
        self.adopt(engine, decoded)
        try:
            self.protocol, self.fitting.requested = planned(request, engine, protocol, decoded)
        except BaseException:
            self.close()
            raise

    def begin(self, earlier: EarlierChosen | None = None) -> "Run":
        """Start a new session that builds on `earlier`, or resume the chosen one.

        Blocks while the session's folder is made, so call it off the window's thread.
        """
        from unspoken.engine.engine import Setup
        from unspoken.engine.session.request import new_seed

        engine, fitting, monitor = self.engine, self.fitting, self.monitor
        if not engine or not monitor:
            raise SourceError("No amplifier is connected. Go back to Connect.")
        untouched = fitting.decoded == engine.feed.device.eeg.eeg_names
        setup = replace(
            fitting.requested or Setup(earlier=earlier, feedback_at_once=self.feedback_at_once),
            decoded=None if engine.recording and untouched else fitting.decoded,
            bad=tuple(sorted(fitting.bad)),
            quality=monitor.quality,
            impedances_kohm=fitting.impedances,
            blink_model=monitor.blink_model,
            display_delay=self.display_delay or 0.0,
            listeners=self.listeners(),
            attended=True,
            lost_share=fitting.lost_share,
            notes=fitting.notes,
        )
        protocol, code = self.protocol, fitting.participant
        resume, seed = self.resume, new_seed() if self.seed is None else self.seed

        def start() -> "Run":
            if resume:
                run = engine.resume(resume, self.screen, setup)
            else:
                run = engine.begin(self.data_dir, code, protocol, seed, self.screen, setup)
            fitting.adopt_run(run)
            return run

        run = engine.call(start).result()
        self.resume = self._resumed_source = None
        self.sessions.append(run.session.path)
        if not engine.recording:
            habits = {self.participant: LastSetup(self.protocol_name, engine.spec)}
            self.remember(participant=self.participant, habits=self.settings.habits | habits)
        return run

    def listeners(self) -> tuple[Callable[[Event], None], ...]:
        """What is to be told of a session's events: the LSL outlets, if they are wanted."""
        return (self._outlets.publish,) if self.open_outlets() and self._outlets else ()

    def open_outlets(self) -> bool:
        """Open the LSL outlets if they are wanted, and return whether they are.

        Early, so that a recorder can subscribe before the first marker.
        """
        from unspoken.acquisition.lsl.outlets import Outlets

        if self.lsl_outlets and self.engine and not self._outlets:
            simulated = self.engine.feed.device.simulated
            self._outlets = Outlets(self.engine.clock, simulated=simulated)
        return self.lsl_outlets

    def _recall_channels(self) -> None:
        before, engine = self._resumed_channels, self.engine
        if self.resume and before and engine:
            known = [
                name
                for name in engine.feed.device.eeg.eeg_names
                if name in before.decoded + before.bad
            ]
            if set(known) >= set(before.decoded):
                self.fitting.chosen = tuple(dict.fromkeys([*before.decoded, *known]))
                self.fitting.bad = frozenset(before.bad)

    def disconnect(self) -> None:
        """End the fitting, and close the engine and the outlets."""
        engine, outlets = self.engine, self._outlets
        self.engine = self._outlets = self.plain_device = None
        self.start_afresh()
        for part in (engine, outlets):
            if part:
                part.close()
        # A session that was still running has just left its end page.
        self.clear_screen()

    def close(self) -> None:
        """Disconnect, and end the process of the subject's screen."""
        self.disconnect()
        self.screen.shut_down()
