"""Removes all that this computer keeps of a participant, and lists what lies elsewhere."""

import os
from pathlib import Path

from unspoken.errors import DiskError, SettingsError
from unspoken.paths import long_path
from unspoken.store.codes import checked_subject, code_of
from unspoken.store.folders import find_sessions, known_code, sessions_in, spellings, sync_folder
from unspoken.store.held import is_link, patiently, remove
from unspoken.store.participants import preferences
from unspoken.store.participants.backup import draft_of
from unspoken.store.participants.leftovers import drafts_of, hidden_name, withdrawn_of
from unspoken.store.participants.operation import (
    Outcome,
    check_idle,
    check_only_theirs,
    disk_errors,
    existing_folder,
    operating,
    strays,
)
from unspoken.store.participants.record import RECORD_FILE, Copy, ParticipantRecord, read_record
from unspoken.store.references import recording_played
from unspoken.store.versioned import UnreadableError


def plan_withdrawal(data_dir: Path, code: str) -> Outcome:
    """What `withdraw` would remove and list. It changes nothing."""
    data_dir = long_path(data_dir.resolve())
    with disk_errors(data_dir, "Nothing was removed."):
        return _survey(data_dir, code)[0]


def withdraw(data_dir: Path, code: str, *, only_leftovers: bool = False) -> Outcome:
    """Remove the participant's sessions, caches and settings. All vanish from view at one moment.

    With `only_leftovers`, a withdrawal that was cut off is finished, and anyone who has had the
    code since is left alone.
    """
    data_dir = long_path(data_dir.resolve(), room=130)
    with operating(data_dir, "Nothing was removed."):
        outcome, folders, codes = _survey(data_dir, code, only_leftovers=only_leftovers)
        warnings = list(outcome.warnings)
        for folder in folders:
            patiently(folder.rename, hidden_name(folder))
        sync_folder(data_dir)
        with disk_errors(data_dir, f"{code} is out of view, but not all is removed yet."):
            hidden_folders = withdrawn_of(data_dir, code)
            for folder in hidden_folders:
                for path in [] if is_link(folder) else list(folder.iterdir()):
                    if path.name != RECORD_FILE:
                        remove(path)
            for each in codes:
                if not any(map(sessions_in, spellings(data_dir, each))):
                    warnings += _remove_traces(data_dir, each)
            # Last, so that after a kill the next attempt can still list the copies.
            for folder in hidden_folders:
                remove(folder)
            sync_folder(data_dir)
    return Outcome(outcome.participant, outcome.sessions, tuple(warnings), outcome.copies)


def _survey(
    data_dir: Path, code: str, *, only_leftovers: bool = False
) -> tuple[Outcome, list[Path], list[str]]:
    """The outcome to come, the folders in view that are to go, and every code of theirs."""
    leftovers = withdrawn_of(data_dir, checked_subject(code))
    folders = [] if only_leftovers else spellings(data_dir, code)
    drafts = [] if only_leftovers else drafts_of(data_dir, code)
    if folders or not (leftovers or drafts or only_leftovers):
        code = code_of(existing_folder(data_dir, known_code(data_dir, code)))
    record, warnings = ParticipantRecord(), []
    for folder in folders:
        check_idle(folder)
        check_only_theirs(folder)
    for folder in folders + leftovers:
        try:
            record = record.joined(read_record(folder))
        except SettingsError:
            warnings.append(
                "The list of their exports and backups cannot be read. Look for those yourself."
            )
    codes = list(dict.fromkeys([code, *record.former_codes]))
    copies = list(record.places)
    unfinished = (draft_of(Path(copy.path)) for copy in copies if copy.kind == "backup")
    copies += [Copy("backup", str(path)) for path in unfinished if os.path.lexists(path)]
    by_hand = [session for each in codes for session in strays(data_dir, each)]
    linked = [link.resolve() for folder in folders + leftovers for link in _links(folder)]
    outside = (path for path in linked if not any(map(path.is_relative_to, folders)))
    copies += [Copy("folder", str(path)) for path in dict.fromkeys([*by_hand, *outside])]
    sessions = tuple(session for folder in folders for session in sessions_in(folder))
    others = (each for each in find_sessions(data_dir) if each.parent not in folders)
    copies += [Copy("replay", str(each)) for each in others if recording_played(each) in sessions]
    return Outcome(code, sessions, tuple(warnings), tuple(copies)), folders, codes


def _links(path: Path) -> list[Path]:
    if is_link(path):
        return [path]
    return [link for each in path.iterdir() for link in _links(each)] if path.is_dir() else []


def _remove_traces(data_dir: Path, code: str) -> list[str]:
    """Remove what lies outside the participant's folder under a code. Returns warnings."""
    for draft in drafts_of(data_dir, code):
        remove(draft)
    if preferences.is_shared(data_dir, code):
        return [f"The settings of {code} are kept, as the usual save location has that code too."]
    try:
        preferences.forget(data_dir, code)
    except UnreadableError as error:
        return [f"The settings may still name {code}. {error}"]
    except SettingsError as error:
        raise DiskError(f"The withdrawal is not finished. {error} Then try again.") from None
    return []
