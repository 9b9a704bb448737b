"""Putting one question: cue its options in turn, until the evidence decides."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass

import numpy as np

from unspoken.analysis.talk.inquiry import Inquiry
from unspoken.engine.display.scene_queue import SceneQueue
from unspoken.engine.paradigms.context import Script
from unspoken.engine.paradigms.table import PARADIGMS
from unspoken.engine.signal.feed import Feed
from unspoken.engine.training.fitter import EpochResult
from unspoken.engine.trials.trial import CueTiming, PlannedCue, Trial
from unspoken.errors import SessionError
from unspoken.protocols.model import Protocol
from unspoken.store.events import REST, Event, OptionCued, QuestionAsked

MOST_OPTIONS = 12
LOWEST_CONFIDENCE, USUAL_CONFIDENCE, HIGHEST_CONFIDENCE = 0.8, 0.95, 0.999


@dataclass(frozen=True)
class Question:
    """`known` and `simulated_answer` are among `options`. Only the simulator hears the latter."""

    text: str
    options: tuple[str, ...]
    confidence: float = USUAL_CONFIDENCE
    known: str | None = None
    simulated_answer: str | None = None

    def __post_init__(self) -> None:
        distinct = {option.strip().casefold() for option in self.options} - {""}
        if not self.text.strip():
            raise SessionError("Type the question.")
        if not 2 <= len(distinct) == len(self.options) <= MOST_OPTIONS:
            raise SessionError(f"Give 2 to {MOST_OPTIONS} options, each different from the others.")
        if REST in self.options:
            raise SessionError(f"{REST} is the cue for doing nothing. Write it as 'None of these'.")
        if self.known is not None and self.known not in self.options:
            raise SessionError("The known answer must be one of the options.")
        if not LOWEST_CONFIDENCE <= self.confidence <= HIGHEST_CONFIDENCE:
            raise SessionError("Set the confidence between 80% and 99.9%.")


@dataclass(frozen=True)
class QuestionContext:
    """What a question works with. `score` gives None while an epoch is still arriving."""

    protocol: Protocol
    feed: Feed
    display: SceneQueue
    timing: CueTiming
    log: Callable[[Event], None]
    score: Callable[[float], Future[EpochResult] | None]
    had_feedback: bool


class Asking:
    def __init__(
        self, context: QuestionContext, question: Question, asked: QuestionAsked, inquiry: Inquiry
    ) -> None:
        self._context, self._question, self._asked, self.inquiry = context, question, asked, inquiry
        self._rng = np.random.default_rng(asked.question)
        self._open: deque[Trial] = deque()
        self._past: deque[Trial] = deque(maxlen=4)

    def note_presented(self, cue_id: int, time: float) -> None:
        for cue in (cue for trial in self._open for cue in trial.cues if cue.id == cue_id):
            cue.presented = cue.presented or time

    def play(self) -> Script:
        context, protocol = self._context, self._context.protocol
        free = context.feed.clock.now() + protocol.facts.lead_in_seconds(protocol)
        while not self.inquiry.conclusion():
            while len(self._open) < protocol.facts.cues_ahead:
                free = self._plan(max(free, context.feed.clock.now() + 0.1))
            shown = [*self._past, *self._open]
            paint = PARADIGMS[protocol.paradigm].paint
            context.display.show(*paint(protocol, shown, context.feed.clock.now()))
            trial = self._open[0]
            epochs: list[tuple[float, float | None]] = []
            for cue in trial.cues:
                yield from self._weigh(cue, epochs)
            self._past.append(self._open.popleft())
            self.inquiry.add_trial(self._question.options.index(trial.cues[0].word), epochs)

    def _plan(self, start: float) -> float:
        """A trial with the timing of calibration. Gives the time at which the next may start."""
        protocol, timing = self._context.protocol, self._context.protocol.timing
        option = self._question.options[self.inquiry.next_option()]
        if protocol.facts.uses("spacing_seconds"):
            cues, end = [PlannedCue(start, option, 0.0)], start + timing.spacing_seconds
        else:
            cues, end = [], start + timing.instruction_seconds
            for repetition in range(1, protocol.trials.repetitions + 1):
                jitter = self._rng.uniform(0, timing.jitter_seconds)
                onset = end + timing.preparation_seconds + jitter
                cues.append(PlannedCue(onset, option, timing.performance_seconds, repetition))
                end = onset + timing.performance_seconds
            end += timing.ending_seconds + timing.rest_seconds
        imagined = option if option == self._question.simulated_answer else REST
        for cue in cues:
            self._context.feed.source.expect(
                cue.onset, imagined, feedback=self._context.had_feedback
            )
        self._open.append(Trial(cues))
        return end

    def _weigh(self, cue: PlannedCue, epochs: list[tuple[float, float | None]]) -> Script:
        context, clock = self._context, self._context.feed.clock
        while (time := context.timing.stamp(cue, clock.now())) is None:
            yield
        while not (scoring := context.score(time)):
            yield
        while not scoring.done():
            yield
        outcome = scoring.result()
        reason = "blink" if outcome.blink else outcome.reason
        # A decoder's score is positive for NONE, the later class in the alphabet.
        score = None if reason or outcome.score is None else -outcome.score
        option, asked = self._question.options.index(cue.word) + 1, self._asked
        context.log(OptionCued(time, asked.block, asked.question, option, cue.onset, score, reason))
        epochs.append((time, score))
