"""Colour-change cues: an instruction, then a cross that changes colour for each repetition."""

from collections.abc import Sequence
from itertools import zip_longest

from unspoken.engine.display.screen import Scene
from unspoken.engine.display.senses import spoken_instruction
from unspoken.engine.paradigms.context import AHEAD_SECONDS, BlockContext, Script
from unspoken.engine.paradigms.following import from_now_on
from unspoken.engine.trials.trial import PlannedCue, Trial
from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import TrialPlan
from unspoken.store.events import REST, Verdict

_EXAMPLE_MARKS: tuple[Verdict, ...] = ("ok", "wrong", "ok")


def perform(context: BlockContext, plans: Sequence[TrialPlan]) -> Script:
    """Cue the planned trials one by one, each followed by its marks in a feedback block."""
    start = context.lead_in()
    spoken = {spoken_instruction(context.protocol.language, plan.word) for plan in plans}
    yield from context.wait(lambda: context.display.can_say(*spoken))
    for plan in plans:
        yield from context.wait_until(start - AHEAD_SECONDS)
        trial, scenes, start = _lay_out(context.protocol, plan, context.soonest(start))
        context.display.show(*scenes)
        context.tracker.add(trial)
        yield from context.wait_until(start - AHEAD_SECONDS)
        yield from context.wait_until_settled(trial)
        start = yield from context.show_marks(trial, start)
    yield from context.wait_until(start)


def _lay_out(protocol: Protocol, plan: TrialPlan, start: float) -> tuple[Trial, list[Scene], float]:
    """A trial that begins at `start`, its scenes, and the time at which its rest ends."""
    timing = protocol.timing
    scenes, cues = [Scene(start, "instruction", word=plan.word)], []
    moment = start + timing.instruction_seconds
    for repetition, preparation in enumerate(plan.preparations, 1):
        cue = PlannedCue(moment + preparation, plan.word, timing.performance_seconds, repetition)
        scenes += [Scene(moment, "cross"), Scene(cue.onset, "go", cue_id=cue.id)]
        cues.append(cue)
        moment = cue.onset + cue.duration
    scenes += [Scene(moment, "cross"), Scene(moment + plan.ending, "blank")]
    return Trial(cues, instructed_at=start), scenes, moment + plan.ending + plan.rest


def paint(protocol: Protocol, trials: Sequence[Trial], now: float) -> list[Scene]:
    """The scenes of replayed trials. Phases are left out where the cues are too close."""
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


def preview(protocol: Protocol) -> tuple[list[Scene], float]:
    """One trial of each word without jitter, from time 0, and their length in seconds."""
    timing, count, feedback = protocol.timing, protocol.trials.repetitions, protocol.blocks.feedback
    each, scenes = protocol.facts.trial_seconds(protocol, feedback=bool(feedback)), []
    words = [*(word.text for word in protocol.words), REST]
    for index, word in enumerate(words):
        preparations = count * (timing.preparation_seconds,)
        plan = TrialPlan(word, preparations, timing.ending_seconds, timing.rest_seconds)
        _, own, end = _lay_out(protocol, plan, index * each)
        scenes += own + [Scene(end, "marks", marks=(_EXAMPLE_MARKS * count)[:count])] * bool(
            feedback
        )
    return scenes, len(words) * each
