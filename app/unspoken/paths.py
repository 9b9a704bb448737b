"""Where the app's own files and the user's files live."""

import os
from pathlib import Path

import platformdirs

from unspoken.errors import SettingsError

_PACKAGE = Path(__file__).parent


def resource(*parts: str) -> Path:
    installed = _PACKAGE / "resources"
    root = installed if installed.is_dir() else _PACKAGE.parents[1] / "resources"
    return root.joinpath(*parts)


def default_data_dir() -> Path:
    # Not Documents: Windows and macOS often sync that folder to a cloud account.
    return Path(os.environ.get("UNSPOKEN_DATA_DIR") or Path.home() / "Unspoken")


def config_dir() -> Path:
    chosen = os.environ.get("UNSPOKEN_CONFIG_DIR")
    return Path(chosen) if chosen else platformdirs.user_config_path("Unspoken", appauthor=False)


def replace_file(path: Path, text: str) -> None:
    """Write a settings file whole or not at all."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise SettingsError(
            f"Cannot save {path}: {error.strerror}. Check the folder and the free space."
        ) from None
