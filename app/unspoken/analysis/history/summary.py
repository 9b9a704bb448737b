"""The few facts of a session that Review lists, and that a participant's page sets side by side."""

from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import numpy as np

from unspoken.analysis.data.blinks import live_balance
from unspoken.analysis.data.cues import are_paired, words_of
from unspoken.analysis.data.scores import live_estimate, scored_cues, session_score
from unspoken.analysis.statistics.intervals import Estimate, from_interval
from unspoken.analysis.talk.record import exchanges, known_answer_score
from unspoken.errors import CancelledError, UnspokenError
from unspoken.progress import Progress, part
from unspoken.protocols.files import load_protocol
from unspoken.store.events import CalibrationEnded, SignalChecked
from unspoken.store.notes import Note, session_notes
from unspoken.store.samples import GAP_PERIODS
from unspoken.store.session import Session

_STATES = {"complete": "complete", "ended-early": "ended early", "failed": "cut short"}
_SCAN_SAMPLES = 2**18
_POOR_LOST_SHARE = 0.05


@dataclass(frozen=True)
class Result:
    """An accuracy, and whether the session's own test found it above chance.

    With `too_short`, even a perfect score would not have passed that test.
    """

    estimate: Estimate
    above_chance: bool
    too_short: bool = False


@dataclass(frozen=True)
class HeldOut:
    """A session's trial-wise cross-validation and its audit, or the `refusal` that says why not.

    `flags` are the kinds of confound that were found.
    """

    result: Result | None = None
    audited: bool = False
    flags: tuple[str, ...] = ()
    refusal: str = ""


@dataclass(frozen=True)
class SignalSummary:
    """The signal's quality. `ready` is the check at the start, and None if there was none.

    `lost` is a share of the samples. `blinks` is each class's share of epochs with a blink.
    """

    ready: bool | None = None
    faulty: tuple[str, ...] = ()
    bad: tuple[str, ...] = ()
    impedance_kohm: float | None = None
    lost: float = 0.0
    blinks: tuple[tuple[str, float], ...] = ()
    blinks_differ: bool = False

    @property
    def much_lost(self) -> bool:
        """Whether a twentieth of the samples or more were lost."""
        return self.lost >= _POOR_LOST_SHARE

    @property
    def poor(self) -> bool:
        """Whether the check failed, or many samples were lost."""
        return self.ready is False or self.much_lost


@dataclass(frozen=True)
class Question:
    """A question and its result. `check` and `protected` are those of its `Exchange`."""

    text: str
    result: str
    check: str
    protected: bool


@dataclass(frozen=True)
class SessionSummary:
    """One session, known by its folder's `name`. One that does not open has only a `problem`.

    `classes` are what was to be told apart. `setup` names what else may change an accuracy: the
    protocol, the decoder and the senses. The folders of its `notes` are relative to the
    participant's.
    """

    name: str
    problem: str = ""
    created: str = ""
    origin: str = ""
    simulated: bool = False
    kind: str = ""
    state: str = "unreadable"
    cut_short: bool = False
    protocol: str = ""
    paradigm: str = ""
    classes: tuple[str, ...] = ()
    setup: str = ""
    paired: bool = False
    cross_validates: bool = False
    built_on_earlier: bool = False
    stopped_on_scores: bool = False
    live: Result | None = None
    signal: SignalSummary = SignalSummary()
    questions: tuple[Question, ...] = ()
    known_answers: str = ""
    notes: tuple[Note, ...] = ()

    @property
    def when(self) -> str:
        """The date and time at which it was made, on the clock of the place."""
        return self.created[:16].replace("T", " ") or self.name


def state_of(session: Session) -> str:
    """How the session ended, in words."""
    return _STATES.get(session.ledger.outcome or "", "incomplete")


def kind_of(session: Session) -> str:
    """The session's protocol name, or else its origin."""
    path = session.protocol_path
    return _kind(session, load_protocol(path).name if path else "recording")


def is_cut_short(session: Session) -> bool:
    """Whether a crash or a fault stopped a protocol that was being run."""
    return bool(session.protocol_path) and session.ledger.outcome in (None, "failed")


def summarise(path: Path) -> SessionSummary:
    """Read a session's events and time stamps, but none of its signal."""
    try:
        return _summary(Session(path), path.name)
    except UnspokenError as error:
        return SessionSummary(path.name, problem=str(error))


