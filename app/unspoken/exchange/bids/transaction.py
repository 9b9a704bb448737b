"""Changes to a folder that happen together or not at all."""

import os
from collections.abc import Mapping
from pathlib import Path
from types import TracebackType
from typing import Self

from unspoken.errors import ExchangeError
from unspoken.store.folders import sync_folder


class Transaction:
    """Works by renaming alone, so `scratch` must be on the same disk as `root`."""

    def __init__(self, root: Path, scratch: Path) -> None:
        self._root, self._scratch = root, scratch
        self._renames: list[tuple[Path, Path]] = []
        self._steps = 0

    def apply(self, changes: Mapping[str, bytes | Path | None]) -> None:
        """None removes a file. A new folder arrives whole, so not even a kill leaves half of it."""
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
                (old / arrival).parent.mkdir(parents=True, exist_ok=True)
                self._rename(target, old / arrival)
            if (new / arrival).exists():
                self._rename(new / arrival, target)
            sync_folder(target.parent)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: object, trace: TracebackType | None) -> None:
        for source, target in reversed(self._renames) if kind else ():
            if target.exists() and not source.exists():
                target.rename(source)

    def _arrival(self, name: str) -> Path:
        """The outermost folder of `name` that does not exist yet, or else the file."""
        missing = [each for each in Path(name).parents if not (self._root / each).exists()]
        return missing[-1] if missing else Path(name)

    def _rename(self, source: Path, target: Path) -> None:
        self._renames.append((source, target))
        source.rename(target)


def _stage(content: bytes | Path, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, Path):
        content.rename(path)
    else:
        path.write_bytes(content)
    with path.open("r+b") as file:
        os.fsync(file.fileno())
