"""The battery that the decoder fills in a control trial."""

from dataclasses import dataclass, field


@dataclass
class Battery:
    """Starts empty, and moves one of `capacity` steps up or down for each scored window."""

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
        """Take one window's score, or None for a gap. Once full, it ignores them."""
        if self.full:
            return
        self.scores.append(score)
        if score is not None:
            self.steps = max(self.steps + (1 if (score > 0) == self.rises_if_positive else -1), 0)
