"""Two-signal cues: rounds of an announcement and two go-signals, as questions are asked.

Calibration and questions both lay out their rounds here, so they cannot differ.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from unspoken.clock import Clock
from unspoken.engine.display.scene_queue import SceneQueue
from unspoken.engine.display.screen import Scene, Sound
from unspoken.engine.paradigms.context import AHEAD_SECONDS, BlockContext, Script
from unspoken.engine.paradigms.following import from_now_on
from unspoken.engine.trials.trial import PlannedCue, Trial
from unspoken.protocols.model import Protocol
from unspoken.protocols.paradigms.two_signal import TwoSignal
from unspoken.protocols.phrases import known_questions, phrase, word_in
from unspoken.protocols.schedule import TrialPlan
from unspoken.store.events import REST, Signal

SIGNALS: tuple[Signal, Signal] = ("high", "low")
_LETTER_SECONDS, _SHORTEST_PAGE_SECONDS = 0.06, 2.5
_WORD_GAP_SECONDS, _PAIR_GAP_SECONDS = 0.05, 0.2
_SAMPLE_SECONDS = 1.0

SpeechSeconds: TypeAlias = Callable[[str], float | None]


@dataclass(frozen=True)
class Round:
    """A round's scenes and its two cues.

    `sides` is the answer that each cue stands for, 0 or 1, and `told_first` the one told first.
    """

    scenes: list[Scene]
    cues: list[PlannedCue]
    sides: tuple[int, int]
    told_first: int
    end: float


def lay_out(
    protocol: Protocol,
    answers: tuple[str, str],
    coins: Sequence[int],
    start: float,
    speech_seconds: SpeechSeconds,
) -> Round:
    """One round from `start`.

    Three coins order the answers, the signals' names beside them, and the go-signals. Each coin
    alone reverses which cue stands for which answer, and none changes the round's length.
    """
    answer_coin, name_coin, cue_coin = coins
    told = (answers[answer_coin], answers[1 - answer_coin])
    signals = (SIGNALS[name_coin], SIGNALS[1 - name_coin])
    name_seconds = max(speech_seconds(name) or 0 for name in signal_names(protocol))
    sounds, after = [], 0.0
    for answer, signal in zip(told, signals, strict=True):
        named = after + (speech_seconds(answer) or 0) + _WORD_GAP_SECONDS
        sounds += [Sound(after, answer), Sound(named, phrase(protocol.language, signal))]
        after = named + name_seconds + _PAIR_GAP_SECONDS
    scenes = [Scene(start, "assignment", lines=told, signals=signals, sounds=tuple(sounds))]
    reading = _LETTER_SECONDS * max(map(len, answers))
    moment = start + max(protocol.timing.instruction_seconds, reading, after - _PAIR_GAP_SECONDS)
    before, seconds, between = TwoSignal().phases(protocol)
    cues, side = [], answer_coin ^ name_coin ^ cue_coin
    for place, pause in enumerate((before, between)):
        signal = SIGNALS[place ^ cue_coin]
        cues.append(PlannedCue(moment + pause, REST, seconds, place + 1, signal=signal))
        scenes += [Scene(moment, "cross"), _go(cues[-1])]
        moment += pause + seconds
    return Round([*scenes, Scene(moment, "cross")], cues, (side, 1 - side), answer_coin, moment)


def signal_names(protocol: Protocol) -> list[str]:
    """The words for the high and the low signal."""
    return [phrase(protocol.language, signal) for signal in SIGNALS]


def introduce(
    protocol: Protocol, start: float, speech_seconds: SpeechSeconds
) -> tuple[list[Scene], float]:
    """Each go-signal after its name, and the time at which they end."""
    scenes = []
    for signal, name in zip(SIGNALS, signal_names(protocol), strict=True):
        sounded = start + max(speech_seconds(name) or 0, _SAMPLE_SECONDS)
        scenes.append(Scene(start, "caption", name, title=name, sounds=(Sound(text=name),)))
        scenes.append(Scene(sounded, "signal", signal=signal, sounds=(Sound(tone=signal),)))
        start = sounded + _SAMPLE_SECONDS
    return [*scenes, Scene(start, "blank")], start


def read_page(
    display: SceneQueue, clock: Clock, page: Scene, wait: Callable[[Callable[[], bool]], Script]
) -> Generator[None, None, float]:
    """Wait while a page that is showing is read and heard. Returns when the next may start."""
    letters = len(page.title) + sum(map(len, page.lines))
    read = max(page.at, clock.now()) + max(_LETTER_SECONDS * letters, _SHORTEST_PAGE_SECONDS)
    yield from wait(lambda: not display.speaking and clock.now() >= read - AHEAD_SECONDS)
    return clock.now() + AHEAD_SECONDS


def perform(context: BlockContext, plans: Sequence[TrialPlan]) -> Script:
    """Put each known question, and cue its rounds. In a feedback block, marks follow each round."""
    protocol, display = context.protocol, context.display
    answers, start, known = _answers(protocol), context.lead_in(), None
    yield from context.wait(lambda: display.can_say(*answers, *signal_names(protocol)))
    scenes, start = introduce(protocol, context.soonest(start), display.speech_seconds)
    display.show(*scenes)
    for plan in plans:
        if plan.word != known:
            known = plan.word
            page = _known_question(protocol, known, context.tracker.block, context.soonest(start))
            display.show(page)
            start = yield from read_page(display, context.clock, page, context.wait)
        start = context.soonest(start)
        round_ = lay_out(protocol, answers, plan.coins, start, display.speech_seconds)
        for cue, side in zip(round_.cues, round_.sides, strict=True):
            cue.word = known if protocol.words[side].text == known else REST
        display.show(*round_.scenes)
        trial = context.tracker.add(Trial(round_.cues, instructed_at=start))
        if context.tracker.feedback:
            yield from context.wait_until_settled(trial)
        start = yield from context.show_marks(trial, round_.end)
        yield from context.wait_until(start - AHEAD_SECONDS)
    yield from context.wait_until_all_settled()
    yield from context.wait_until(start)


def paint(protocol: Protocol, trials: Sequence[Trial], now: float) -> list[Scene]:
    """The go-signals and marks of replayed trials."""
    scenes = []
    for trial in trials:
        for cue in trial.cues:
            scenes += [_go(cue), Scene(cue.onset + cue.duration, "cross")]
        if trial.marked_at is not None:
            scenes.append(Scene(trial.marked_at, "marks", marks=trial.marks))
    return from_now_on(scenes, now)


def preview(protocol: Protocol) -> tuple[list[Scene], float]:
    """Two rounds, from time 0, and their length in seconds."""
    first = lay_out(protocol, _answers(protocol), (0, 0, 0), 0.0, lambda _: 0.0)
    second = lay_out(protocol, _answers(protocol), (1, 0, 1), first.end, lambda _: 0.0)
    return first.scenes[:-1] + second.scenes[:-1], second.end


def _go(cue: PlannedCue) -> Scene:
    return Scene(cue.onset, "signal" if cue.signal else "go", cue_id=cue.id, signal=cue.signal)


def _answers(protocol: Protocol) -> tuple[str, str]:
    first, second = (word_in(protocol.language, word.text) for word in protocol.words)
    return first, second


def _known_question(protocol: Protocol, word: str, block: int, at: float) -> Scene:
    """A question whose answer is `word`. A word with no such question is simply named."""
    language = protocol.language
    questions = known_questions(language, word) or ("",)
    told = phrase(language, "known_answer", answer=word_in(language, word))
    return Scene(at, "text", title=questions[block % len(questions)], lines=(told,))
