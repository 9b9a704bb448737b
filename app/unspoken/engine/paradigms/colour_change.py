"""An instruction, then a cross that changes colour once for each repetition."""

from collections.abc import Sequence
from itertools import zip_longest

from unspoken.engine.display.screen import Scene
from unspoken.engine.paradigms.context import AHEAD_SECONDS, BlockContext, Script
from unspoken.engine.paradigms.following import from_now_on
from unspoken.engine.trials.tracker import PlannedCue, Trial
from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import TrialPlan, lead_in_seconds


def perform(context: BlockContext, plans: Sequence[TrialPlan]) -> Script:
    context.display.show(Scene(context.clock.now(), "blank"))
    start = context.clock.now() + lead_in_seconds(context.protocol)
    for plan in plans:
        yield from context.wait_until(start - AHEAD_SECONDS)
        trial, end = _cue(context, plan, context.soonest(start))
        yield from _rest(context, trial, end)
        start = end
        if context.tracker.feedback:
            shown = context.soonest(end)
            context.display.show(Scene(shown, "marks", marks=trial.marks))
            yield from context.wait_until(shown)
            context.tracker.show_marks(trial, shown)
            start = shown + context.protocol.timing.feedback_seconds
    yield from context.wait_until(start)


def _cue(context: BlockContext, plan: TrialPlan, start: float) -> tuple[Trial, float]:
    """Put a trial on the screen. Also gives the time at which its rest ends."""
    timing = context.protocol.timing
    scenes, cues = [Scene(start, "instruction", word=plan.word)], []
    moment = start + timing.instruction_seconds
    for repetition, preparation in enumerate(plan.preparations, 1):
        cue = PlannedCue(moment + preparation, plan.word, timing.performance_seconds, repetition)
        scenes += [Scene(moment, "cross"), Scene(cue.onset, "go", cue_id=cue.id)]
        cues.append(cue)
        moment = cue.onset + cue.duration
    context.display.show(*scenes, Scene(moment, "cross"), Scene(moment + plan.ending, "blank"))
    return context.tracker.add(Trial(cues, instructed_at=start)), moment + plan.ending + plan.rest


def _rest(context: BlockContext, trial: Trial, end: float) -> Script:
    return context.wait(lambda: trial.settled and context.clock.now() >= end - AHEAD_SECONDS)


def paint(protocol: Protocol, trials: Sequence[Trial], now: float) -> list[Scene]:
    """For a replay, whose cues may follow each other too closely for every phase."""
    timing = protocol.timing
    scenes = []
    free = -float("inf")
    for trial, following in zip_longest(trials, trials[1:]):
        crossed = trial.cues[0].onset - timing.preparation_seconds
        if crossed > free:
            instructed = max(crossed - timing.instruction_seconds, free)
            scenes += [
                Scene(instructed, "instruction", trial.cues[0].word),
                Scene(crossed, "cross"),
            ]
        for cue in trial.cues:
            free = cue.onset + timing.performance_seconds
            scenes += [Scene(cue.onset, "go", cue_id=cue.id), Scene(free, "cross")]
        rest = free + timing.ending_seconds
        if (
            not following
            or rest + timing.instruction_seconds
            < following.cues[0].onset - timing.preparation_seconds
        ):
            scenes.append(Scene(min(rest, trial.marked_at or rest), "blank"))
        if trial.marked_at is not None:
            scenes.append(Scene(trial.marked_at, "marks", marks=trial.marks))
    return from_now_on(scenes, now)
