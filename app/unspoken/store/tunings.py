"""The decoder settings that were tuned for a participant, kept beside their sessions."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from pydantic import Field, TypeAdapter

from unspoken.errors import SettingsError
from unspoken.paths import replace_file

FORMAT_VERSION = 1
TUNINGS_FILE = "tunings.json"


@dataclass(frozen=True)
class SavedTuning:
    """`sessions` names the folders that chose it. `fingerprints` finds their signal in a copy."""

    window_start_seconds: Annotated[float, Field(ge=-5, le=10)]
    k: Annotated[int, Field(ge=1, le=10_000)]
    c: Annotated[float, Field(gt=0, le=1e6)]
    paradigm: str
    sessions: tuple[str, ...]
    date: str
    decoder: str = "fbcsp"
    simulated: bool = False
    fingerprints: tuple[str, ...] = ()


def save_tuning(participant_folder: Path, tuning: SavedTuning) -> Path:
    """Earlier tunings stay, because a session that used one must still know what chose it."""
    kept = [each for each in all_tunings(participant_folder) if each != tuning]
    fields = {"version": FORMAT_VERSION, "tunings": [asdict(each) for each in (*kept, tuning)]}
    path = participant_folder / TUNINGS_FILE
    replace_file(path, json.dumps(fields, indent=2, allow_nan=False) + "\n")
    return path


def load_tuning(participant_folder: Path, paradigm: str) -> SavedTuning | None:
    """The latest for this paradigm."""
    newest_first = reversed(all_tunings(participant_folder))
    return next((each for each in newest_first if each.paradigm == paradigm), None)


def all_tunings(participant_folder: Path) -> list[SavedTuning]:
    """Oldest first."""
    path = participant_folder / TUNINGS_FILE
    try:
        fields = json.loads(path.read_bytes())
        if fields["version"] > FORMAT_VERSION:
            raise SettingsError(f"{path} is from a newer Unspoken. Update Unspoken to use it.")
        return TypeAdapter(list[SavedTuning]).validate_python(fields["tunings"])
    except (FileNotFoundError, NotADirectoryError):
        return []
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise SettingsError(
            f"The tunings in {path} cannot be read. Restore that file, or delete it and run "
            "`unspoken tune` again."
        ) from None
