"""Arrays that were computed from sessions, kept beside them. Deleting them loses nothing."""

import hashlib
import io
import logging
import os
import zipfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from unspoken import __version__
from unspoken.store.header import EVENTS_FILE
from unspoken.store.held import patiently
from unspoken.store.private import FOLDER_MODE, write_new_file
from unspoken.store.session import Session

_log = logging.getLogger(__name__)
CACHE_FOLDER = ".cache"
# For each session: its audit, its summaries for a few choices of channels, and its report's parts.
_MOST_FILES = 10
_UNREADABLE = (OSError, ValueError, EOFError, TypeError, NotImplementedError, zipfile.BadZipFile)

Arrays: TypeAlias = dict[str, NDArray[Any]]


class Cache:
    """One participant's cache. A file that is missing, damaged or unwritable only costs time."""

    def __init__(self, participant_folder: Path) -> None:
        self._folder = participant_folder / CACHE_FOLDER

    def get(self, session: Session, recipe: object, compute: Callable[[], Arrays]) -> Arrays:
        """The result of `compute`, which must follow from `session` and the repr of `recipe`."""
        try:
            events = hashlib.sha256((session.path / EVENTS_FILE).read_bytes()).hexdigest()
        except OSError:
            return compute()
        lengths = [len(session.samples(take)) for take in session.ledger.takes]
        key = _digest((__version__, session.header, events, lengths, recipe))
        path = self._folder / f"{_digest(session.path)}-{key}.npz"
        with (
            suppress(*_UNREADABLE),
            path.open("rb") as file,
            np.load(file, allow_pickle=False) as stored,
        ):
            return dict(stored)
        arrays = compute()
        try:
            self._save(path, arrays)
        except OSError as error:
            _log.warning("The cache cannot be written: %s", error)
        return arrays

    def keep_only(self, sessions: Iterable[Path]) -> None:
        """Delete whatever was computed from other sessions than those in these folders."""
        kept = {_digest(path.resolve()) for path in sessions}
        for path in self._folder.glob("*"):
            if path.name.partition("-")[0] not in kept:
                with suppress(OSError):
                    path.unlink()

    def _save(self, path: Path, arrays: Arrays) -> None:
        # Not its parents too: the participant may have been renamed or withdrawn meanwhile.
        self._folder.mkdir(FOLDER_MODE, exist_ok=True)
        own = self._folder.glob(f"{path.name.partition('-')[0]}-*")
        for old in sorted(own, key=lambda each: -each.stat().st_mtime)[_MOST_FILES - 1 :]:
            patiently(old.unlink)
        content, draft = io.BytesIO(), path.with_suffix(f".{os.urandom(4).hex()}")
        np.savez(content, allow_pickle=False, **arrays)
        write_new_file(draft, content.getvalue())
        patiently(draft.replace, path)


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]
