"""The clock, screen and trial tracker that a paradigm needs to run a block."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeAlias

from unspoken.clock import Clock
from unspoken.engine.display.scene_queue import SceneQueue
from unspoken.engine.display.screen import Scene
from unspoken.engine.trials.tracker import TrialTracker
from unspoken.engine.trials.trial import Trial
from unspoken.protocols.model import Protocol

# A script yields whenever it has to wait, and is resumed on the engine's next tick.
Script: TypeAlias = Generator[None, None, None]

# Scenes go out this long before they are due, so that the screen has them in time.
AHEAD_SECONDS = 0.3


@dataclass(frozen=True)
class BlockContext:
    """What a paradigm's `perform` is given. `check_interruptions` may raise to stop it."""

    protocol: Protocol
    clock: Clock
    display: SceneQueue
    tracker: TrialTracker
    check_interruptions: Callable[[], Script]

    def wait(self, done: Callable[[], bool]) -> Script:
        """Keep logging and scoring the block's cues until `done` is true."""
        while not done():
            yield
            self.tracker.update()
            yield from self.check_interruptions()

    def wait_until(self, moment: float) -> Script:
        return self.wait(lambda: self.clock.now() >= moment)

    def wait_until_settled(self, trial: Trial) -> Script:
        """Wait until each of the trial's cues has a result."""
        return self.wait(lambda: trial.settled)

    def wait_until_all_settled(self) -> Script:
        """Wait until every trial of the block so far has its results."""
        return self.wait(lambda: self.tracker.settled_count == len(self.tracker.trials))

    def soonest(self, planned: float) -> float:
        """`planned`, or a little later than now if that has passed."""
        return max(planned, self.clock.now() + AHEAD_SECONDS / 6)

    def lead_in(self) -> float:
        """Blank the screen, and return the time at which the first trial starts."""
        self.display.show(Scene(self.clock.now(), "blank"))
        return self.clock.now() + self.protocol.facts.lead_in_seconds(self.protocol)

    def show_marks(self, trial: Trial, at: float) -> Generator[None, None, float]:
        """In a feedback block, show a scored trial's OK and X marks. Returns when they end."""
        if not self.tracker.feedback:
            return at
        shown = self.soonest(at)
        self.display.show(Scene(shown, "marks", marks=trial.marks))
        yield from self.wait_until(shown)
        self.tracker.show_marks(trial, shown)
        return shown + self.protocol.timing.feedback_seconds
