"""Files and folders that only their owner can read, whatever the umask."""

import os
from contextlib import suppress
from pathlib import Path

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


def write_new_file(path: Path, content: bytes) -> None:
    """Write a file that must not exist yet, and sync it to the disk."""
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, FILE_MODE)) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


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
