"""The events of continuous control and of adaptive models."""

from dataclasses import dataclass
from typing import Literal

from unspoken.store.event import Event


@dataclass(frozen=True)
class ModelUpdated(Event):
    """The block's model has learned from its trials up to `trial`."""

    block: int
    trial: int
    seconds: float


@dataclass(frozen=True)
class AdaptationChosen(Event):
    """Overrules the protocol's update coefficients from the next model on."""

    uc_mean: float
    uc_covariance: float
    origin: Literal["saved", "break"]
    chosen_on: tuple[int, ...] = ()


@dataclass(frozen=True)
class ControlEnded(Event):
    """A battery's course: each window's log odds of `classes[1]`, or None where it had a gap.

    `seconds` runs from the cue to the end of the last window.
    """

    block: int
    trial: int
    repetition: int
    seconds: float
    full: bool
    classes: tuple[str, str]
    scores: tuple[float | None, ...]

    def share_for(self, label: str) -> float | None:
        """Of the windows that were scored."""
        said = [self.classes[score > 0] for score in self.scores if score is not None]
        return said.count(label) / len(said) if said else None


@dataclass(frozen=True)
class CrossValidated(Event):
    """A static LDA on `blocks`, which are `control` or calibration blocks, by whole trials."""

    blocks: tuple[int, ...]
    control: bool
    trials: int
    folds: int
    window_accuracy: float
    trial_accuracy: float
