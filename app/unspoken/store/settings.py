"""What the app remembers between starts."""

import os
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from unspoken.paths import config_dir, default_data_dir, long_path
from unspoken.store.versioned import read_versioned, save_versioned

FORMAT_VERSION = 1


@dataclass(frozen=True)
class LastSetup:
    """A participant's last set-up, offered again when they return."""

    protocol: str | None = None
    source: str | None = None


@dataclass(frozen=True)
class Wiring:
    """What the operator said about one amplifier. `sites` are those of its montage."""

    sites: tuple[str, ...] = ()
    unit: str | None = None
    reference: str | None = None
    ground: str | None = None


@dataclass(frozen=True)
class Settings:
    """The content of settings.json.

    By source, `display_delays` holds the photodiode's result in seconds, `marker_streams` the LSL
    streams to record beside it, and `confirmed_guesses` what the operator has already been shown.
    """

    data_dir: str | None = None
    participant: str | None = None
    source: str | None = None
    lsl_outlets: bool = False
    habits: dict[str, LastSetup] = field(default_factory=dict)
    wirings: dict[str, Wiring] = field(default_factory=dict)
    display_delays: dict[str, float] = field(default_factory=dict)
    marker_streams: dict[str, tuple[str, ...]] = field(default_factory=dict)
    confirmed_guesses: dict[str, tuple[str, ...]] = field(default_factory=dict)
    boards: dict[str, tuple[str, ...]] = field(default_factory=dict)


def load_settings() -> Settings:
    """The saved settings, or the defaults if there are none."""
    path = _path()
    damaged = f"The settings in {path} cannot be read. Delete that file to start from the defaults."
    return read_versioned(path, Settings, FORMAT_VERSION, damaged=damaged) or Settings()


def update_settings(**changes: Any) -> Settings:
    """Change some fields of the saved settings, and return the result."""
    settings = replace(load_settings(), **changes)
    save_versioned(_path(), FORMAT_VERSION, asdict(settings))
    return settings


def chosen_data_dir() -> Path:
    """The folder for sessions: from the environment, the settings, or the default."""
    saved = None if os.environ.get("UNSPOKEN_DATA_DIR") else load_settings().data_dir
    return long_path(Path(saved)) if saved else default_data_dir()


def _path() -> Path:
    return config_dir() / "settings.json"
