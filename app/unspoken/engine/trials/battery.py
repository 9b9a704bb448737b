"""The battery of a control trial: a pure function of its windows' scores and its cue."""

from dataclasses import dataclass, field


@dataclass
class Battery:
    """It starts empty, and holds `capacity` steps. A window with a gap has no score."""

    capacity: int
    rises_if_positive: bool
    scores: list[float | None] = field(default_factory=list)
    steps: int = 0
    # From the cue to the end of the last window, once the trial is over.
    seconds: float | None = None

    @property
    def level(self) -> float:
        return self.steps / self.capacity

    @property
    def full(self) -> bool:
        return self.steps >= self.capacity

    def add(self, score: float | None) -> None:
        """Windows that arrive after it is full are not part of the trial."""
        if self.full:
            return
        self.scores.append(score)
        if score is not None:
            self.steps = max(self.steps + (1 if (score > 0) == self.rises_if_positive else -1), 0)
