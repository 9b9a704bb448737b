"""Changes to a folder that happen together or not at all."""

import os
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from types import TracebackType
from typing import Self

from unspoken.errors import ExchangeError
from unspoken.store.folders import sync_folder
from unspoken.store.held import patiently


class Transaction:
    """A context that undoes its changes to `root` if an error leaves it.

    Works by renaming alone, so `scratch` must be on the same disk as `root`.
    """

    def __init__(self, root: Path, scratch: Path) -> None:
        self._root, self._scratch = root, scratch
        self._undo = ExitStack()
        self._steps = 0

    def apply(self, changes: Mapping[str, bytes | Path | None]) -> None:
        """Write each file by its path within the root.

        None removes a file. A new folder arrives whole, so not even a kill leaves half of it.
        """
        self._steps += 1
        new, old = (self._scratch / f"{name}-{self._steps}" for name in ("new", "old"))
        for name, content in changes.items():
            if not (self._root / name).parent.resolve().is_relative_to(self._root):
                raise ExchangeError(
                    f"{(self._root / name).parent} is a link that leads out of the data set. "
                    "Put the folder itself there, or export to a new folder."
                )
            if content is not None:
                _stage(content, new / name)
        for arrival in dict.fromkeys(map(self._arrival, changes)):
            target = self._root / arrival
            if target.exists():
                _back_up(target, old / arrival)
                self._undo.callback(_restore, old / arrival, target)
            else:
                self._undo.callback(_restore, target, new / arrival)
            if (new / arrival).exists():
                patiently((new / arrival).replace, target)
            else:
                patiently(target.unlink)
            sync_folder(target.parent)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: object, trace: TracebackType | None) -> None:
        if kind:
            self._undo.close()

    def _arrival(self, name: str) -> Path:
        """The outermost folder of `name` that does not exist yet, or else the file."""
        missing = [each for each in Path(name).parents if not (self._root / each).exists()]
        return missing[-1] if missing else Path(name)


def _back_up(path: Path, backup: Path) -> None:
    """The file stays where it is, so that a kill never finds it missing."""
    backup.parent.mkdir(parents=True, exist_ok=True)
    try:
        backup.hardlink_to(path)
    except OSError:
        # Memory sticks and some network drives have no hard links.
        patiently(shutil.copy2, path, backup)


def _restore(source: Path, target: Path) -> None:
    if source.exists():
        patiently(source.replace, target)


def _stage(content: bytes | Path, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, Path):
        patiently(content.rename, path)
    else:
        path.write_bytes(content)
    with patiently(lambda: path.open("r+b")) as file:
        os.fsync(file.fileno())
