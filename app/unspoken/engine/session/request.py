"""A request for a session, from the command line or a program, and connecting to its source."""

import secrets
from dataclasses import dataclass, field, replace
from pathlib import Path

from unspoken.acquisition.kinds.base import SourceOptions
from unspoken.acquisition.montage import montage_named, renamed, with_montage
from unspoken.acquisition.sources import KINDS, make_source, parse_spec
from unspoken.analysis.earlier.choice import choose_earlier
from unspoken.clock import Clock, VirtualClock, WallClock
from unspoken.electrodes import positions
from unspoken.engine.engine import Engine, Setup
from unspoken.engine.session.planning import check_resumable, choose_protocol, saved_tuning, tuned
from unspoken.errors import SourceError
from unspoken.protocols.model import Protocol
from unspoken.store.folders import checked_subject, known_code
from unspoken.store.lock import check_not_being_recorded
from unspoken.store.session import Session

# The top speed with a window: any faster, and it or the decoder's thread would fall behind.
_FASTEST_WATCHED = 40.0
# Above this speed the signal cannot be made and stored in time, so it counts as top speed.
_FASTEST_PACED = 200.0


def new_seed() -> int:
    """A random seed for a session."""
    return secrets.randbelow(2**31)


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of `unspoken run`. None leaves a choice to the protocol or the source.

    `earlier` names the sessions to build on. If it is empty, they are all of the participant's.
    `markers` names the marker streams to record beside an LSL amplifier. None takes all.
    """

    source: str
    data_dir: Path
    subject: str | None = None
    protocol: str | Path | None = None
    buffer: str | None = None
    calibration_blocks: int | None = None
    decoder: str | None = None
    senses: str | None = None
    montage: str | None = None
    unit: str | None = None
    markers: tuple[str, ...] | None = None
    seed: int = field(default_factory=new_seed)
    speed: float = 1.0
    lsl_outlets: bool = False
    resume: Path | None = None
    earlier: tuple[Path, ...] | None = None
    untuned: bool = False

    def recording(self) -> Session | None:
        """The session whose cues are replayed, if the source is a replay."""
        name, _, path = self.source.partition(":")
        return Session(path) if path and name in KINDS and KINDS[name].replays_events else None

    def chosen_protocol(self) -> Protocol:
        """The protocol to run, with the request's changes. A resumed session keeps its own."""
        if self.resume:
            return choose_protocol(Session(self.resume).protocol_path)
        return choose_protocol(
            self.protocol,
            recording=self.recording(),
            buffer=self.buffer,
            calibration_blocks=self.calibration_blocks,
            decoder=self.decoder,
            senses=self.senses,
            builds_on_earlier=self.earlier is not None,
        )

    def chosen_subject(self) -> str:
        """The participant's code, as the data folder spells it: given, or the source's default."""
        code = self.subject
        if code is None:
            kind, target = parse_spec(self.source)
            code = kind.participant(target)
        return checked_subject(code) if self.resume else known_code(self.data_dir, code)

    def clock(self, *, watched: bool) -> Clock:
        """The clock for `speed`. At top speed it is virtual, unless a window shows the run."""
        if self.speed <= _FASTEST_PACED:
            return WallClock(self.speed)
        return WallClock(_FASTEST_WATCHED) if watched else VirtualClock()


def planned(
    request: Request, engine: Engine, protocol: Protocol, decoded: tuple[str, ...] | None
) -> tuple[Protocol, Setup]:
    """The protocol with the participant's saved tuning, and a set-up with their earlier days."""
    folder, earlier = request.data_dir / request.chosen_subject(), None
    notices = list(engine.source.guesses)
    # A replay ignores tunings, which may have been chosen on its own recording.
    wanted = not (request.untuned or request.resume or engine.recording)
    tuning = saved_tuning(protocol, folder) if wanted else None
    if tuning and (engine.feed.device.simulated or not tuning.simulated):
        protocol = tuned(protocol, tuning)
        notices.append(f"The settings {tuning.in_words} are in use.")
    if request.earlier is not None:
        today = engine.today(folder, protocol, request.seed, decoded)
        earlier = choose_earlier(today, request.earlier or None)
    at_once = request.calibration_blocks is None
    return protocol, Setup(
        decoded, earlier=earlier, feedback_at_once=at_once, notices=tuple(notices)
    )


def resuming(request: Request, path: Path) -> Request:
    """Change `request` to resume the session at `path`.

    It takes that session's participant and, unless `request` names one, its last source.
    """
    session = Session(path)
    check_resumable(session)
    # Checked before connecting, so as not to take the headset from a running session.
    check_not_being_recorded(session.path)
    takes = list(session.ledger.takes.values())
    if not request.source and not takes:
        raise SourceError(f"{path} ended before it recorded anything. Give --source to resume it.")
    source = request.source or takes[-1].source
    last = next((take for take in reversed(takes) if take.source == source), None)
    return replace(
        request,
        resume=session.path,
        source=source,
        # A guessed unit could put the rest of the session on another scale.
        unit=request.unit or (last.unit if last else None),
        markers=last.markers if last and request.markers is None else request.markers,
        subject=session.header.subject,
        # A simulator must not play the same noise again.
        seed=session.header.seed + 7919 * (len(takes) + 1),
    )


def connect(request: Request, clock: Clock) -> tuple[Engine, tuple[str, ...] | None]:
    """Open the source. Returns its engine, and the channels to decode if a montage chose them."""
    montage = montage_named(request.montage) if request.montage else None
    kind, target = parse_spec(request.source)
    spec = request.source.removesuffix(target) + kind.stored_target(target)
    options = SourceOptions(request.seed, request.unit, markers=request.markers)
    source = make_source(spec, clock, options)
    try:
        device, decoded = source.open(), None
        if montage:
            device, decoded = with_montage(device, montage)
        elif request.resume:
            names, stored = device.eeg.eeg_names, Session(request.resume).eeg.eeg_names
            if len(names) == len(stored) and not any(positions(names)):
                device = renamed(device, dict(zip(names, stored, strict=True)))
    except BaseException:
        source.close()
        raise
    return Engine(spec, source, device, clock, unit=request.unit), decoded
