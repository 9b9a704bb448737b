"""Rehearses questions on a virtual clock, with nobody in the chair, and stores nothing."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Self

import numpy as np
from scipy.stats import binom

from unspoken.acquisition.kinds.base import SourceKind, SourceOptions
from unspoken.acquisition.source import Reading, Source
from unspoken.acquisition.sources import KINDS, parse_spec
from unspoken.analysis.data.epochs import cut_recent
from unspoken.analysis.talk.inquiry import UNLESS_LINKED, FirstCueLead, Inquiry
from unspoken.clock import Clock, VirtualClock
from unspoken.engine.display.scene_queue import SceneQueue
from unspoken.engine.display.screen import Screen
from unspoken.engine.signal.feed import Feed
from unspoken.engine.talk.asking import Asking, QuestionContext
from unspoken.engine.talk.detector import CueScore, QuestionDetector
from unspoken.engine.talk.question import Question
from unspoken.engine.training.worker import worker_for
from unspoken.engine.trials.trial import CueTiming
from unspoken.errors import SourceError
from unspoken.progress import Progress, counted
from unspoken.store.events import REST
from unspoken.store.streams import Device
from unspoken.text import duration_in_words

# A source is made anew for each sitting, or a simulated subject would habituate only once.
SITTING_QUESTIONS = 10
_FORECAST_QUESTIONS = 60
_SURPRISING = 0.001


@dataclass(frozen=True)
class Rehearsal:
    """The counts of a rehearsal. `median_seconds` is over the questions that got an answer."""

    questions: int
    answered: int
    right: int
    median_seconds: float | None

    @classmethod
    def of(cls, results: Sequence[tuple[str | None, float]], meant: str | None) -> Self:
        given = [(answer, seconds) for answer, seconds in results if answer is not None]
        right = sum(answer == meant for answer, _ in given)
        return cls(len(results), len(given), right, median(s for _, s in given) if given else None)


def check_source(spec: str) -> SourceKind:
    """The source's kind. Raises SourceError unless it is simulated or played back."""
    kind = parse_spec(spec)[0]
    if kind.real_time or kind.replays_events:
        forms = [k.usage[0] for k in KINDS.values() if not (k.real_time or k.replays_events)]
        raise SourceError(
            f"A rehearsal needs a signal that runs by itself. Use {' or '.join(forms)}."
        )
    return kind


def rehearse(
    detector: QuestionDetector,
    spec: str,
    question: Question,
    count: int,
    *,
    seed: int = 0,
    progress: Progress | None = None,
) -> Rehearsal:
    """Ask `question` of the source `count` times, from its samples to the answer.

    Raises SourceError unless the source is simulated or played back, and fits the detector.
    """
    kind, target = check_source(spec), spec.partition(":")[2]
    rng, results = np.random.default_rng([seed, 0x7E]), []
    for first in counted(range(0, count, SITTING_QUESTIONS), progress):
        clock, like = VirtualClock(), detector.session.header.device
        options = SourceOptions(int(rng.integers(2**31)), like=like)
        with closing(kind.make(target, clock, options)) as source:
            feed = Feed(source, _fitting(source.open(), detector), clock, watched=False)
            score = partial(_score_recent, detector, feed)
            questions = [question] * min(SITTING_QUESTIONS, count - first)
            results += _sit(detector, source, clock, score, questions, rng)
    return Rehearsal.of(results, question.simulated_answer)


def rehearse_held_out(detector: QuestionDetector, question: Question) -> Rehearsal:
    """Ask `question` of someone who is trying, and whose cues score as the held-out ones did."""
    rng, results = np.random.default_rng(0), []
    for index in range(_FORECAST_QUESTIONS):
        meant = question.options[index % len(question.options)]
        asked = Question(question.text, question.options, question.false_chance, None, meant)
        clock = VirtualClock()
        subject = _HeldOutSubject(detector, clock, rng)
        ((answer, seconds),) = _sit(detector, subject, clock, subject.score, [asked], rng)
        results.append((answer and ("right" if answer == meant else "wrong"), seconds))
    return Rehearsal.of(results, "right")


