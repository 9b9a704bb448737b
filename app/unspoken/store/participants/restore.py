"""Brings back what a backup holds and the data folder lacks. Nothing there is replaced."""

import shutil
import tempfile
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from unspoken.errors import DiskError, SessionError, SettingsError
from unspoken.paths import is_within, long_path
from unspoken.progress import Progress, part
from unspoken.store.codes import add_code, code_of, folded
from unspoken.store.folders import (
    known_code,
    participant_folders,
    publish,
    sessions_in,
    sync_folder,
)
from unspoken.store.header import HEADER_FILE
from unspoken.store.held import discard_folder, patiently
from unspoken.store.participants.archive import Manifest, opened
from unspoken.store.participants.joining import is_recording, join, sha256_of, starts_with
from unspoken.store.participants.leftovers import RESTORING
from unspoken.store.participants.operation import (
    Outcome,
    check_idle,
    disk_errors,
    is_at_home,
    operating,
    owner_of,
)
from unspoken.store.participants.record import ParticipantRecord, add_to_record, copy_at
from unspoken.store.private import make_folder

_IF_IT_FAILS = "Nothing was replaced, and the restore is not finished."


@dataclass(frozen=True)
class Plan:
    """Where the backup of `manifest` would go.

    `twins` has, by name, those of its sessions that the data folder holds already, and where.
    `unrelated` means that `participant` has sessions, none of which is in the backup.
    """

    manifest: Manifest
    participant: str
    twins: dict[str, list[Path]]
    unrelated: bool


def plan_restore(data_dir: Path, backup: Path, code: str | None = None) -> Plan:
    """Look at a backup, without reading all of it, and change nothing."""
    data_dir = long_path(data_dir.resolve())
    with opened(backup) as archive, disk_errors(data_dir, _IF_IT_FAILS):
        return _plan(data_dir, archive.manifest, code)


def restore(
    data_dir: Path, backup: Path, code: str | None = None, progress: Progress | None = None
) -> Outcome:
    """Restore a backup, as the participant `code` if given.

    Without one, it goes to whoever has its sessions by now, or else under the code that it has.
    All of it is verified before anything is added, and each session appears whole.
    """
    data_dir = long_path(data_dir.resolve(), room=140)
    with opened(backup) as archive:
        with disk_errors(data_dir, _IF_IT_FAILS):
            make_folder(data_dir)
        with operating(data_dir, _IF_IT_FAILS):
            plan = _plan(data_dir, archive.manifest, code)
            for left in data_dir.glob(f"{RESTORING}*"):
                discard_folder(left)
            _check_room(data_dir, plan)
            draft = Path(tempfile.mkdtemp(prefix=RESTORING, dir=data_dir))
            try:
                unpacked = draft / plan.manifest.participant
                make_folder(unpacked)
                archive.verify(part(progress, 0.0, 1.0), unpacked)
                return _bring_in(unpacked, data_dir / plan.participant, plan, backup)
            finally:
                discard_folder(draft)


def _plan(data_dir: Path, manifest: Manifest, code: str | None) -> Plan:
    wanted, by_header = set(manifest.headers.values()), dict[str, list[Path]]()
    for session in (
        each for folder in participant_folders(data_dir) for each in sessions_in(folder)
    ):
        with suppress(OSError):
            if (digest := sha256_of(session / HEADER_FILE)) in wanted and is_at_home(session):
                by_header.setdefault(digest, []).append(session)
    twins = {name: by_header[each] for name, each in manifest.headers.items() if each in by_header}
    holders = Counter(code_of(each.parent) for found in twins.values() for each in found)
    if code is None and holders:
        own = [each for each in holders if folded(each) == folded(manifest.participant)]
        code = own[0] if own else holders.most_common(1)[0][0]
    code = known_code(data_dir, manifest.participant if code is None else code)
    unrelated = code not in holders and bool(manifest.headers and sessions_in(data_dir / code))
    return Plan(manifest, code, twins, unrelated)


def _check_room(data_dir: Path, plan: Plan) -> None:
    folder = data_dir / plan.participant
    for each in (folder, *(twin for found in plan.twins.values() for twin in found)):
        _check_inside(each, data_dir)
    for each in {folder, *(twin.parent for found in plan.twins.values() for twin in found)}:
        check_idle(each)
    if (free := shutil.disk_usage(data_dir).free) < plan.manifest.size:
        raise DiskError(
            f"The backup needs {plan.manifest.size / 1e6:.0f} MB, but {data_dir} has "
            f"{free / 1e6:.0f} MB free. Free some space, and try again."
        )


def _check_inside(path: Path, data_dir: Path) -> None:
    if not is_within(path.resolve(), data_dir):
        raise SessionError(
            f"{path} is a link to {path.resolve()}, and a restore writes only within {data_dir}. "
            "Restore into another save location."
        )


def _bring_in(unpacked: Path, folder: Path, plan: Plan, backup: Path) -> Outcome:
    then, now = plan.manifest.participant, plan.participant
    sessions, warnings, added = sessions_in(unpacked), [], 0
    for session in sessions:
        if folded(owner_of(session) or "") == folded(then) != folded(now):
            add_code(session, now)
        for each in (session, *session.glob("*/")):
            sync_folder(each)
    if folded(then) != folded(now):
        warnings.append(f"The backup has the code {then}. It was restored as {now}.")
    if plan.unrelated:
        warnings.append(
            f"{now} had other sessions here, and those of the backup have joined them. Make sure "
            "that they are of one person."
        )
    make_folder(folder)
    for path in sorted(set(unpacked.iterdir()) - set(sessions)):
        warnings += join(path, folder)
    try:
        copies = () if is_within(backup.resolve(), folder) else (copy_at("backup", backup),)
        add_to_record(folder, ParticipantRecord((then,) * (then != now), copies=copies))
    except SettingsError as error:
        warnings.append(f"A withdrawal will not list this backup. {error}")
    for session in sessions:
        twins = plan.twins.get(session.name, [])
        if whole := next((twin for twin in twins if _agrees(twin, session)), None):
            warnings += [each for path in sorted(session.iterdir()) for each in _fill(whole, path)]
            if whole.parent != folder:
                warnings.append(f"{session.name} is kept under {code_of(whole.parent)} already.")
            continue
        arrived, added = publish(session, folder, session.name), added + 1
        if twins:
            warnings.append(
                f"{twins[0]} differs from its backup, which is now beside it as {arrived.name}. "
                "Look at both, and delete the one that is damaged or shorter."
            )
    sync_folder(folder.parent)
    return Outcome(now, tuple(sessions_in(folder)), tuple(warnings), added=added)


def _agrees(kept: Path, saved: Path) -> bool:
    """Whether each file of the recording `kept` is as it was `saved`, has grown, or is lost."""
    names = (path.relative_to(saved) for path in saved.rglob("*") if path.is_file())
    return all(
        (kept / name).is_file() and starts_with(kept / name, saved / name)
        for name in names
        if is_recording(name.parts) and (kept / name).exists()
    )


def _fill(kept: Path, saved: Path) -> list[str]:
    """Give the folder `kept` what it lacks of the file or folder `saved`."""
    there = kept / saved.name
    if not there.exists() or not is_recording((saved.name,)):
        return join(saved, kept)
    for path in sorted(saved.iterdir()) if saved.is_dir() else ():
        if not (there / path.name).exists():
            _check_inside(there, kept.resolve())
            patiently(path.rename, there / path.name)
            sync_folder(there)
    return []
