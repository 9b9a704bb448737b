"""Decides which of a participant's sessions today's detector may learn from, and says why not."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path

import numpy as np

from unspoken.analysis.audit.audit import confound_checks
from unspoken.analysis.data.channels import chosen_channels
from unspoken.analysis.data.cues import words_of
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.data.origin import original_of
from unspoken.analysis.earlier.overlap import holds_trials_of
from unspoken.analysis.evaluation.provenance import fingerprints
from unspoken.analysis.evaluation.splits import require_enough_trials
from unspoken.errors import SessionError, UnspokenError
from unspoken.progress import Progress, counted
from unspoken.protocols.files import load_protocol
from unspoken.protocols.model import Protocol
from unspoken.protocols.paradigms.switch import SHORTEST_ATTEMPT_SECONDS
from unspoken.store.cache import Arrays, Cache
from unspoken.store.events import REST, EarlierChosen, EarlierSession
from unspoken.store.folders import find_sessions
from unspoken.store.references import moved, namesakes
from unspoken.store.session import Session
from unspoken.store.streams import Device

MOST_SESSIONS = 20
_MOST_FOR_A_SWITCH = 3
# An earlier session may lack this share of today's channels, if they were bad on its day.
_MOST_BAD_SHARE = 0.25
_CONFOUNDS = {"time": "the order of its trials", "cue": "its cues", "motion": "head motion"}


class RefusedError(SessionError):
    """A session that must never be trained on. The text follows "It ", or the session's path."""


@dataclass(frozen=True)
class Today:
    """The session that is about to start, in the participant's `folder`.

    `channels` are those to decode. `stored` is the session that `source` replays or plays back.
    """

    folder: Path
    protocol: Protocol
    device: Device
    channels: tuple[str, ...]
    source: str
    seed: int
    stored: Session | None = None
    replays: bool = False

    @cached_property
    def task(self) -> "Task":
        if self.stored and self.replays:
            return Task.of(self.stored)
        words = frozenset(word.text for word in self.protocol.words)
        return Task(words, frozenset(word.kind for word in self.protocol.words))


@dataclass(frozen=True)
class Task:
    """The words that were imagined, and their kinds (speech or motor) where a protocol says so."""

    words: frozenset[str]
    kinds: frozenset[str] | None

    @classmethod
    def of(cls, session: Session) -> "Task":
        words, original = frozenset(words_of(session.blocks)) - {REST}, original_of(session)
        if not original or not original.protocol_path:
            return cls(words, None)
        cued = load_protocol(original.protocol_path).words
        return cls(words, frozenset(word.kind for word in cued if word.text in words))

    def matches(self, other: "Task") -> bool:
        """Whether one detector serves both. It does not tell one imagined word from another."""
        if self.kinds and other.kinds:
            return self.kinds == other.kinds
        return self.words == other.words


def choose_earlier(
    today: Today, paths: Sequence[Path] | None = None, progress: Progress | None = None
) -> EarlierChosen:
    """Sort sessions into those to train on and those to leave out. It is slow, the first time.

    Without `paths`, all of the participant's are considered. Among given ones, a session that does
    not open, is another person's, or holds today's very signal raises SessionError.
    """
    own = [path for path in find_sessions(today.folder.parent) if _is_in(path, today.folder)]
    cache = Cache(today.folder)
    cache.keep_only([*own, *(paths or ())])
    sessions, left_out = {}, []
    for path in own if paths is None else paths:
        try:
            session = Session(path)
            _refuse(session, today)
            sessions[session.path] = session
        except RefusedError as error:
            if paths is not None:
                raise SessionError(
                    f"{path} {error}, so it cannot be trained on. Leave it out of --earlier."
                ) from None
            left_out.append(_entry(session, f"It {error}."))
        except SessionError:
            if paths is not None:
                raise
            left_out.append(EarlierSession(str(path), "", reason="It cannot be opened."))
    used: list[tuple[Session, frozenset[str]]] = []
    # A recording goes before its replays, which would only repeat it.
    ranked = sorted(
        sessions.values(), key=lambda s: (s.header.origin != "replay", _age(s)), reverse=True
    )
    for session in counted(ranked, progress):
        try:
            reason = _objection(session, today, used, named=paths is not None)
            reason = reason or str(cache.get(session, "audit", partial(_audit, session))["why"])
            if not reason:
                used.append((session, fingerprints(session)))
        except UnspokenError as error:
            reason = str(error)
        if reason:
            left_out.append(_entry(session, reason))
    newest_first = sorted((session for session, _ in used), key=_age, reverse=True)
    left_out.sort(key=lambda entry: (entry.created, entry.path), reverse=True)
    return EarlierChosen(0.0, tuple(map(_entry, newest_first)), tuple(left_out))


