"""The update coefficients that were tuned for a participant, kept beside their sessions."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from unspoken.store.versioned import read_versioned, save_versioned

FORMAT_VERSION = 1
ADAPTATIONS_FILE = "adaptations.json"


@dataclass(frozen=True)
class SavedAdaptation:
    """A saved pair of update coefficients for the adaptive LDA.

    `chosen_for` says whose recordings chose it: the participant's own, or their group's.
    """

    uc_mean: Annotated[float, Field(ge=0, le=1)]
    uc_covariance: Annotated[float, Field(ge=0, le=1)]
    paradigm: str
    chosen_for: Literal["own", "group"]
    date: str
    simulated: bool = False


def save_adaptation(participant_folder: Path, adaptation: SavedAdaptation) -> Path:
    """Append to the participant's file, and return its path."""
    return save_adaptations(participant_folder, [*all_adaptations(participant_folder), adaptation])


def save_adaptations(participant_folder: Path, adaptations: list[SavedAdaptation]) -> Path:
    """Replace the participant's file, and return its path."""
    fields = {"adaptations": [asdict(each) for each in adaptations]}
    return save_versioned(participant_folder / ADAPTATIONS_FILE, FORMAT_VERSION, fields)


def load_adaptation(
    participant_folder: Path, paradigm: str, *, simulated: bool
) -> SavedAdaptation | None:
    """The latest pair for this paradigm and kind of signal, simulated or real."""
    newest_first = reversed(all_adaptations(participant_folder))
    wanted = paradigm, simulated
    return next((each for each in newest_first if (each.paradigm, each.simulated) == wanted), None)


def all_adaptations(participant_folder: Path) -> list[SavedAdaptation]:
    """The participant's saved pairs, oldest first."""
    path = participant_folder / ADAPTATIONS_FILE
    damaged = (
        f"The update coefficients in {path} cannot be read. Restore that file, or delete it "
        "and run `unspoken tune-adaptation --save` again."
    )
    kind = list[SavedAdaptation]
    return read_versioned(path, kind, FORMAT_VERSION, damaged=damaged, key="adaptations") or []
