"""Where the app's own files and the user's files live."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).parent


def resource(*parts: str) -> Path:
    """The path of a file under `resources`, in a checkout, an installation or a frozen build."""
    installed = _PACKAGE / "resources"
    root = installed if installed.is_dir() else _PACKAGE.parents[1] / "resources"
    return root.joinpath(*parts)


def default_data_dir() -> Path:
    """The folder for sessions, unless the user has chosen another."""
    # Not Documents: Windows and macOS often sync that folder to a cloud account.
    return Path(os.environ.get("UNSPOKEN_DATA_DIR") or Path.home() / "Unspoken")


def config_dir() -> Path:
    """The folder for settings and the log."""
    chosen = os.environ.get("UNSPOKEN_CONFIG_DIR")
    return Path(chosen) if chosen else platformdirs.user_config_path("Unspoken", appauthor=False)
