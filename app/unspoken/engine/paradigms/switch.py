"""A switch's calibration: an instruction, then a bar for a long attempt or a long idle stretch."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from unspoken.engine.display.screen import Scene
from unspoken.engine.paradigms.context import AHEAD_SECONDS, BlockContext, Script
from unspoken.engine.paradigms.following import Painter, from_now_on
from unspoken.engine.trials.self_paced import SwitchScorer
from unspoken.engine.trials.trial import PlannedCue, Trial
from unspoken.protocols.model import Protocol
from unspoken.protocols.paradigms.switch import IDLE_KINDS, LISTENING_STARTS_SECONDS
from unspoken.protocols.phrases import phrase, phrase_list, word_in
from unspoken.protocols.schedule import TrialPlan
from unspoken.store.events import REST

_SECONDS_PER_WORD = 3.0


def perform(context: BlockContext, plans: Sequence[TrialPlan]) -> Script:
    """Cue the planned trials one by one. In a feedback block, the bar shows the evidence."""
    protocol, start = context.protocol, context.lead_in()
    context.display.can_say(*_listened_to(protocol))
    for plan in plans:
        yield from _showing_level(context, context.wait_until(start - AHEAD_SECONDS))
        trial, scenes, start = _lay_out(protocol, plan, context.soonest(start))
        context.display.show(*scenes)
        context.tracker.add(trial)
    yield from _showing_level(context, context.wait_until(start))
    yield from context.wait_until_all_settled()


def follow(context: BlockContext, trials: Sequence[Trial], paint: Painter) -> Script:
    """Run replayed trials, with the bar."""
    for trial in trials:
        context.tracker.add(trial)
    context.display.show(*paint(context.protocol, trials, context.clock.now()))
    yield from _showing_level(context, context.wait_until_all_settled())


def paint(protocol: Protocol, trials: Sequence[Trial], now: float) -> list[Scene]:
    """The scenes of replayed trials: the bar throughout, under the name of each cue."""
    scenes = []
    for cue in (cue for trial in trials for cue in trial.cues):
        name = phrase(protocol.language, "none") if cue.word == REST else cue.word
        scenes += [
            Scene(cue.onset, "bar", cue_id=cue.id, title=name),
            Scene(cue.onset + cue.duration, "bar"),
        ]
    return from_now_on(scenes, now)


def preview(protocol: Protocol) -> tuple[list[Scene], float]:
    """An attempt and a stretch of listening, from time 0, and their length in seconds."""
    timing, scenes, start = protocol.timing, [], 0.0
    for word in (protocol.words[0].text, REST):
        plan = TrialPlan(word, (timing.preparation_seconds,), timing.ending_seconds, 0.0, (1,))
        _, own, start = _lay_out(protocol, plan, start)
        scenes += own
    return scenes, start


def _showing_level(context: BlockContext, waiting: Script) -> Script:
    scorer = context.tracker.scorer
    for _ in waiting:
        if isinstance(scorer, SwitchScorer) and scorer.listener:
            context.display.show_evidence(*scorer.listener.evidence)
        yield


def _lay_out(protocol: Protocol, plan: TrialPlan, start: float) -> tuple[Trial, list[Scene], float]:
    """A trial that begins at `start`, its scenes, and the time at which it ends."""
    timing, language, idle = protocol.timing, protocol.language, plan.word == REST
    kind = IDLE_KINDS[plan.coins[0]] if idle else "switch_imagine"
    if kind == "switch_look" and not protocol.display.seen:
        kind = "switch_listen"
    told = phrase(language, kind, word=word_in(language, plan.word))
    crossed = start + timing.instruction_seconds
    seconds = timing.rest_seconds if idle else timing.performance_seconds
    cue = PlannedCue(crossed + plan.preparations[0], plan.word, seconds, sustained=True)
    end = cue.onset + seconds
    # Attempts and idleness get the same picture, so that no response to it can tell them apart.
    scenes = [
        Scene(start, "text", title=told),
        Scene(crossed, "cross"),
        Scene(cue.onset, "bar", cue_id=cue.id),
    ]
    if kind == "switch_listen":
        times = np.arange(cue.onset + LISTENING_STARTS_SECONDS, end - 1, _SECONDS_PER_WORD)
        words = zip(times.tolist(), cycle(_listened_to(protocol)))
        scenes += [Scene(at, "bar", title=word) for at, word in words]
    scenes.append(Scene(end, "text", title=phrase(language, "switch_stop")))
    return Trial([cue], instructed_at=start), scenes, end + plan.ending


def _listened_to(protocol: Protocol) -> tuple[str, ...]:
    """The words of the boards, which the person will later sit through without choosing them."""
    return (*phrase_list(protocol.language, "directions"), *phrase_list(protocol.language, "board"))
