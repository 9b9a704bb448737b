"""Fits the detector for questions, and rehearses it."""

from dataclasses import dataclass, field
from pathlib import Path

from unspoken.analysis.talk.inquiry import USUAL_FALSE_CHANCE
from unspoken.engine.talk.detector import QuestionDetector, fit_detector
from unspoken.engine.talk.question import Question, preset_questions
from unspoken.engine.talk.rehearsal import Rehearsal, forecast_in_words, rehearse, rehearse_held_out
from unspoken.errors import SourceError
from unspoken.progress import Progress, part
from unspoken.store.session import Session

PLAYBACK_QUESTIONS = 30


@dataclass(frozen=True)
class Forecast:
    """What to expect of a question. `seconds` is None if it will hardly ever be answered."""

    in_words: str
    seconds: float | None


@dataclass
class Preparation:
    """A session's detector, and `silent`: its rehearsal on a playback of that session."""

    detector: QuestionDetector
    silent: Rehearsal | None
    _forecasts: dict[tuple[int, float, str], Forecast] = field(default_factory=dict)

    def forecast(self, question: Question) -> Forecast | None:
        """The forecast, once `work_out` has made it for a question of this kind."""
        return self._forecasts.get(_kind(self.detector, question))

    def work_out(self, question: Question) -> None:
        """Make the forecast. Blocks, so call it off the window's thread."""
        detector, chance = self.detector, question.false_chance
        trying = rehearse_held_out(detector, question)
        # The playback says nothing about another setting than its own.
        silent = self.silent if chance == USUAL_FALSE_CHANCE else None
        found = Forecast(forecast_in_words(trying, silent, chance), trying.median_seconds)
        self._forecasts[_kind(detector, question)] = found


def prepare(path: Path, progress: Progress) -> Preparation:
    """Prepare the session in `path`. Slow, and raises SessionError if it fails the gate."""
    detector = fit_detector(Session(path), part(progress, 0, 0.5))
    question, rest = preset_questions(detector.protocol.language)[0], part(progress, 0.5, 1)
    try:
        silent = rehearse(detector, f"playback:{path}", question, PLAYBACK_QUESTIONS, progress=rest)
    except SourceError:
        silent = None
    progress(1.0)
    return Preparation(detector, silent)


def _kind(detector: QuestionDetector, question: Question) -> tuple[int, float, str]:
    return len(question.options), question.false_chance, detector.protocol.display.senses
