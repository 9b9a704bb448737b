"""Sliding cues. The go-cue is the moment at which one covers the central cross."""

from collections.abc import Sequence

from unspoken.engine.display.screen import Scene, Slider
from unspoken.engine.paradigms.context import BlockContext, Script
from unspoken.engine.paradigms.following import follow
from unspoken.engine.trials.trial import PlannedCue, Trial
from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import TrialPlan
from unspoken.store.events import REST


def perform(context: BlockContext, plans: Sequence[TrialPlan]) -> Script:
    """Cue the planned trials at a constant spacing."""
    spacing = context.protocol.timing.spacing_seconds
    first = context.clock.now() + context.protocol.facts.lead_in_seconds(context.protocol)
    trials = [
        Trial([PlannedCue(first + index * spacing, plan.word, duration=0.0)])
        for index, plan in enumerate(plans)
    ]
    yield from follow(context, trials, paint)
    # Leave time to see the last mark.
    yield from context.wait_until(max(first + len(plans) * spacing, context.clock.now() + 1))


def paint(protocol: Protocol, trials: Sequence[Trial], now: float) -> list[Scene]:
    """One moving scene that holds every cue, or its mark once it has one."""
    sliders = tuple(
        Slider(cue.onset, cue.word, cue.id, None if trial.marked_at is None else cue.mark)
        for trial in trials
        for cue in trial.cues
    )
    return [Scene(now, "sliders", sliders=sliders)]


def preview(protocol: Protocol) -> tuple[list[Scene], float]:
    """One trial of each word without jitter, from time 0, and their length in seconds."""
    spacing, words = protocol.timing.spacing_seconds, [*(w.text for w in protocol.words), REST]
    sliders = [Slider(i * spacing, words[i % len(words)], i) for i in range(-8, len(words) + 8)]
    return [Scene(0, "sliders", sliders=tuple(sliders))], len(words) * spacing
