"""What a paradigm works with: a clock to wait on, a screen to fill, and the block's trials."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import TypeAlias

from unspoken.clock import Clock
from unspoken.engine.display.screen import Scene, Screen
from unspoken.engine.trials.tracker import Trial, TrialTracker
from unspoken.protocols.model import Protocol

# A script yields whenever it has to wait, and is resumed on the engine's next tick.
Script: TypeAlias = Generator[None, None, None]

# Scenes go out this long before they are due, so that the screen has them in time.
AHEAD_SECONDS = 0.3


class SceneQueue:
    """Keeps the scenes on the session's clock, and hands them to the screen in host time."""

    def __init__(self, screen: Screen, clock: Clock) -> None:
        self._screen, self._clock = screen, clock
        self.scenes: list[Scene] = []

    def show(self, *scenes: Scene) -> None:
        """Replace all that was to be shown from the first of `scenes` on."""
        now, to_host = self._clock.now(), self._clock.to_host
        earlier = [scene for scene in self.scenes if scene.at < scenes[0].at]
        current = max((i for i, scene in enumerate(earlier) if scene.at <= now), default=0)
        self.scenes = [*earlier[current:], *scenes]
        self._screen.show(
            [
                replace(
                    scene,
                    at=to_host(scene.at),
                    countdown_to=scene.countdown_to and to_host(scene.countdown_to),
                    sliders=tuple(replace(each, at=to_host(each.at)) for each in scene.sliders),
                )
                for scene in self.scenes
            ]
        )


@dataclass(frozen=True)
class BlockContext:
    """`check_interruptions` runs on every tick of a wait. It may raise to stop the trials."""

    protocol: Protocol
    clock: Clock
    display: SceneQueue
    tracker: TrialTracker
    check_interruptions: Callable[[], Script]

    def wait(self, done: Callable[[], bool]) -> Script:
        while not done():
            yield
            self.tracker.update()
            yield from self.check_interruptions()

    def wait_until(self, moment: float) -> Script:
        return self.wait(lambda: self.clock.now() >= moment)

    def wait_until_settled(self, trial: Trial) -> Script:
        return self.wait(lambda: trial.settled)

    def soonest(self, planned: float) -> float:
        """`planned`, or a little later than now if that has passed."""
        return max(planned, self.clock.now() + AHEAD_SECONDS / 6)
