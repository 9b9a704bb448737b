"""Command cues: a cross, then an arrow that names a movement or a word to imagine."""

from collections.abc import Sequence

from unspoken.engine.display.screen import Scene
from unspoken.engine.paradigms.context import AHEAD_SECONDS, BlockContext, Script
from unspoken.engine.paradigms.following import from_now_on
from unspoken.engine.trials.trial import PlannedCue, Trial
from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import TrialPlan


def perform(context: BlockContext, plans: Sequence[TrialPlan]) -> Script:
    """Cue the planned trials one by one, each followed by its mark in a feedback block."""
    timing = context.protocol.timing
    start = context.lead_in()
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
            start = yield from context.show_marks(trial, start)
    yield from context.wait_until_all_settled()
    yield from context.wait_until(start)


def paint(protocol: Protocol, trials: Sequence[Trial], now: float) -> list[Scene]:
    """The scenes of replayed trials."""
    scenes = [scene for trial in trials for cue in trial.cues for scene in _scenes(protocol, cue)]
    scenes += [
        Scene(trial.marked_at, "marks", marks=trial.marks)
        for trial in trials
        if trial.marked_at is not None
    ]
    return from_now_on(scenes, now)


def preview(protocol: Protocol) -> tuple[list[Scene], float]:
    """One trial of each word without jitter, from time 0, and their length in seconds."""
    crossed, seconds = protocol.timing.preparation_seconds, protocol.timing.performance_seconds
    each, words = crossed + seconds, protocol.words
    cues = [PlannedCue(i * each + crossed, word.text, seconds) for i, word in enumerate(words)]
    return [Scene(0, "cross"), *paint(protocol, [Trial(cues)], 0)[1:]], len(cues) * each


def _scenes(protocol: Protocol, cue: PlannedCue) -> list[Scene]:
    arrow_ends = cue.onset + min(protocol.timing.instruction_seconds, cue.duration)
    return [
        Scene(cue.onset, "command", cue.word, cue_id=cue.id),
        Scene(arrow_ends, "go"),
        Scene(cue.onset + cue.duration, "cross"),
    ]
