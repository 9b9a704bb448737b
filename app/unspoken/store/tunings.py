"""The decoder settings that were tuned for a participant, kept beside their sessions."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from pydantic import Field

from unspoken.store.versioned import read_versioned, save_versioned

FORMAT_VERSION = 1
TUNINGS_FILE = "tunings.json"


@dataclass(frozen=True)
class SavedTuning:
    """A saved window start, K and C for the detector.

    `sessions` names the folders that chose it. `fingerprints` finds their signal in a copy.
    """

    window_start_seconds: Annotated[float, Field(ge=-5, le=10)]
    k: Annotated[int, Field(ge=1, le=10_000)]
    c: Annotated[float, Field(gt=0, le=1e6)]
    paradigm: str
    sessions: tuple[str, ...]
    date: str
    decoder: str = "fbcsp"
    simulated: bool = False
    fingerprints: tuple[str, ...] = ()

    @property
    def in_words(self) -> str:
        """Its origin and values, to follow "the settings"."""
        return (
            f"tuned{' on simulated data' * self.simulated} on {self.date[:10]} "
            f"(window {self.window_start_seconds:+g} s, K = {self.k}, C = {self.c:g})"
        )


def save_tuning(participant_folder: Path, tuning: SavedTuning) -> Path:
    """Append to the participant's file, and return its path.

    Earlier tunings stay, because a session that used one must still know what chose it.
    """
    kept = [each for each in all_tunings(participant_folder) if each != tuning]
    return save_tunings(participant_folder, [*kept, tuning])


def save_tunings(participant_folder: Path, tunings: list[SavedTuning]) -> Path:
    """Replace the participant's file, and return its path."""
    fields = {"tunings": [asdict(each) for each in tunings]}
    return save_versioned(participant_folder / TUNINGS_FILE, FORMAT_VERSION, fields)


def load_tuning(participant_folder: Path, paradigm: str) -> SavedTuning | None:
    """The participant's latest tuning for this paradigm."""
    newest_first = reversed(all_tunings(participant_folder))
    return next((each for each in newest_first if each.paradigm == paradigm), None)


def all_tunings(participant_folder: Path) -> list[SavedTuning]:
    """The participant's saved tunings, oldest first."""
    path = participant_folder / TUNINGS_FILE
    damaged = (
        f"The tunings in {path} cannot be read. Restore that file, or delete it and run "
        "`unspoken tune` again."
    )
    kind = list[SavedTuning]
    return read_versioned(path, kind, FORMAT_VERSION, damaged=damaged, key="tunings") or []