def find_earlier(entry: EarlierSession, beside: Path) -> Session | None:
    """Open a session that was chosen once: in the participant's folder, or else where it was."""
    for path in chain(namesakes(beside, entry.name), [Path(entry.path)], moved(entry.path, beside)):
        try:
            session = Session(path)
        except SessionError:
            continue
        started = {block.number for block in session.blocks}
        if session.header.created == entry.created and started >= set(entry.blocks):
            return session
    return None


def found_again(session: Session) -> EarlierChosen:
    """The sessions that `session` built on, where they are now. Any that are gone are left out."""
    used, gone = [], []
    for entry in session.ledger.earlier_used:
        if found := find_earlier(entry, session.path.parent):
            used.append(replace(entry, path=str(found.path)))
        else:
            gone.append(replace(entry, blocks=(), reason="It has been moved or removed."))
    return EarlierChosen(0.0, tuple(used), tuple(gone))


def _is_in(session: Path, folder: Path) -> bool:
    return session.parent.name.casefold() == folder.name.casefold()


def _age(session: Session) -> tuple[str, str]:
    return session.header.created, session.path.name


def _entry(session: Session, reason: str | None = None) -> EarlierSession:
    blocks = () if reason else tuple(b.number for b in session.blocks if b.trainable)
    return EarlierSession(str(session.path), session.header.created, blocks, reason)


def _refuse(session: Session, today: Today) -> None:
    subject = session.header.subject
    if subject.casefold() != today.folder.name.casefold():
        raise RefusedError(f"is a session of {subject}, and not of {today.folder.name}")
    if today.stored and holds_trials_of(today.stored, session):
        raise RefusedError("holds the very signal that is to be scored")
    sources = {take.source for take in session.ledger.takes.values()}
    if today.device.simulated and session.header.seed == today.seed and today.source in sources:
        raise RefusedError("holds the very signal that the simulator makes from this seed")


def _objection(
    session: Session, today: Today, used: Sequence[tuple[Session, frozenset[str]]], *, named: bool
) -> str | None:
    """Why the session does not suit today's, short of its audit."""
    if session.simulated != today.device.simulated:
        return "It is simulated." if session.simulated else "Today's signal is simulated."
    if not named and session.header.origin == "replay":
        return "It is a replay."
    if not named and today.stored and _age(session) > _age(today.stored):
        return "It was made after the recording that is played."
    if not (words := words_of(block for block in session.blocks if block.trainable)):
        return "It has no finished block."
    if REST not in words or not today.task.matches(Task.of(session)):
        return f"It has another task: {', '.join(words[:6])}."
    if difference := _montage_difference(session, today):
        return f"It has another montage: {difference}."
    if today.protocol.facts.self_paced and (unfit := _unfit_for_a_switch(session, today, used)):
        return unfit
    own = fingerprints(session)
    if twin := next((other for other, prints in used if not own.isdisjoint(prints)), None):
        return f"It repeats the signal of {twin.path.name}."
    return f"Only the newest {MOST_SESSIONS} are used." if len(used) >= MOST_SESSIONS else None


def _unfit_for_a_switch(session: Session, today: Today, used: Sized) -> str | None:
    cues = (cue for block in session.blocks if block.trainable for cue in block.whole_cues)
    if all(cue.word == REST or cue.duration < SHORTEST_ATTEMPT_SECONDS for cue in cues):
        return "It has no long imagining, which a switch needs."
    if lacking := [name for name in today.channels if name not in chosen_channels(session)]:
        return f"A switch needs every channel, and on that day these were bad: {_listed(lacking)}."
    if len(used) >= _MOST_FOR_A_SWITCH:
        return f"A switch uses only the newest {_MOST_FOR_A_SWITCH}."
    return None


def _montage_difference(session: Session, today: Today) -> str | None:
    then, now = session.header.device.reference, today.device.reference
    if then and now and then.casefold() != now.casefold():
        return f"its reference is {then}, and today's is {now}"
    chosen, good = session.ledger.channels, chosen_channels(session)
    lacking = [name for name in today.channels if name not in good]
    if absent := [name for name in lacking if not chosen or name not in chosen.bad]:
        return f"it lacks {_listed(absent)}"
    if len(lacking) > _MOST_BAD_SHARE * len(today.channels):
        return f"{_listed(lacking)} were bad on that day"
    return None


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:4]) + f" and {len(names) - 4} more" * (len(names) > 4)


def _audit(session: Session) -> Arrays:
    """As `why`, what the audit holds against the session, or "" if nothing."""
    dataset = load_dataset(session, keep_blinks=True)
    try:
        require_enough_trials(dataset)
    except SessionError:
        return {"why": np.array("It has too few usable trials.")}
    checks = confound_checks(session, dataset)
    flags = " and ".join(_CONFOUNDS.get(c.kind, c.kind) for c in checks if c.flagged)
    return {"why": np.array(flags and f"The audit flags {flags}.")}