def forecast_in_words(trying: Rehearsal, silent: Rehearsal | None, false_chance: float) -> str:
    """What to expect of a question, from `rehearse_held_out` and a playback of the session."""
    expected = "With this detector, a question will hardly ever get an answer."
    if trying.median_seconds is not None:
        usual = duration_in_words(30 * math.ceil(trying.median_seconds / 30))
        expected = (
            f"Expect about {usual}. In a rehearsal on the calibration's trials, "
            f"{trying.answered} of {trying.questions} questions were answered "
            f"({trying.answered - trying.right} wrongly); a tired person may do worse."
        )
    bound = (
        f"Someone who is not following has at most a {100 * false_chance:g}% chance of an answer, "
        f"{UNLESS_LINKED}."
    )
    if not silent:
        return f"{expected} {bound}"
    played = f"A playback, which cannot follow, got {silent.answered} in {silent.questions} tries"
    by_luck = binom.sf(silent.answered - 1, silent.questions, false_chance) > _SURPRISING
    remark = ", as luck allows" if by_luck else ": more than luck explains, so do not trust answers"
    return f"{expected} {bound} {played}{remark * bool(silent.answered)}."


def _sit(
    detector: QuestionDetector,
    source: Source,
    clock: Clock,
    score: Callable[[float], CueScore | None],
    questions: Sequence[Question],
    coins: np.random.Generator,
) -> list[tuple[str | None, float]]:
    """Each question's answer, or None, and its length in seconds."""
    protocol, worker = detector.protocol, worker_for(clock)

    def scoring(cue_time: float) -> Future[CueScore] | None:
        result = score(cue_time)
        return worker.submit(lambda: result) if result else None

    context = QuestionContext(
        protocol=protocol,
        clock=clock,
        source=source,
        display=SceneQueue(Screen(), clock, protocol, source),
        timing=CueTiming("scheduled"),
        score=scoring,
        log=lambda _: None,
        block=0,
        had_feedback=any(block.feedback for block in detector.session.blocks),
    )
    usual_lead, results = FirstCueLead(), []
    for question in questions:
        options, start = question.options, clock.now()
        inquiry = Inquiry(detector.calibration, len(options), question.false_chance, usual_lead)
        for _ in Asking(context, question, 0, inquiry, coins).play():
            clock.tick()
        option = inquiry.conclusion.option if inquiry.conclusion else None
        results.append((None if option is None else options[option], clock.now() - start))
    return results


def _score_recent(detector: QuestionDetector, feed: Feed, cue_time: float) -> CueScore | None:
    """Read the source once the cue's epoch is due, and score it from the latest samples."""
    window = detector.window
    due = cue_time + max(window.padded_end_seconds, 0)
    if feed.clock.now() < due + 0.05:
        return None
    feed.poll()
    times, values = feed.recent(feed.clock.now() - cue_time + window.pad_seconds + 6)
    return detector.score(partial(cut_recent, feed.device.eeg, times, values, cue_time, window))


def _fitting(device: Device, detector: QuestionDetector) -> Device:
    """`device`, once it is known to have the detector's rate and channels."""
    own, blinks = detector.session.eeg, detector.blink_model
    needed = dict.fromkeys([*detector.model.spec.channels, *(blinks.channels if blinks else ())])
    if device.eeg.sfreq != own.sfreq or not set(needed) <= set(device.eeg.eeg_names):
        raise SourceError(
            f"The detector needs {', '.join(needed)} at {own.sfreq:g} Hz, but the source gives "
            f"{', '.join(device.eeg.eeg_names)} at {device.eeg.sfreq:g} Hz. Choose another source."
        )
    return device


class _HeldOutSubject(Source):
    """A source of scores, not of samples: each cue draws a held-out score of its own class."""

    def __init__(self, detector: QuestionDetector, clock: Clock, rng: np.random.Generator) -> None:
        self._detector, self._clock, self._rng = detector, clock, rng
        self._imagines: dict[float, bool] = {}

    def open(self) -> Device:
        return self._detector.session.header.device

    def read(self) -> list[Reading]:
        return []

    def close(self) -> None:
        """There is no device to release."""

    def expect(
        self, onset: float, word: str, *, feedback: bool, seconds: float | None = None
    ) -> None:
        self._imagines[onset] = word != REST

    def score(self, cue_time: float) -> CueScore | None:
        if self._clock.now() < cue_time + self._detector.window.padded_end_seconds:
            return None
        held_out = self._detector.held_out
        score = self._rng.choice(held_out.scores[held_out.imagined == self._imagines[cue_time]])
        return CueScore(float(score)) if np.isfinite(score) else CueScore(None, "flat")
