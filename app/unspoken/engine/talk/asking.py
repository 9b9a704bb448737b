"""Cues one question, round after round, until its evidence decides."""

from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

import numpy as np

from unspoken.acquisition.source import Source
from unspoken.analysis.talk.inquiry import Inquiry
from unspoken.clock import Clock
from unspoken.engine.display.scene_queue import SceneQueue
from unspoken.engine.display.screen import Presented, Scene, ScreenSilentError, Sounded
from unspoken.engine.paradigms.context import AHEAD_SECONDS, Script
from unspoken.engine.paradigms.two_signal import Round, introduce, lay_out, read_page, signal_names
from unspoken.engine.talk.detector import CueScore
from unspoken.engine.talk.question import Question
from unspoken.engine.trials.trial import CueTiming, PlannedCue
from unspoken.protocols.model import Protocol
from unspoken.protocols.phrases import phrase
from unspoken.store.events import REST, Event, SignalCued

# The screen may have to open first.
_PAGE_PATIENCE_SECONDS = 10.0


@dataclass(frozen=True)
class QuestionContext:
    """The clock, screen, scoring and log that a question needs.

    `score` takes a cue's time, and gives None while its epoch is still arriving. `had_feedback` is
    for a simulated subject, whose strategy changes once they have seen feedback.
    """

    protocol: Protocol
    clock: Clock
    source: Source
    display: SceneQueue
    timing: CueTiming
    score: Callable[[float], Future[CueScore] | None]
    log: Callable[[Event], None]
    block: int
    had_feedback: bool


class Asking:
    """A question in progress. `number` is its place in the session, from 1."""

    def __init__(
        self,
        context: QuestionContext,
        question: Question,
        number: int,
        inquiry: Inquiry,
        coins: np.random.Generator,
    ) -> None:
        self.question, self.number, self.inquiry = question, number, inquiry
        self._context, self._coins = context, coins
        self._open: deque[Round] = deque()
        self._shown: PlannedCue | None = None

    def note(self, report: Presented | Sounded) -> None:
        """Take the screen's report of when a page or a go-signal came."""
        if self._shown:
            self._shown.note(report)
        for cue in (cue for round_ in self._open for cue in round_.cues):
            cue.note(report)

    def play(self, *, instruct: bool = False, practised: bool = False) -> Script:
        """Run until `inquiry` has a conclusion.

        With `instruct`, the signals are introduced first, and explained unless just `practised`.
        """
        context, inquiry = self._context, self.inquiry
        protocol, display = context.protocol, context.display
        names = signal_names(protocol)
        if instruct:
            title = phrase(protocol.language, "ask_title")
            yield from self._page(title, *[protocol.facts.instructions(protocol)] * (not practised))
            yield from _wait(partial(display.can_say, *names))
            start = context.clock.now() + AHEAD_SECONDS
            scenes, end = introduce(protocol, start, display.speech_seconds)
            display.show(*scenes)
            yield from _wait(lambda: context.clock.now() >= end)
        while not inquiry.conclusion:
            first, second = (self._named(half) for half in inquiry.halves)
            # Asked for now, the voice prepares them while the question is being read.
            display.can_say(first, second)
            choice = phrase(protocol.language, "either", first=first, second=second)
            start = yield from self._page(self.question.text, choice)
            yield from _wait(partial(display.can_say, first, second, *names))
            yield from self._halve((first, second), start)

    def _page(self, title: str, *lines: str) -> Generator[None, None, float]:
        """Show a page until it has been read. Raises ScreenSilentError if it does not appear."""
        context, clock = self._context, self._context.clock
        self._shown = shown = PlannedCue(clock.now(), REST, 0.0)
        page = Scene(shown.onset, "text", None, shown.id, title=title, lines=lines, keys="keys_ask")
        context.display.show(page)
        must_appear = context.timing.kind != "scheduled" and context.protocol.display.seen
        while must_appear and shown.presented is None:
            if clock.now() - shown.onset > _PAGE_PATIENCE_SECONDS:
                raise ScreenSilentError
            yield
        return (yield from read_page(context.display, clock, page, _wait))

    def _halve(self, answers: tuple[str, str], start: float) -> Script:
        """Cue rounds until one half is chosen, or the question ends."""
        inquiry, step = self.inquiry, self.inquiry.step
        self._plan(answers, start)
        while inquiry.step == step and not inquiry.conclusion:
            # The next round starts while this one's last epoch is still arriving.
            self._plan(answers, self._open[-1].end)
            round_, scores = self._open[0], []
            for cue, side in zip(round_.cues, round_.sides, strict=True):
                half, told_first = inquiry.halves[side], side == round_.told_first
                scores.append((yield from self._score(cue, half, told_first=told_first)))
            inquiry.add_round(self._open.popleft().sides, scores)
        self._open.clear()
        self._context.source.forget_cues()

    def _plan(self, answers: tuple[str, str], start: float) -> None:
        context, coins = self._context, self._coins.integers(2, size=3).tolist()
        start = max(start, context.clock.now() + AHEAD_SECONDS)
        round_ = lay_out(context.protocol, answers, coins, start, context.display.speech_seconds)
        context.display.show(*round_.scenes)
        meant, options = self.question.simulated_answer, self.question.options
        for cue, side in zip(round_.cues, round_.sides, strict=True):
            imagines = any(options[option] == meant for option in self.inquiry.halves[side])
            word = "ANSWER" if imagines else REST
            context.source.expect(cue.onset, word, feedback=context.had_feedback)
        self._open.append(round_)

    def _score(
        self, cue: PlannedCue, half: tuple[int, ...], *, told_first: bool
    ) -> Generator[None, None, float | None]:
        context = self._context
        while (time := context.timing.stamp(cue, context.clock.now())) is None:
            yield
        while not (scoring := context.score(time)):
            yield
        yield from _wait(scoring.done)
        result = scoring.result()
        cued = SignalCued(
            time=time,
            block=context.block,
            question=self.number,
            round=self.inquiry.rounds + 1,
            signal=cue.signal or "high",
            options=tuple(option + 1 for option in half),
            scheduled=cue.onset,
            timing=context.timing.kind,
            score=result.score,
            reason=result.reason,
            told_first=told_first,
        )
        context.log(cued)
        return result.score

    def _named(self, half: tuple[int, ...]) -> str:
        return ", ".join(self.question.options[option] for option in half)


def _wait(done: Callable[[], bool]) -> Script:
    while not done():
        yield
