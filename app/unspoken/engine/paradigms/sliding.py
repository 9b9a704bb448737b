"""Cues that slide in from the right. The go-cue is the moment one covers the central cross."""

from collections.abc import Sequence

from unspoken.engine.display.screen import Scene, Slider
from unspoken.engine.paradigms.context import BlockContext, Script
from unspoken.engine.paradigms.following import follow
from unspoken.engine.trials.tracker import PlannedCue, Trial
from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import TrialPlan, lead_in_seconds


def perform(context: BlockContext, plans: Sequence[TrialPlan]) -> Script:
    spacing = context.protocol.timing.spacing_seconds
    first = context.clock.now() + lead_in_seconds(context.protocol)
    trials = [
        Trial([PlannedCue(first + index * spacing, plan.word, duration=0.0)])
        for index, plan in enumerate(plans)
    ]
    yield from follow(context, trials, paint)
    # Leave time to see the last mark.
    yield from context.wait_until(max(first + len(plans) * spacing, context.clock.now() + 1))


def paint(protocol: Protocol, trials: Sequence[Trial], now: float) -> list[Scene]:
    sliders = tuple(
        Slider(cue.onset, cue.word, cue.id, None if trial.marked_at is None else cue.mark)
        for trial in trials
        for cue in trial.cues
    )
    return [Scene(now, "sliding", sliders=sliders)]
