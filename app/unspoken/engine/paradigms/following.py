"""Runs trials whose cue times are all known beforehand, as in a replay."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from unspoken.engine.display.screen import Scene
from unspoken.engine.paradigms.context import BlockContext, Script
from unspoken.engine.trials.trial import Trial
from unspoken.protocols.model import Protocol

Painter: TypeAlias = Callable[[Protocol, Sequence[Trial], float], list[Scene]]


def follow(context: BlockContext, trials: Sequence[Trial], paint: Painter) -> Script:
    """Show each trial's marks as soon as it has them. `paint` gives the scenes from a time on."""
    for trial in trials:
        context.tracker.add(trial)
    context.display.show(*paint(context.protocol, trials, context.clock.now()))
    for trial in trials:
        yield from context.wait_until_settled(trial)
        if context.tracker.feedback:
            context.tracker.show_marks(trial, context.clock.now())
            context.display.show(*paint(context.protocol, trials, context.clock.now()))


def from_now_on(scenes: Sequence[Scene], now: float) -> list[Scene]:
    """Sort scenes by time, and drop those before the one that is showing."""
    ordered = sorted(scenes, key=lambda scene: scene.at)
    begun = [scene for scene in ordered if scene.at <= now]
    return [*(begun[-1:] or [Scene(now, "blank")]), *ordered[len(begun) :]]
