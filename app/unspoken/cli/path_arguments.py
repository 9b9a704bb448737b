"""Paths as they are typed. Windows' shells leave `~` and wildcards to the program."""

import argparse
import glob
import os
from pathlib import Path

from unspoken.errors import UnspokenError
from unspoken.paths import check_name, long_path

_DESTINATIONS = ("to", "data_dir")


class TypedPath(str):
    """A path argument that is not expanded yet. A Path would drop the / that asks for folders."""


def expand_paths(arguments: argparse.Namespace) -> argparse.Namespace:
    """Replace each TypedPath among `arguments` with the paths that it stands for."""
    for name, value in vars(arguments).items():
        if isinstance(value, TypedPath):
            path = _usable(value) if name in _DESTINATIONS else only_match(value)
            setattr(arguments, name, path)
        elif isinstance(value, list) and all(isinstance(each, TypedPath) for each in value):
            setattr(arguments, name, [path for each in value for path in _matches(each)])
    return arguments


def only_match(text: str) -> Path:
    """The one path that `text` stands for. Raises UnspokenError if there are more, or none."""
    first, *others = _matches(text)
    if others:
        raise UnspokenError(
            f"{text} matches {len(others) + 1} paths, and only one can be used here. "
            f"Give one, such as {others[-1]}."
        )
    return first


def _matches(text: str) -> list[Path]:
    pattern = os.path.expanduser(text)  # noqa: PTH111
    if not set("*?") & set(os.path.splitdrive(pattern)[1]) or os.path.lexists(pattern):
        return [_usable(text)]
    folder = Path(pattern)
    while set("*?") & set(os.path.splitdrive(folder)[1]):
        folder = folder.parent
    # Brackets are common in folders' names, and Windows has no such wildcard.
    within = str(Path(pattern).relative_to(folder)).replace("[", "[[]")
    within += os.sep if pattern.endswith(("/", os.sep)) else ""
    if found := sorted(glob.glob(within, root_dir=long_path(folder))):  # noqa: PTH207
        return [long_path(folder / each) for each in found]
    raise UnspokenError(f"Nothing matches {text}. Check the path, and the folder that you are in.")


def _usable(text: str) -> Path:
    # Path.expanduser raises on ~nobody.
    path = Path(os.path.expanduser(text))  # noqa: PTH111
    try:
        check_name(path)
    except OSError as error:
        raise UnspokenError(f"Cannot use {text}: {error.strerror}. Choose another name.") from None
    return long_path(path)
