"""A cross, then an arrow that names a movement or a word, which is imagined for some seconds."""

from collections.abc import Sequence

from unspoken.engine.paradigms.following import from_now_on
from unspoken.engine.screen import Scene
from unspoken.engine.stage import AHEAD_SECONDS, Script, Stage
from unspoken.engine.trials import PlannedCue, Trial
from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import TrialPlan, lead_in_seconds


def perform(stage: Stage, plans: Sequence[TrialPlan]) -> Script:
    timing = stage.protocol.timing
    stage.projector.show(Scene(stage.clock.now(), "blank"))
    start = stage.clock.now() + lead_in_seconds(stage.protocol)
    for plan in plans:
        yield from stage.wait_until(start - AHEAD_SECONDS)
        start = stage.soonest(start)
        onset = start + plan.preparations[0]
        cue = PlannedCue(onset, plan.word, timing.performance_seconds, by_word=True)
        stage.projector.show(Scene(start, "cross"), *_scenes(stage.protocol, cue))
        trial = stage.book.add(Trial([cue], instructed_at=start))
        start = onset + cue.duration
        if stage.book.feedback:
            yield from stage.wait_until_settled(trial)
            shown = stage.soonest(start)
            stage.projector.show(Scene(shown, "marks", marks=trial.marks))
            yield from stage.wait_until(shown)
            stage.book.show_marks(trial, shown)
            start = shown + timing.feedback_seconds
    yield from stage.wait(lambda: stage.book.settled_count == len(stage.book.trials))
    yield from stage.wait_until(start)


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
