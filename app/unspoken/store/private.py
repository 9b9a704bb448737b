"""Files and folders that only their owner can read, whatever the umask."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Literal

from unspoken.errors import SettingsError
from unspoken.paths import check_name, long_path
from unspoken.store.held import patiently

FILE_MODE = 0o600
FOLDER_MODE = 0o700


def make_folder(folder: Path) -> None:
    """Make a folder and its missing parents. One that exists keeps its permissions."""
    check_name(folder)
    for each in reversed([folder, *folder.parents]):
        if not each.is_dir():
            each.mkdir(FOLDER_MODE, exist_ok=True)


@contextmanager
def writing(path: Path, mode: Literal["xb", "ab"] = "xb") -> Iterator[BinaryIO]:
    """Open a new file, or one to append to, and afterwards sync it to the disk."""
    with open(path, mode, encoding=None, opener=_open_privately) as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def _open_privately(name: str, flags: int) -> int:
    return patiently(os.open, name, flags, FILE_MODE)


def write_new_file(path: Path, content: bytes) -> None:
    """Write a file that must not exist yet, and sync it to the disk."""
    with writing(path) as file:
        file.write(content)


def append_lines(path: Path, lines: Iterable[bytes]) -> None:
    """Add lines to a file, which is made if need be, and sync it to the disk."""
    with writing(path, "ab") as file:
        # A full disk may have left half a line, which must not swallow the next.
        file.write(b"\n" * bool(file.tell()) + b"".join(line + b"\n" for line in lines))


def save_text(path: Path, text: str) -> None:
    """Replace a file whole or not at all, also across a power cut."""
    draft = long_path(path.with_name(f".{path.name}.{os.urandom(4).hex()}"), room=0)
    try:
        check_name(path)
        make_folder(draft.parent)
        write_new_file(draft, text.encode())
        patiently(draft.replace, long_path(path, room=0))
    except OSError as error:
        with suppress(OSError):
            patiently(draft.unlink)
        raise SettingsError(
            f"Cannot save {path}: {error.strerror}. Check the name, the folder and the free space."
        ) from None
