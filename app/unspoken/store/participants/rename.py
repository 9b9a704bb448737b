"""Gives a participant another code: a new one, or that of the person who they really are."""

from contextlib import suppress
from pathlib import Path

from unspoken.errors import SessionError, SettingsError
from unspoken.paths import long_path
from unspoken.store.cache import CACHE_FOLDER
from unspoken.store.codes import add_code, checked_subject, code_of, folded
from unspoken.store.folders import publish, sessions_in, spellings, sync_folder
from unspoken.store.header import HEADER_FILE
from unspoken.store.held import is_link, patiently, remove
from unspoken.store.participants import preferences
from unspoken.store.participants.joining import join
from unspoken.store.participants.operation import (
    Outcome,
    check_idle,
    check_only_theirs,
    disk_errors,
    existing_folder,
    find_folder,
    operating,
    owner_of,
    strays,
)
from unspoken.store.participants.record import (
    ParticipantRecord,
    add_to_record,
    read_record,
)


class CodeTakenError(SessionError):
    """The new code is another participant's, who spells it `code`."""

    def __init__(self, message: str, code: str) -> None:
        super().__init__(message)
        self.code = code


def rename(data_dir: Path, old: str, new: str) -> Outcome:
    """Give the participant `old` the code `new`. All their sessions take it at one moment."""
    data_dir = long_path(data_dir.resolve())
    checked_subject(new)
    with operating(data_dir, f"{old} was not renamed."):
        if moved := _moved_already(data_dir, old, new):
            return _finish(moved, old)
        folder = existing_folder(data_dir, old)
        old = code_of(folder)
        if old == new:
            raise SessionError(f"{old} has that code already. Give another.")
        if taken := [code_of(each) for each in spellings(data_dir, new) if each != folder]:
            raise CodeTakenError(
                f"There is a participant {taken[0]} already. If they are one person, merge them "
                f"with `unspoken participant merge {old} {taken[0]}`; if not, choose another code.",
                taken[0],
            )
        check_idle(folder)
        check_only_theirs(folder, new)
        add_to_record(folder, ParticipantRecord(former_codes=(old,)))
        try:
            for session in sessions_in(folder):
                add_code(session, new)
            patiently(folder.rename, data_dir / new)
        except OSError:
            _take_back(folder)
            raise
        sync_folder(data_dir)
        return _finish(data_dir / new, old)


def merge(data_dir: Path, old: str, into: str) -> Outcome:
    """Make all that is kept of `old` the participant `into`'s. Sessions move one at a time."""
    data_dir = long_path(data_dir.resolve())
    with operating(data_dir, "Nothing is lost, but some sessions may have moved already."):
        if moved := _moved_already(data_dir, old, into):
            return _finish(moved, old)
        source, target = existing_folder(data_dir, old), existing_folder(data_dir, into)
        old, into = code_of(source), code_of(target)
        if source.samefile(target):
            raise SessionError(f"{old} and {into} are one participant already. Give two codes.")
        check_idle(source)
        check_only_theirs(source, into)
        add_to_record(target, read_record(source).joined(ParticipantRecord(former_codes=(old,))))
        sessions = sessions_in(source)
        # The other files go first, so that `old` is listed until nothing else is left to do.
        others = [path for path in sorted(source.iterdir()) if path not in sessions]
        warnings = [warning for path in others for warning in join(path, target)]
        headers = {_header(session): session for session in sessions_in(target)}
        for session in sessions:
            twin = headers.get(_header(session))
            try:
                add_code(session, into)
                arrived = publish(session, target, session.name)
            except OSError:
                _take_back(source)
                raise
            if twin:
                warnings.append(f"{arrived} is a copy of {twin.name}. Delete one of the two.")
        _remove_emptied(source, others)
        return _finish(target, old, warnings)


def _moved_already(data_dir: Path, old: str, new: str) -> Path | None:
    """The folder `new`, if `old`'s sessions came there by hand or in a rename that was cut off."""
    folder = find_folder(data_dir, new)
    if not folder or find_folder(data_dir, old) not in (None, folder):
        return None
    if folded(old) == folded(new):
        renamed = code_of(folder) == new != old and old in read_record(folder).former_codes
        return folder if renamed else None
    by_hand = any(folded(owner_of(each) or "") == folded(old) for each in sessions_in(folder))
    former = map(folded, read_record(folder).former_codes)
    return folder if by_hand or folded(old) in former else None


def _take_back(folder: Path) -> None:
    """Leave the folder's code as each session's last, which counts once it is copied elsewhere."""
    for session in sessions_in(folder):
        with suppress(OSError):
            add_code(session, code_of(folder))


def _header(session: Path) -> bytes:
    return patiently((session / HEADER_FILE).read_bytes)


def _remove_emptied(source: Path, joined: list[Path]) -> None:
    for path in joined:
        remove(path)
    # Not the whole folder at once: a session may have been started in it meanwhile.
    patiently(source.unlink if is_link(source) else source.rmdir)
    sync_folder(source.parent)


def _finish(folder: Path, old: str, warnings: list[str] | None = None) -> Outcome:
    """Bring all else in line with sessions that have come from `old` to `folder`."""
    data_dir, new, warnings = folder.parent, code_of(folder), warnings or []
    with disk_errors(folder, f"The sessions are {new}'s now, but the change is not finished."):
        record = add_to_record(folder, ParticipantRecord(former_codes=(old,)))
        for session in sessions_in(folder):
            if folded(owner_of(session) or "") == folded(old) != folded(new):
                add_code(session, new)
        with suppress(OSError):
            remove(folder / CACHE_FOLDER)
        try:
            preferences.pass_on(data_dir, old, new, keep_old=preferences.is_shared(data_dir, old))
        except SettingsError as error:
            warnings.append(f"The settings still name {old}. {error}")
    if folded(old) != folded(new):
        warnings += [
            f"{around} was filled by hand, and its sessions keep the code {old}."
            for around in dict.fromkeys(each.parent for each in strays(data_dir, old))
        ]
    return Outcome(new, tuple(sessions_in(folder)), tuple(warnings), record.places)
