"""The folder that is exported to: new, or a BIDS data set that sessions are added to."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from unspoken.errors import ExchangeError
from unspoken.exchange.bids.drafting import DESCRIPTION, README, SessionDraft
from unspoken.exchange.bids.drafts import Merge
from unspoken.exchange.bids.record import FOLDER, RECORD_PATH, read_record
from unspoken.exchange.bids.transaction import Transaction
from unspoken.paths import long_path
from unspoken.store.held import PATIENCE_SECONDS, discard_folder, patiently

_SIGNS_OF_BIDS = (DESCRIPTION, RECORD_PATH)
_BELONGS_IN_BIDS = ("README", "LICENSE", "CHANGES", "code", "sourcedata", "stimuli", ".")
_LEFT_BY_WINDOWS = ("desktop.ini", "Thumbs.db")
# Characters within the scratch folder, with the longest labels.
_DEEPEST = 240


class DataSet:
    """A BIDS folder, with its record of earlier exports. Get one from `opened`."""

    def __init__(self, root: Path) -> None:
        self.root, self.record = root, read_record(root)
        self.warnings: list[str] = []

    def subjects(self) -> set[str]:
        """The participant labels that have a folder."""
        return _labels(self.root, "sub-")

    def session_label(self, subject: str, identity: str) -> str:
        """The label of the session with this `identity`: its earlier one, or the next free one.

        Sessions are numbered, since a date in a name could never be shifted.
        """
        labels, own = self.record.sessions, f"{subject}/"
        used = _labels(self.root / f"sub-{subject}", "ses-")
        used |= {label for key, label in labels.items() if key.startswith(own)}
        numbers = (f"{number:02}" for number in itertools.count(1))
        return labels.setdefault(own + identity, next(n for n in numbers if n not in used))

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A temporary folder on the data set's own disk."""
        folder = long_path(self.root / FOLDER / "scratch", room=_DEEPEST)
        # A killed export may have left one.
        discard_folder(folder)
        try:
            folder.mkdir()
            yield folder
        finally:
            discard_folder(folder)

    def add(self, draft: SessionDraft, scratch: Path, *, overwrite: bool) -> set[str]:
        """Merge a session's files into the data set, all or none. Returns the changed paths."""
        earlier = self.record.files
        merges: dict[str, Merge] = {}
        for name, file in draft.files.items():
            name = self._readme() if name == README else name
            merges[name] = file.merged(self.root / name, earlier.get(name, {}))
        stale = [n for n in earlier if n.startswith(f"{draft.folder}/") and n not in merges]
        removed = [name for name in stale if (self.root / name).exists()]
        replaced = [name for name, merge in merges.items() if merge.replaces] + removed
        if DESCRIPTION in replaced and not overwrite:
            raise ExchangeError(
                f"{self.root} has other authors or another licence already. Leave them out to "
                "keep those, or export with --overwrite to replace them."
            )
        if replaced and not overwrite:
            raise ExchangeError(
                f"{draft.folder} was exported before, and differs now in {_some(replaced)}. The "
                "session or the options have changed, or a file is damaged. Export with "
                "--overwrite to replace what differs (edits made by hand stay), or to a new folder."
            )
        changes = {name: merge.content for name, merge in merges.items() if merge.content}
        with Transaction(self.root, scratch) as transaction:
            # The labels go first, so that after a kill the next export finishes the same session.
            self._save_record(transaction)
            transaction.apply({**changes, **dict.fromkeys(removed)})
            for name in stale:
                del earlier[name]
            earlier |= {name: merge.digests for name, merge in merges.items()}
            self._save_record(transaction)
        if replaced:
            self.warnings.append(f"Replaced in {draft.folder}: {_some(replaced)}.")
        self.warnings += [
            f"{name} was edited by hand, and the edit is kept. To drop it, delete the file and "
            "export again."
            for name, merge in merges.items()
            if merge.keeps_edit
        ]
        return set(changes)

    def _readme(self) -> str:
        names = (README + suffix for suffix in (".md", ".rst", ".txt"))
        return next((name for name in names if (self.root / name).exists()), README)

    def _save_record(self, transaction: Transaction) -> None:
        path, content = self.root / RECORD_PATH, self.record.encoded()
        if not path.exists() or patiently(path.read_bytes) != content:
            transaction.apply({RECORD_PATH: content})


@contextmanager
def opened(root: Path) -> Iterator[DataSet]:
    """Open or make the data set, locked against other exports. If unused, it leaves no trace."""
    _check_destination(root)
    made = [each for each in (root / FOLDER, root, *root.parents) if not each.exists()]
    (root / FOLDER).mkdir(parents=True, exist_ok=True)
    lock = FileLock(root / FOLDER / "lock")
    try:
        lock.acquire(timeout=PATIENCE_SECONDS)
    except Timeout:
        raise ExchangeError(f"Another export is writing to {root}. Wait until it ends.") from None
    try:
        yield DataSet(root)
    finally:
        lock.release()
        if not (root / RECORD_PATH).exists():
            with suppress(OSError):
                patiently(Path(lock.lock_file).unlink, missing_ok=True)
                for folder in made:
                    patiently(folder.rmdir)


def _check_destination(root: Path) -> None:
    if not root.exists() or any((root / name).exists() for name in _SIGNS_OF_BIDS):
        return
    if not root.is_dir():
        raise ExchangeError(f"{root} is a file. Give a folder to export to.")
    if any(
        not each.name.startswith(_BELONGS_IN_BIDS + _LEFT_BY_WINDOWS) for each in root.iterdir()
    ):
        raise ExchangeError(
            f"{root} holds other files, and is not a BIDS data set. Give a new or empty folder, "
            f"such as {root / 'bids'}."
        )


def _labels(folder: Path, prefix: str) -> set[str]:
    return {each.name.removeprefix(prefix) for each in folder.glob(f"{prefix}*") if each.is_dir()}


def _some(names: list[str]) -> str:
    more = f" and {len(names) - 1} more" if len(names) > 1 else ""
    return f"{Path(names[0]).name}{more}"
