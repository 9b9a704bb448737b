"""The participants of an export, and what a data set holds of each already.

They are recognised by their sessions, since a code may have changed hands since the last export.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from unspoken.errors import ExchangeError, SettingsError, UnspokenError
from unspoken.exchange.bids.labels import code_digest
from unspoken.exchange.bids.record import Record, digest
from unspoken.exchange.bids.timeline import ExportTimeline
from unspoken.store.codes import folded
from unspoken.store.folders import participant_folders, sessions_in
from unspoken.store.header import HEADER_FILE
from unspoken.store.held import patiently
from unspoken.store.participants.record import (
    ParticipantRecord,
    add_to_record,
    folder_of,
    read_record,
)
from unspoken.store.session import Session


def identity_of(session: Session) -> str:
    """A digest that stays the same when a session with samples is moved, renamed or resumed."""
    timeline = ExportTimeline(session, session.recorded_blocks[0])
    first = timeline.times(range(1)).tobytes() + timeline.stored(range(1))[0].tobytes()
    return digest(patiently((session.path / HEADER_FILE).read_bytes) + first)


@dataclass
class Person:
    """A participant, with those of their sessions that are `given` for export, by identity."""

    code: str
    given: dict[str, Session] = field(default_factory=dict)

    @cached_property
    def folders(self) -> list[Path]:
        """Their folders. A session that was taken out of its participant's has none."""
        return list(dict.fromkeys(filter(None, map(folder_of, self.given.values()))))

    @cached_property
    def sessions(self) -> dict[str, Session]:
        """All their sessions that have samples, given or not, by identity."""
        paths = {path for folder in self.folders for path in sessions_in(folder)}
        others = _by_identity(paths - {session.path for session in self.given.values()})
        own = folded(self.code)
        return {
            k: each for k, each in others.items() if folded(each.header.subject) == own
        } | self.given

    def own_record(self) -> ParticipantRecord:
        """What their folders remember. Raises SettingsError if that is damaged."""
        record = ParticipantRecord()
        for folder in self.folders:
            record = record.joined(read_record(folder))
        return record

    def remember(self, more: ParticipantRecord) -> None:
        """Add to what their folders remember. Raises SettingsError if that fails."""
        for folder in self.folders:
            add_to_record(folder, more)

    def earlier_label(self, record: Record) -> str | None:
        """Their label in the data set, if they are in it."""
        if not record.sessions:
            return None
        labels, by_code = (
            _labels_of(self.sessions, record),
            record.participants.get(code_digest(self.code)),
        )
        if len(labels) > 1:
            raise ExchangeError(
                f"{self.code} is in this data set as both sub-{labels[0]} and sub-{labels[1]}, who "
                "have been merged since. Export to a new folder, so that one person does not "
                "count as two."
            )
        if labels:
            return labels[0]
        return by_code if by_code and by_code not in self._predecessors_labels(record) else None

    def _predecessors_labels(self, record: Record) -> list[str]:
        """The labels of those who had this code before they were renamed."""
        labels = []
        for own in self.folders:
            for folder in set(participant_folders(own.parent)) - {own}:
                with suppress(SettingsError):
                    if folded(self.code) in map(folded, read_record(folder).former_codes):
                        labels += _labels_of(_by_identity(sessions_in(folder)), record)
        return labels


def people_of(sessions: Sequence[tuple[str, Session]]) -> dict[str, Person]:
    """The participants of these (identity, session) pairs, by code."""
    people: dict[str, Person] = {}
    for identity, session in sessions:
        code = session.header.subject
        people.setdefault(code, Person(code)).given[identity] = session
    return people


def _by_identity(paths: Iterable[Path]) -> dict[str, Session]:
    found = {}
    for path in paths:
        with suppress(UnspokenError, OSError):
            if (session := Session(path)).recorded_blocks:
                found[identity_of(session)] = session
    return found


def _labels_of(identities: Iterable[str], record: Record) -> list[str]:
    wanted, keys = set(identities), (key.partition("/") for key in record.sessions)
    return sorted({label for label, _, identity in keys if identity in wanted})
