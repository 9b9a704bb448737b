"""Saves all that is kept of a participant in one file, and reads it back to be sure."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from unspoken.errors import DiskError, SessionError, SettingsError
from unspoken.paths import check_name, is_within, long_path
from unspoken.progress import Progress, part
from unspoken.store.codes import code_of, folded
from unspoken.store.folders import known_code, participant_folders, sessions_in, sync_folder
from unspoken.store.held import is_link, patiently
from unspoken.store.participants.archive import Manifest, opened, portable, write_archive
from unspoken.store.participants.joining import DISPOSABLE, is_recording, sha256_of
from unspoken.store.participants.operation import (
    Outcome,
    check_idle,
    disk_errors,
    existing_folder,
    is_at_home,
    owner_of,
    strays,
)
from unspoken.store.participants.preferences import PROTOCOLS_FOLDER, is_shared, own_protocols
from unspoken.store.participants.record import (
    ParticipantRecord,
    add_to_record,
    change_record,
    copy_at,
    read_record,
)
from unspoken.store.private import make_folder, writing


def draft_of(backup: Path) -> Path:
    """The name that a backup has until it is verified. A kill may leave it."""
    return backup.with_name(f"{backup.name}.unfinished")


def back_up(data_dir: Path, code: str, to: Path, progress: Progress | None = None) -> Outcome:
    """Save the participant in the new file `to`, which appears verified or not at all.

    The data folder is only read, apart from noting where the backup is.
    """
    data_dir, to = long_path(data_dir.resolve()), long_path(to.resolve(), room=20)
    with disk_errors(to, "No backup was made."):
        check_name(to)
        folder = existing_folder(data_dir, known_code(data_dir, code))
        code = code_of(folder)
        if any(is_within(to, each.resolve()) for each in participant_folders(data_dir)):
            raise SessionError(
                f"{to} would be lost along with the sessions. Choose a place outside {data_dir}, "
                "best on another disk."
            )
        check_idle(folder)
        warnings = [
            f"{each} is a session of {owner_of(each)}. It is in the backup, as it lies here."
            for each in sessions_in(folder)
            if not is_at_home(each)
        ]
        warnings += [
            f"{around} has sessions of {code} too, which are not in the backup."
            for around in dict.fromkeys(each.parent for each in strays(data_dir, code))
        ]
        if to.exists():
            _check_up_to_date(folder, to, progress)
        else:
            warnings += _write_noted(folder, to, progress)
    return Outcome(code, tuple(sessions_in(folder)), tuple(warnings))


def _write_noted(folder: Path, to: Path, progress: Progress | None) -> list[str]:
    """Note the backup before writing it, so that a withdrawal also lists what a kill has left."""
    copy, warnings, before = copy_at("backup", to), [], None
    try:
        before = read_record(folder).copies
        add_to_record(folder, ParticipantRecord(copies=(copy,)))
    except SettingsError as error:
        warnings.append(f"A withdrawal will not list this backup. {error}")
    try:
        return warnings + _write(folder, to, progress)
    except BaseException:
        with suppress(SettingsError):
            if before is not None and copy not in before and not to.exists():
                change_record(
                    folder, lambda r: replace(r, copies=tuple(c for c in r.copies if c != copy))
                )
        raise


def _write(folder: Path, to: Path, progress: Progress | None) -> list[str]:
    warnings: list[str] = []
    files = _files(folder, warnings)
    state, draft = _state(files), draft_of(to)
    make_folder(to.parent)
    patiently(draft.unlink, missing_ok=True)
    needed, free = sum(size for size, _ in state.values()), shutil.disk_usage(to.parent).free
    if free < needed:
        raise DiskError(
            f"The backup needs {needed / 1e6:.0f} MB, but {to.parent} has {free / 1e6:.0f} MB "
            "free. Free some space, or choose another disk."
        )
    try:
        with writing(draft) as file:
            write_archive(file, code_of(folder), files, part(progress, 0.0, 0.6))
        with opened(draft) as archive:
            archive.verify(part(progress, 0.6, 1.0))
        if _state(_files(folder, [])) != state:
            raise SessionError(
                f"The files of {code_of(folder)} changed meanwhile, so no backup was made. End any "
                "session of theirs, and try again."
            )
        if to.exists():
            raise _taken(to)
        patiently(draft.rename, to)
        sync_folder(to.parent)
    finally:
        with suppress(OSError):
            patiently(draft.unlink, missing_ok=True)
    return warnings


def _check_up_to_date(folder: Path, to: Path, progress: Progress | None) -> None:
    """Raise SessionError unless the file `to` is already the very backup that is asked for."""
    with suppress(SessionError), opened(to) as archive:
        archive.verify(part(progress, 0.0, 0.5))
        if _holds_exactly(archive.manifest, code_of(folder), _files(folder, [])):
            return
    raise _taken(to)


def _holds_exactly(manifest: Manifest, code: str, files: dict[str, Path]) -> bool:
    return (manifest.participant, set(manifest.files)) == (code, set(files)) and all(
        sha256_of(path) == manifest.files[name].sha256 for name, path in files.items()
    )


def _taken(to: Path) -> SessionError:
    return SessionError(f"{to} exists already, and a backup replaces nothing. Give a new name.")


def _files(folder: Path, warnings: list[str]) -> dict[str, Path]:
    """The files to save, by a name that every system can restore."""
    found = list(_walk(folder, (), warnings))
    if not is_shared(folder.parent, code_of(folder)):
        found += [((PROTOCOLS_FOLDER, path.name), path) for path in own_protocols(code_of(folder))]
    files: dict[str, Path] = {}
    taken: set[str] = set()
    for parts, path in found:
        name = "/".join(map(portable, parts))
        while folded(name) in taken:
            name += "_"
        taken.add(folded(name))
        files[name] = path
    return files


def _walk(
    folder: Path, parts: tuple[str, ...], warnings: list[str]
) -> Iterator[tuple[tuple[str, ...], Path]]:
    sessions = [] if parts else sessions_in(folder)
    for path in sorted(folder.iterdir()):
        if path.name in DISPOSABLE:
            continue
        # A session or its samples may have been moved to a larger disk. Other links lead anywhere.
        followed = path in sessions or (len(parts) < 3 and is_recording((*parts[1:], path.name)))
        if (is_link(path) and not followed) or not (path.is_dir() or path.is_file()):
            warnings.append(f"{path} is only a link, and is not in the backup.")
        elif path.is_dir():
            yield from _walk(path, (*parts, path.name), warnings)
        else:
            yield (*parts, path.name), path


def _state(files: dict[str, Path]) -> dict[str, tuple[int, int]]:
    found = {name: path.stat() for name, path in files.items()}
    return {name: (each.st_size, each.st_mtime_ns) for name, each in found.items()}
