"""Chooses each participant's date shift, so that the days between their sessions stay true."""

import secrets
from datetime import datetime, timedelta

from unspoken.errors import ExchangeError, SettingsError
from unspoken.exchange.bids.dataset import DataSet
from unspoken.exchange.bids.drafts import read_rows
from unspoken.exchange.bids.overview import acquisition_time
from unspoken.exchange.bids.people import Person
from unspoken.exchange.bids.tables import MISSING
from unspoken.exchange.bids.timeline import ExportTimeline
from unspoken.store.participants.record import ParticipantRecord
from unspoken.store.session import Session

_SECRET_DAYS = range(-3650, -364)
# A spreadsheet may have dropped the seconds.
_TOLERANCE = timedelta(minutes=1)
_TO_CHANGE = "export all their sessions in it with --overwrite"


def choose_shift(
    person: Person, label: str, dataset: DataSet, days: int | None, *, hide: bool, overwrite: bool
) -> int:
    """The days to add to the person's dates. It may add to the data set's warnings.

    That is `days` if given, or else what their sessions in the data set have, or else their own
    shift. With `hide`, one who has none is given a secret one.
    """
    code, own = person.code, _own_record(person, needed=days is None)
    there = _shifts_in(dataset, person, label, own)
    staying = [each for key, each in there.items() if not (overwrite and key in person.given)]
    used = next((each for each in reversed(there.values()) if each), None)
    if days is not None:
        shift = days
    elif used:
        shift = used
    elif None in staying:
        raise ExchangeError(
            f"The dates of sub-{label} in this data set are shifted, and Unspoken cannot tell by "
            f"how much. Give the same --shift-days as before, or {_TO_CHANGE}."
        )
    elif 0 in there.values() and not hide:
        shift = 0
    else:
        shift = own.shift_days or (_new_secret(person, check_only=0 in staying) if hide else 0)
    # A shift that cannot be worked out is taken to be the one that is given now.
    if staying and shift not in staying and not (shift and None in staying):
        state = "true dates" if 0 in staying else "another date shift" if shift else "shifted dates"
        raise ExchangeError(
            f"sub-{label} has {state} in this data set, and the days between their sessions would "
            f"be wrong. Keep the dates as in earlier exports, or {_TO_CHANGE}."
        )
    if len({shift, *staying} - {None}) > 1:
        dataset.warnings.append(
            f"Earlier exports shifted the sessions of sub-{label} differently, so the days between "
            f"them are wrong. To mend that, {_TO_CHANGE}."
        )
    if own.shift_days and shift != own.shift_days:
        dataset.warnings.append(
            f"{code} has another date shift in other exports. Whoever has both can tell "
            f"{'the difference' if shift else 'that shift, as these dates are true'}."
        )
    elif shift and days is None and not hide:
        dataset.warnings.append(f"The dates of {code} are shifted, as in their earlier exports.")
    return shift


def _own_record(person: Person, *, needed: bool) -> ParticipantRecord:
    try:
        return person.own_record()
    except SettingsError:
        if needed:
            raise
        return ParticipantRecord()


def _new_secret(person: Person, *, check_only: bool) -> int:
    """Draw a shift, and save it first, unless the export is about to be refused."""
    if not person.folders:
        raise ExchangeError(
            f"These sessions are not in a folder named {person.code}, where a secret date shift "
            "could be kept. Move them there, or give --shift-days."
        )
    drawn = secrets.choice(_SECRET_DAYS)
    if not check_only:
        person.remember(ParticipantRecord(shift_days=drawn))
    # Another export may have been quicker.
    return person.own_record().shift_days or drawn


def _shifts_in(
    dataset: DataSet, person: Person, label: str, own: ParticipantRecord
) -> dict[str, int | None]:
    """The shift of each dated session of `label`, by identity, in order. None where unknown."""
    record, shifts = dataset.record, dict[str, int | None]()
    here = [each for each in own.copies if (each.path, each.label) == (str(dataset.root), label)]
    noted = next((each.shift_days for each in reversed(here) if each.shift_days), None)
    for key, number in sorted(record.sessions.items(), key=lambda item: (len(item[1]), item[1])):
        its_label, _, identity = key.partition("/")
        folder = f"sub-{label}/ses-{number}"
        if its_label != label or not (dataset.root / folder).is_dir():
            continue
        dates = _exported_dates(dataset, label, number)
        if dates and set(dates) == {MISSING}:
            continue
        if not record.dates_shifted.get(folder):
            shifts[identity] = 0
        elif session := person.sessions.get(identity):
            shifts[identity] = next(filter(None, (_shift_of(session, d) for d in dates)), noted)
        else:
            shifts[identity] = noted
    return shifts


def _exported_dates(dataset: DataSet, label: str, number: str) -> list[str]:
    """When the session's first run began, by the sessions table and by the scans table."""
    subject, session = f"sub-{label}", f"ses-{number}"
    sessions = read_rows(dataset.root / subject / f"{subject}_sessions.tsv", "session_id")
    scans = read_rows(
        dataset.root / subject / session / f"{subject}_{session}_scans.tsv", "filename"
    )
    rows = [row for row in sessions if row.get("session_id") == session] + scans[:1]
    return [row["acq_time"] for row in rows if "acq_time" in row]


def _shift_of(session: Session, exported: str) -> int | None:
    """The whole days from the session's true start to the `exported` one."""
    block = session.recorded_blocks[0]
    true = acquisition_time(session, block.take, ExportTimeline(session, block).start_time, 0)
    try:
        difference = datetime.fromisoformat(exported) - datetime.fromisoformat(true or "")
    except (ValueError, TypeError):
        return None
    days = round(difference / timedelta(1))
    return days if abs(difference - timedelta(days)) <= _TOLERANCE else None
