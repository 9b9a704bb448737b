"""The state that the window's steps share. It holds no widgets."""

import threading
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from unspoken.acquisition.montage import Montage, with_montage
from unspoken.acquisition.sources import is_real_time
from unspoken.errors import SettingsError, SourceError
from unspoken.gui.subject.remote import RemoteScreen
from unspoken.protocols.files import DEFAULT_PROTOCOL, load_protocol
from unspoken.store.events import BlinkModelChosen, ChannelsChosen
from unspoken.store.header import PROTOCOL_FILE
from unspoken.store.session import Session
from unspoken.store.settings import LastSetup, Settings, Wiring, load_settings, update_settings

if TYPE_CHECKING:
    from unspoken.acquisition.lsl.outlets import Outlets
    from unspoken.engine.checks.routines import BlinkCalibration
    from unspoken.engine.engine import Engine
    from unspoken.engine.session.run import Run
    from unspoken.engine.signal.monitor import Monitor
    from unspoken.monitoring.blinks import BlinkModel
    from unspoken.monitoring.readiness import Readiness
    from unspoken.protocols.model import Protocol
    from unspoken.store.streams import Device


class AppState:
    """The operator's choices, the connected engine and the subject's screen.

    `chosen` are the montage's channels, and `bad` those marked bad. `plain_device` is the device
    before a montage named its channels. `resume` is the folder of a session to continue, and
    `sessions` are the folders made since the app started.
    """

    def __init__(self, data_dir: Path) -> None:
        self.settings_problem = ""
        try:
            self.settings = load_settings()
        except SettingsError as error:
            self.settings, self.settings_problem = Settings(), str(error)
        self.data_dir = data_dir
        self.participant = self.settings.participant or ""
        self.protocol_name = DEFAULT_PROTOCOL
        self.protocol: Protocol = load_protocol(DEFAULT_PROTOCOL)
        self.resume: Path | None = None
        self.lsl_outlets = self.settings.lsl_outlets
        self.windowed_screen = False
        # `remembers` is off for the demo and the command line, which must not save settings.
        self.speed, self.remembers = 1.0, True
        self.seed: int | None = None
        self.screen = RemoteScreen()
        self.sessions: list[Path] = []
        self.failure: str | None = None
        self.engine: Engine | None = None
        self.monitor: Monitor | None = None
        self.plain_device: Device | None = None
        self.chosen: tuple[str, ...] = ()
        self.bad: frozenset[str] = frozenset()
        self.impedances: dict[str, float] = {}
        self._outlets: Outlets | None = None
        self._resumed_source: str | None = None
        self._resumed_channels: ChannelsChosen | None = None
        self._calibration: BlinkCalibration | None = None
        self._refitting = threading.Lock()

    @property
    def run(self) -> "Run | None":
        """The engine's current or latest run."""
        return self.engine.run if self.engine else None

    @property
    def running(self) -> bool:
        """Whether a session is under way."""
        return bool(self.engine and self.engine.running)

    @property
    def replaying(self) -> bool:
        """Whether the source is a stored session, which brings its own cues."""
        return bool(self.engine and self.engine.recording)

    @property
    def can_record(self) -> bool:
        """Whether a signal is arriving, with at least one channel to decode."""
        return bool(self.engine and self.decoded and not self.engine.feed.link_lost)

    @property
    def cueing(self) -> bool:
        """Whether cues are being shown, in a block or for a question."""
        in_block = self.run is not None and self.run.status.phase == "block"
        return in_block or bool(self.engine and self.engine.talking)

    @property
    def decoded(self) -> tuple[str, ...]:
        """The chosen channels that are not marked bad."""
        return tuple(name for name in self.chosen if name not in self.bad)

    @property
    def display_delay(self) -> float | None:
        """The photodiode's stored result for this source, in seconds."""
        return self.settings.display_delays.get(self.engine.spec) if self.engine else None

    def readiness(self) -> "Readiness | None":
        """Whether the chosen channels are fit to record; None before the first check."""
        from unspoken.monitoring.readiness import readiness

        quality = self.monitor.quality if self.monitor else None
        if not quality:
            return None
        used = tuple(each for each in quality.channels if each.name in self.chosen)
        return readiness(
            replace(quality, channels=used), ignored=self.bad, impedances_kohm=self.impedances
        )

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
        self.resume, self.participant = session.path, session.header.subject
        self._resumed_source = takes[-1].source if takes else None
        self._resumed_channels = session.ledger.channels
        self._recall_channels()

    def connect(self, spec: str, unit: str | None) -> "Engine":
        """Open the source `spec`, and return an engine for `adopt`.

        Blocks, so call it off the window's thread.
        """
        from unspoken.engine.session.request import Request, connect, resuming

        speed = 1.0 if is_real_time(spec) else self.speed
        request = Request(source=spec, data_dir=self.data_dir, unit=unit, speed=speed)
        if self.seed is not None:
            request = replace(request, seed=self.seed)
        if self.resume:
            request = resuming(request, self.resume)
        engine, _ = connect(request, request.clock(watched=True))
        return engine

    def adopt(self, engine: "Engine") -> None:
        """Make `engine` the current one, and start it, its monitor and the screen's process."""
        self.engine, self.plain_device = engine, engine.feed.device
        engine.start()
        if not engine.recording:
            self.screen.start()
        self.apply_montage(None)

    def apply_montage(self, montage: Montage | None) -> None:
        """Name and choose the channels, and forget bad marks, impedances and the blink model."""
        from unspoken.engine.signal.monitor import Monitor

        if not self.engine or not self.plain_device:
            return
        device, self.chosen = self.plain_device, self.plain_device.eeg.eeg_names
        if montage:
            device, self.chosen = with_montage(device, montage)
        if self.monitor:
            self.monitor.close()
        self.engine.feed.device, self.bad, self.impedances = device, frozenset(), {}
        self.monitor, self._calibration = Monitor(self.engine.feed), None
        self._recall_channels()

    def remember_wiring(self, wiring: Wiring) -> None:
        """Save the montage and unit for the connected source."""
        if self.engine:
            self.remember(wirings=self.settings.wirings | {self.engine.spec: wiring})

    def mark_bad(self, name: str, *, bad: bool) -> None:
        """Mark a channel as bad or good, log that, and fit the blink model again."""
        self.bad = self.bad | {name} if bad else self.bad - {name}
        if self.running and self.run:
            self.run.log(ChannelsChosen(0.0, self.decoded, tuple(sorted(self.bad))))
        if self._calibration and self.decoded:
            # A dead electrode would blind the model that was fitted with it.
            threading.Thread(target=self.fit_blinks, args=(self._calibration,), daemon=True).start()

    def fit_blinks(self, calibration: "BlinkCalibration") -> None:
        """Fit a blink model on the decoded channels, and use it.

        Blocks, so call it off the window's thread.
        """
        with self._refitting:
            self.use_blink_model(calibration.result(self.decoded))
            self._calibration = calibration

    def use_blink_model(self, model: "BlinkModel") -> None:
        """Give `model` to the monitor, and to a running session."""
        if self.monitor:
            self.monitor.blink_model = model
        if self.running and self.run and model.component is not None:
            self.run.log(BlinkModelChosen(0.0, model.to_json(), "operator"))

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
            feed.lost = lost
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

    def begin(self) -> "Run":
        """Start a new session, or resume the chosen one.

        Blocks while the session's folder is made, so call it off the window's thread.
        """
        from unspoken.engine.engine import Setup
        from unspoken.engine.session.request import new_seed

        engine, monitor = self.engine, self.monitor
        if not engine or not monitor:
            raise SourceError("No amplifier is connected. Go back to Connect.")
        untouched = self.decoded == engine.feed.device.eeg.eeg_names
        setup = Setup(
            decoded=None if engine.recording and untouched else self.decoded,
            bad=tuple(sorted(self.bad)),
            quality=monitor.quality,
            impedances_kohm=self.impedances,
            blink_model=monitor.blink_model,
            display_delay=self.display_delay or 0.0,
            listeners=(self._outlets.publish,) if self.open_outlets() and self._outlets else (),
            attended=True,
        )
        protocol = self.protocol
        resume, seed = self.resume, new_seed() if self.seed is None else self.seed

        def start() -> "Run":
            if resume:
                return engine.resume(resume, self.screen, setup)
            return engine.begin(self.data_dir, self.participant, protocol, seed, self.screen, setup)

        run = engine.call(start).result()
        self.resume = self._resumed_source = self.failure = None
        self.sessions.append(run.session.path)
        if not engine.recording:
            habits = {self.participant: LastSetup(self.protocol_name, engine.spec)}
            self.remember(participant=self.participant, habits=self.settings.habits | habits)
        return run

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
                self.chosen = tuple(dict.fromkeys([*before.decoded, *known]))
                self.bad = frozenset(before.bad)

    def disconnect(self) -> None:
        """Close the monitor, the engine and the outlets."""
        engine, monitor, outlets = self.engine, self.monitor, self._outlets
        self.engine = self.monitor = self._outlets = self.plain_device = None
        for part in (monitor, engine, outlets):
            if part:
                part.close()

    def close(self) -> None:
        """Disconnect, and end the process of the subject's screen."""
        self.disconnect()
        self.screen.shut_down()
