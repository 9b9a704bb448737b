"""The queue of scenes that have been sent to the subject's screen."""

from dataclasses import replace

from unspoken.clock import Clock
from unspoken.engine.display.screen import Scene, Screen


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
