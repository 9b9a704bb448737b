"""Syllable cues: a number, a cross, a written syllable, and a battery that imagining fills."""

from collections.abc import Sequence

from unspoken.engine.display.screen import Scene
from unspoken.engine.paradigms.context import AHEAD_SECONDS, BlockContext, Script
from unspoken.engine.paradigms.following import Painter, from_now_on
from unspoken.engine.trials.trial import PlannedCue, Trial
from unspoken.protocols.model import Protocol
from unspoken.protocols.phrases import phrase
from unspoken.protocols.schedule import TrialPlan
from unspoken.store.events import REST

# A full battery stays in view for this much of the rest, or nobody would see it.
_FULL_SECONDS = 0.3


def perform(context: BlockContext, plans: Sequence[TrialPlan]) -> Script:
    """Cue the planned trials one by one. With feedback, the decoder drives the battery."""
    protocol, tracker, timing = context.protocol, context.tracker, context.protocol.timing
    start = context.lead_in()
    for plan in plans:
        yield from context.wait_until(start - AHEAD_SECONDS)
        start, crossed = context.soonest(start), plan.preparations[0]
        onset = start + timing.number_seconds + crossed + timing.instruction_seconds
        cue = PlannedCue(onset, plan.word, timing.performance_seconds, by_word=True)
        context.display.show(
            *_announcement(protocol, cue, tracker.settled_count + 1, crossed),
            *_imagery(protocol, cue, driven=tracker.feedback),
        )
        yield from _show_battery(context, tracker.add(Trial([cue], instructed_at=start)))
        start = _end(protocol, cue) + plan.rest
    yield from context.wait_until(start)


def follow(context: BlockContext, trials: Sequence[Trial], paint: Painter) -> Script:
    """Run replayed trials. Phases are left out where the cues are too close."""
    for trial in trials:
        context.tracker.add(trial)
    for index, trial in enumerate(trials):
        near, driven = trials[max(index - 1, 0) : index + 2], context.tracker.feedback
        context.display.show(*_scenes(context.protocol, near, context.clock.now(), driven=driven))
        yield from _show_battery(context, trial)


def paint(protocol: Protocol, trials: Sequence[Trial], now: float) -> list[Scene]:
    """The scenes of fixed trials, with batteries that fill by themselves."""
    return _scenes(protocol, trials, now, driven=False)


def preview(protocol: Protocol) -> tuple[list[Scene], float]:
    """One trial of each word without jitter, from time 0, and their length in seconds."""
    timing, each = protocol.timing, protocol.facts.trial_seconds(protocol, feedback=False)
    first = each - timing.performance_seconds - timing.rest_seconds
    trials = [
        Trial([PlannedCue(first + i * each, word.text, timing.performance_seconds)], i + 1)
        for i, word in enumerate(protocol.words)
    ]
    return paint(protocol, trials, 0), len(trials) * each


def _show_battery(context: BlockContext, trial: Trial) -> Script:
    """Redraw the battery at each change of its level, until the trial is scored."""
    shown: dict[int, int] = {}

    def settled() -> bool:
        now = context.clock.now()
        for cue in trial.cues:
            battery, end = cue.battery, _end(context.protocol, cue)
            if battery and battery.steps != shown.get(cue.id, 0) and (now < end or battery.full):
                shown[cue.id] = battery.steps
                context.display.show(
                    Scene(now, "battery", cue_id=cue.id, level=battery.level),
                    _rest(context.protocol, now + _FULL_SECONDS if battery.full else end),
                )
        return trial.settled

    return context.wait(settled)


def _scenes(
    protocol: Protocol, trials: Sequence[Trial], now: float, *, driven: bool
) -> list[Scene]:
    scenes, free = [], -float("inf")
    for trial in trials:
        for cue in trial.cues:
            before = _announcement(protocol, cue, trial.number, protocol.timing.preparation_seconds)
            scenes += [scene for scene in before if scene.at >= free]
            scenes += _imagery(protocol, cue, driven=driven)
            free = _end(protocol, cue)
    return from_now_on(scenes, now)


def _announcement(protocol: Protocol, cue: PlannedCue, number: int, crossed: float) -> list[Scene]:
    timing, language = protocol.timing, protocol.language
    written = cue.onset - timing.instruction_seconds
    counted = phrase(language, "trial", number=number)
    return [
        Scene(written - crossed - timing.number_seconds, "caption", title=counted),
        Scene(written - crossed, "cross"),
        Scene(written, "caption", cue.word, title=_written(language, cue.word)),
    ]


def _imagery(protocol: Protocol, cue: PlannedCue, *, driven: bool) -> list[Scene]:
    """The battery's scenes. Each has the cue's id, so the screen confirms it even if late."""
    seconds = _end(protocol, cue) - cue.onset
    steps = 1 if driven else max(round(seconds / protocol.decoder.step_seconds), 2)
    batteries = [
        Scene(
            cue.onset + seconds * step / steps,
            "battery",
            cue_id=cue.id,
            level=step / max(steps - 1, 1),
        )
        for step in range(steps)
    ]
    return [*batteries, _rest(protocol, cue.onset + seconds)]


def _end(protocol: Protocol, cue: PlannedCue) -> float:
    longest = protocol.timing.performance_seconds
    filled = cue.battery.seconds if cue.battery and cue.battery.full else None
    return cue.onset + (filled or min(cue.duration or longest, longest))


def _rest(protocol: Protocol, at: float) -> Scene:
    return Scene(at, "caption", title=phrase(protocol.language, "rest"))


def _written(language: str, word: str) -> str:
    return phrase(language, "none") if word == REST else word
