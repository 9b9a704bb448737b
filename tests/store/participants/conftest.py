import os

import pytest

from tests.store.participants.people import record, tuning
from unspoken.store.notes import NOTES_FILE
from unspoken.store.private import save_text
from unspoken.store.settings import LastSetup, update_settings
from unspoken.store.tunings import save_tuning


@pytest.fixture(autouse=True)
def without_syncing(monkeypatch):
    """It guards against a power cut only, and would take most of these tests' time."""
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


@pytest.fixture
def data(tmp_path):
    """Ann1 has days 1 and 2, and Bob2 has day 3. Each has all else that a participant can have."""
    folder = tmp_path / "data"
    for code, day in (("Ann1", 1), ("Ann1", 2), ("Bob2", 3)):
        record(folder, code, day)
        save_tuning(folder / code, tuning(day))
    for code in ("Ann1", "Bob2"):
        save_text(folder / code / ".cache" / "history" / "summaries.json", code)
        save_text(folder / code / NOTES_FILE, f'{{"text": "{code[::-1]}"}}\n')
        save_text(folder / code / "consent.txt", code[::-1])
    protocol = 'name = "Ann1-commands"\ndescription = "The commands chosen for Ann1: UP."\n'
    save_text(tmp_path / "config" / "protocols" / "Ann1-commands.toml", protocol)
    save_text(
        tmp_path / "config" / "unspoken.log", f"Cannot read {folder / 'Ann1'}, {folder / 'Bob2'}"
    )
    played = f"playback:{folder / 'Ann1' / '2026-03-01_090000'}"
    habits = {"Ann1": LastSetup("Ann1-commands", "sim"), "Bob2": LastSetup("daily", played)}
    update_settings(participant="Ann1", source=played, habits=habits, display_delays={played: 0.1})
    return folder
