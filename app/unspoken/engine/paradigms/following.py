"""Running trials whose cue times are all known beforehand."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from unspoken.engine.screen import Scene
from unspoken.engine.stage import Script, Stage
from unspoken.engine.trials import Trial
from unspoken.protocols.model import Protocol

Painter: TypeAlias = Callable[[Protocol, Sequence[Trial], float], list[Scene]]


def follow(stage: Stage, trials: Sequence[Trial], paint: Painter) -> Script:
    """Show each trial's marks as soon as it has them. `paint` gives the scenes from a time on."""
    for trial in trials:
        stage.book.add(trial)
    stage.projector.show(*paint(stage.protocol, trials, stage.clock.now()))
    for trial in trials:
        yield from stage.wait_until_settled(trial)
        if stage.book.feedback:
            stage.book.show_marks(trial, stage.clock.now())
            stage.projector.show(*paint(stage.protocol, trials, stage.clock.now()))


def from_now_on(scenes: Sequence[Scene], now: float) -> list[Scene]:
    """In order of time, starting with the one that is showing."""
    ordered = sorted(scenes, key=lambda scene: scene.at)
    begun = [scene for scene in ordered if scene.at <= now]
    return [*(begun[-1:] or [Scene(now, "blank")]), *ordered[len(begun) :]]
