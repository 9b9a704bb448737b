"""The files that describe a data set and list its sessions."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from unspoken import __version__
from unspoken.errors import ExchangeError
from unspoken.exchange.bids.tables import one_line
from unspoken.exchange.bids.task import Task
from unspoken.store.events import Fault
from unspoken.store.notes import note_texts
from unspoken.store.session import Session

_BIDS_VERSION = "1.10.0"
# The dates that MNE can store.
_YEARS = range(1902, 2038)

INTRODUCTION = (
    "EEG sessions exported by Unspoken. Each run is one block; the breaks between blocks are left "
    "out. Unspoken neither filters nor re-references the samples. Where samples were lost or "
    "invalid, the last valid value is held and a BAD_ event marks the stretch. Electrode positions "
    "are templates, not measurements. The decoder's live results are in derivatives/unspoken.",
    "Each participant's sessions table gives the task and protocol of a session, and says whether "
    "it is complete, simulated, imported or replayed, and whether its dates were shifted. The "
    "paragraphs that start with task- describe the methods.",
)
PARTICIPANT_COLUMNS = {"participant_id": {"Description": "The participant's code."}}
_SESSION_COLUMNS = {
    "acq_time": "When the first run began, in UTC; n/a if not known, and for a replay.",
    "dates_shifted": "Whether the session's dates were moved by a whole number of days.",
    "simulated": "If true, a program made the signals and no person was recorded.",
    "origin": "live: recorded by Unspoken. import: made elsewhere. replay: a copy of another.",
    "task": "The task label of the session's runs.",
    "protocol": "The protocol file, from the root of the data set.",
    "outcome": "complete, ended-early, failed, or interrupted if no end was logged.",
    "seed": "The seed from which the order of the trials was drawn.",
    "software": "The versions that made the session.",
    "faults": "The kinds of fault that were logged; their messages only on request.",
    "notes": "The operator's notes; n/a unless their export was requested.",
    "device": "The device's own name; n/a unless its export was requested.",
    "source": "Where the signal came from; n/a unless its export was requested.",
}
SESSION_COLUMNS = {name: {"Description": text} for name, text in _SESSION_COLUMNS.items()}


@dataclass(frozen=True)
class Privacy:
    """How far dates are shifted, and which identifying details are exported."""

    shift_days: int = 0
    include_notes: bool = False
    include_addresses: bool = False
    include_questions: bool = False


def credit_fields(authors: Sequence[str], licence: str | None) -> dict[str, Any]:
    """The fields of dataset_description.json for those of the two that are given."""
    names = list(dict.fromkeys(filter(None, map(one_line, authors))))
    given = {"Authors": names, "License": one_line(licence or "")}
    return {key: value for key, value in given.items() if value}


def description(name: str, kind: str) -> dict[str, Any]:
    """The content of dataset_description.json."""
    return {
        "Name": name,
        "BIDSVersion": _BIDS_VERSION,
        "DatasetType": kind,
        "GeneratedBy": [{"Name": "Unspoken", "Version": __version__}],
    }


def acquisition_time(session: Session, take: int, moment: float, shift_days: int) -> str | None:
    """The shifted date and time of `moment` in a take, in ISO 8601. None if unknown."""
    started = session.ledger.takes.get(take)
    if session.header.origin == "replay" or not started or not started.wall_time:
        return None
    try:
        when = datetime.fromisoformat(started.wall_time) + timedelta(seconds=moment - started.time)
    except (ValueError, OverflowError):
        return None
    when = when.astimezone(UTC) if when.tzinfo else when
    if shift_days:
        if abs(shift_days) > 366 * len(_YEARS) or (when + timedelta(shift_days)).year not in _YEARS:
            raise ExchangeError(
                f"A shift of {shift_days} days moves {when:%Y-%m-%d} outside the years {_YEARS[0]} "
                f"to {_YEARS[-1]}, which EEG software can store. Choose a smaller shift."
            )
        when += timedelta(shift_days)
    return when.isoformat(timespec="microseconds").replace("+00:00", "Z")


def session_row(
    session: Session, task: Task, began: str | None, privacy: Privacy
) -> dict[str, Any]:
    """The session's row in its participant's sessions.tsv."""
    ledger, addresses = session.ledger, privacy.include_addresses
    takes = ledger.takes.values()
    faults = [
        f"{fault.cause}: {fault.message}" if addresses else fault.cause
        for fault in ledger.events(Fault)
    ]
    software = [f"{name} {version}" for take in takes for name, version in take.software.items()]
    notes = note_texts(session)
    return {
        "acq_time": began,
        "dates_shifted": bool(privacy.shift_days),
        "simulated": session.simulated,
        "origin": session.header.origin,
        "task": task.label,
        "protocol": task.protocol_path,
        "outcome": ledger.outcome or "interrupted",
        "seed": session.header.seed if task.presented else None,
        "software": _listed(software),
        "faults": _listed(faults),
        "notes": " | ".join(notes) if privacy.include_notes else None,
        "device": session.header.device.name if addresses else None,
        "source": _listed([take.source for take in takes]) if addresses else None,
    }


def _listed(texts: list[str]) -> str:
    return " | ".join(dict.fromkeys(texts))