def hold_out(path: Path, progress: Progress) -> HeldOut:
    """Cross-validate and audit a session, as its report does."""
    # Imported late, as it loads the decoders.
    from unspoken.analysis.evaluation.evaluate import TOO_SHORT_TO_PASS
    from unspoken.analysis.report.findings import Findings, if_possible

    findings = Findings(Session(path))
    findings.progress = part(progress, 0, 0.7)
    try:
        found = findings.evaluation()
    except CancelledError:
        raise
    except UnspokenError as error:
        refusal = findings.reason_for(error)
        # A file that cannot be read now may be readable later, so that is not kept as a result.
        if findings.disturbed:
            raise
        return HeldOut(refusal=refusal)
    findings.progress = part(progress, 0.7, 1)
    audit = if_possible(findings.confounds)
    estimate = from_interval(found.accuracy, found.interval, found.trials)
    result = Result(estimate, found.above_chance, TOO_SHORT_TO_PASS in found.warnings)
    return HeldOut(result, bool(audit), tuple(flag.kind for flag in audit.flags) if audit else ())


def _kind(session: Session, name: str) -> str:
    kind = name if session.header.origin == "live" else session.header.origin
    return f"{kind} (simulated)" if session.simulated else kind


def _summary(session: Session, name: str) -> SessionSummary:
    protocol = load_protocol(session.protocol_path) if session.protocol_path else None
    ledger, blocks, asked = session.ledger, session.blocks, exchanges(session)
    score, estimate = session_score(session), live_estimate(session)
    # Chance follows the classes that were scored, which may be fewer than were cued.
    cues = [cue for block in blocks for cue in block.whole_cues]
    scored = [cue for block in blocks for cue, _ in scored_cues(block)]
    labels = sorted({cue.label for cue in (scored if score else cues)})
    setup = (protocol.name, protocol.decoder.name, protocol.display.senses) if protocol else ()
    return SessionSummary(
        name,
        created=session.header.created,
        origin=session.header.origin,
        simulated=session.simulated,
        kind=_kind(session, protocol.name if protocol else "recording"),
        state=state_of(session),
        cut_short=is_cut_short(session),
        protocol=protocol.name if protocol else "",
        paradigm=protocol.paradigm if protocol else "",
        classes=tuple(labels if protocol else words_of(blocks)),
        setup=", ".join(setup),
        paired=are_paired(blocks),
        cross_validates=len(labels) == 2 and (not protocol or "detection" in protocol.facts.topics),
        built_on_earlier=bool(ledger.earlier_used),
        stopped_on_scores=bool(ledger.events(CalibrationEnded)),
        live=Result(estimate, score.above_chance) if score and estimate else None,
        signal=_signal(session),
        questions=tuple(
            Question(each.asked.text, each.result, each.check, each.protected) for each in asked
        ),
        known_answers=known_answer_score(asked) if asked else "",
        notes=tuple(replace(note, folder=Path(name)) for note in session_notes(session)),
    )


def _signal(session: Session) -> SignalSummary:
    checks, chosen = session.ledger.events(SignalChecked), session.ledger.channels
    used = chosen.decoded if chosen else session.eeg.eeg_names
    impedances = [z for each in checks for name, z in each.impedances_kohm.items() if name in used]
    balance = live_balance(session)
    return SignalSummary(
        ready=all(each.ready for each in checks) if checks else None,
        faulty=tuple(name for name in used if any(name in each.faults for each in checks)),
        bad=chosen.bad if chosen else (),
        impedance_kohm=median(impedances) if impedances else None,
        lost=_lost_share(session),
        blinks=tuple(sorted(balance.rates.items())),
        blinks_differ=balance.differs,
    )


def _lost_share(session: Session) -> float:
    """From the time stamps alone: `SampleFile.gaps` would read all of the signal too."""
    stored, lost = 0, 0.0
    for take in session.ledger.takes:
        samples = session.samples(take)
        count = len(samples)
        stored += count
        for first in range(0, count, _SCAN_SAMPLES):
            times = samples.times(first, min(first + _SCAN_SAMPLES + 1, count))
            periods = np.diff(times) * session.eeg.sfreq
            lost += float(np.sum(periods[periods > GAP_PERIODS] - 1))
    return lost / (stored + lost) if stored else 0.0
