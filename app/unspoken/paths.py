"""Where the app's own files and the user's files live, and what Windows asks of a path."""

import errno
import ntpath
import os
import re
import sys
from pathlib import Path, PureWindowsPath

import platformdirs

WINDOWS = sys.platform == "win32"
_PACKAGE = Path(__file__).parent
_DEVICE = re.compile(r"(con|prn|aux|nul|con(in|out)\$|(com|lpt)[\d¹²³]) *(\..*)?", re.IGNORECASE)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
# Of a folder. A file's path may be 12 characters longer.
_LONGEST_PATH = 247
_UNLIMITED = "\\\\?\\"


def resource(*parts: str) -> Path:
    """The path of a file under `resources`, in a checkout, an installation or a frozen build."""
    installed = _PACKAGE / "resources"
    root = installed if installed.is_dir() else _PACKAGE.parents[1] / "resources"
    return root.joinpath(*parts)


def docs_dir() -> Path:
    """The manual's folder: among the resources once installed, and beside them in a checkout."""
    shipped = resource("docs")
    return shipped if shipped.is_dir() else resource().parent / "docs"


def default_data_dir() -> Path:
    """The folder for sessions, unless the user has chosen another."""
    # Not Documents: Windows and macOS often sync that folder to a cloud account.
    return long_path(Path(os.environ.get("UNSPOKEN_DATA_DIR") or Path.home() / "Unspoken"))


def config_dir() -> Path:
    """The folder for settings and the log."""
    chosen = os.environ.get("UNSPOKEN_CONFIG_DIR")
    return long_path(Path(chosen or platformdirs.user_config_path("Unspoken", appauthor=False)))


def is_device_name(name: str) -> bool:
    """Whether Windows takes a file of this name, such as aux.json, for a device."""
    return bool(_DEVICE.fullmatch(name))


def check_name(path: Path) -> None:
    """On Windows, raise OSError if a name in `path` would be refused, or mean something else."""
    parsed = PureWindowsPath(path)
    for name in parsed.parts[bool(parsed.anchor) :] if WINDOWS else ():
        if is_device_name(name):
            problem = f"Windows keeps the name {name} for a device"
        elif found := _FORBIDDEN.search(name):
            problem = f"Windows allows no {found[0]!r} in a name"
        elif name != ".." and name.endswith((".", " ")):
            problem = "Windows allows no dot or space at the end of a name"
        else:
            continue
        raise OSError(errno.EINVAL, problem, str(path))


def long_path(path: Path, room: int = 100) -> Path:
    """`path`, spelled so that Windows allows `room` more characters after it.

    Only an administrator can lift Windows' limit of 260 characters, but a path that starts with
    its prefix for long paths has none. The default is room enough for a data folder's sessions.
    """
    if not WINDOWS:
        return path
    whole = ntpath.abspath(path)
    # Windows counts in UTF-16.
    length = len(whole.encode("utf-16-le", "surrogatepass")) // 2
    if length + room <= _LONGEST_PATH or whole.startswith(_UNLIMITED):
        return path
    return Path(_UNLIMITED + (f"UNC{whole[1:]}" if whole.startswith("\\\\") else whole))


def plain_path(path: Path) -> Path:
    """`path` without the prefix for long paths if it can do without, as some libraries must."""
    text = str(path).replace(f"{_UNLIMITED}UNC\\", "\\\\", 1).removeprefix(_UNLIMITED)
    return long_path(Path(text), room=30)


def is_within(path: Path, folder: Path) -> bool:
    """Whether one resolved path lies in another, whichever of them `long_path` has respelled."""
    return long_path(path, _LONGEST_PATH).is_relative_to(long_path(folder, _LONGEST_PATH))
