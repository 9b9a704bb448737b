"""A cross, then an arrow that names a movement or a word, which is imagined for some seconds."""

from collections.abc import Sequence

from unspoken.engine.display.screen import Scene
from unspoken.engine.paradigms.context import AHEAD_SECONDS, BlockContext, Script
from unspoken.engine.paradigms.following import from_now_on
from unspoken.engine.trials.tracker import PlannedCue, Trial
from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import TrialPlan, lead_in_seconds


def perform(context: BlockContext, plans: Sequence[TrialPlan]) -> Script:
    timing = context.protocol.timing
    context.display.show(Scene(context.clock.now(), "blank"))
    start = context.clock.now() + lead_in_seconds(context.protocol)
    for plan in plans:
        yield from context.wait_until(start - AHEAD_SECONDS)
        start = context.soonest(start)
        onset = start + plan.preparations[0]
        cue = PlannedCue(onset, plan.word, timing.performance_seconds, by_word=True)
        context.display.show(Scene(start, "cross"), *_scenes(context.protocol, cue))
        trial = context.tracker.add(Trial([cue], instructed_at=start))
        start = onset + cue.duration
        if context.tracker.feedback:
            yield from context.wait_until_settled(trial)
            shown = context.soonest(start)
            context.display.show(Scene(shown, "marks", marks=trial.marks))
            yield from context.wait_until(shown)
            context.tracker.show_marks(trial, shown)
            start = shown + timing.feedback_seconds
    yield from context.wait(lambda: context.tracker.settled_count == len(context.tracker.trials))
    yield from context.wait_until(start)


def paint(protocol: Protocol, trials: Sequence[Trial], now: float) -> list[Scene]:
    scenes = [scene for trial in trials for cue in trial.cues for scene in _scenes(protocol, cue)]
    scenes += [
        Scene(trial.marked_at, "marks", marks=trial.marks)
        for trial in trials
        if trial.marked_at is not None
    ]
    return from_now_on(scenes, now)


def _scenes(protocol: Protocol, cue: PlannedCue) -> list[Scene]:
    arrow_ends = cue.onset + min(protocol.timing.instruction_seconds, cue.duration)
    return [
        Scene(cue.onset, "command", cue.word, cue_id=cue.id),
        Scene(arrow_ends, "go"),
        Scene(cue.onset + cue.duration, "cross"),
    ]
