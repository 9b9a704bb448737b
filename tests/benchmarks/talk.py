"""Questions: python -m tests.benchmarks.talk [silent | people | trying | daily | scores]

The first three rehearse whole questions: the scenes, the source's samples, the detector and the
evidence. `scores` runs the evidence alone, to reach rates that need more questions.
"""

import argparse
import tempfile
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from unittest import mock

import numpy as np
from scipy.stats import binomtest, norm
from threadpoolctl import threadpool_limits

from tests.recordings import MOTOR8, ROOT
from tests.talking import OPTIONS, protocol_path, scored_question
from unspoken.analysis.talk.calibration import Calibration
from unspoken.analysis.talk.inquiry import USUAL_FALSE_CHANCE, FirstCueLead, Inquiry
from unspoken.engine.session.headless import run_headless
from unspoken.engine.session.request import Request
from unspoken.engine.talk.detector import QuestionDetector, fit_detector
from unspoken.engine.talk.question import Question
from unspoken.engine.talk.rehearsal import SITTING_QUESTIONS, rehearse
from unspoken.errors import SessionError
from unspoken.exchange.importing.importer import import_files
from unspoken.store.events import CalibrationEnded

HEADSET = "sfreq=250"
# The simulator's strengths that give a detector of about these accuracies.
STRENGTHS = {70: 0.41, 80: 0.58}
SILENT = {
    "nothing": "sim:null",
    "drift": "sim:null,drift=1",
    "arousals": "sim:null,arousal=1",
    "words and tones": "sim:null,evoked=1",
    "all together": "sim:null,drift=1,arousal=1,evoked=1",
}
# The last has learnt nothing but the light on the screen.
CALIBRATIONS = (
    ("daily", f"strength={STRENGTHS[80]}", 14),
    ("daily", "strength=1", 4),
    ("daily", "strength=1,evoked=1,arousal=1", 8),
    ("colour-change", "strength=1,evoked=1", 6),
    ("sliding", "null,evoked=1", 8),
)


def calibrated(folder, protocol, options, blocks, seed):
    path = protocol_path(folder, protocol, blocks) if blocks else protocol
    source = f"sim:{options},{HEADSET}"
    return run_headless(
        Request(source=source, data_dir=folder, protocol=path, seed=seed, speed=np.inf)
    )


def question(options, meant=None):
    return Question("Are you comfortable?", OPTIONS[:options], simulated_answer=meant)


def say_silent(name, options, answered, asked):
    over = binomtest(answered, asked, USUAL_FALSE_CHANCE, alternative="greater").pvalue
    print(f"{name}, {options} options: {answered} of {asked} answered (p over 1% = {over:.2f})")


def silent(folder, arguments):
    detectors = [
        fit_detector(calibrated(folder, *each, seed), gated=False).with_senses("both")
        for seed, each in enumerate(CALIBRATIONS, 1)
    ]
    print("Separations:", *(f"{each.calibration.separation:.2f}" for each in detectors))
    share = arguments.questions // len(detectors)
    for options in arguments.options:
        for row, (name, source) in enumerate(SILENT.items()):
            answered = [
                rehearse(each, source, question(options), share, seed=100 * row + 10 * options + n)
                for n, each in enumerate(detectors)
            ]
            counts = [each.answered for each in answered]
            say_silent(f"{name} {counts}", options, sum(counts), share * len(detectors))


@contextmanager
def remembered_scores():
    """A loop brings the very same epochs back, and the detector gives them the same scores."""
    known, score = {}, QuestionDetector.score

    def remembering(detector, cut):
        try:
            key = hash(cut(detector.model.spec.channels).tobytes())
        except Exception:
            return score(detector, cut)
        if key not in known:
            known[key] = score(detector, cut)
        return known[key]

    with mock.patch.object(QuestionDetector, "score", remembering):
        yield


def people(folder, arguments):
    codes = {"T0": "NONE", "T1": "TASK", "T2": "TASK"}
    for person in arguments.people:
        files = [ROOT / "people" / f"S{person:03}R{run:02}.edf" for run in (4, 8, 12)]
        session = import_files(files, data_dir=folder, code_map=codes, channels=MOTOR8).session
        detector, source = fit_detector(session, gated=False), f"playback:{session.path}"
        name = f"S{person:03} (separation {detector.calibration.separation:.2f})"
        with remembered_scores():
            for options in arguments.options:
                asked, seed = question(options), 10 * person + options
                result = rehearse(detector, source, asked, arguments.questions, seed=seed)
                say_silent(name, options, result.answered, result.questions)


@contextmanager
def counting_cues(counts, meant):
    """Counts the cues that the detector got right, got wrong, or did not score."""
    add_round = Inquiry.add_round

    def counted(inquiry, sides, scores):
        for side, score in zip(sides, scores, strict=True):
            counts[None if score is None else (score > 0) == (meant in inquiry.halves[side])] += 1
        add_round(inquiry, sides, scores)

    with mock.patch.object(Inquiry, "add_round", counted):
        yield


def trying(folder, arguments):
    share = arguments.questions // 10
    for target, strength in STRENGTHS.items():
        source = f"strength={strength}"
        detectors = [fit_detector(calibrated(folder, "daily", source, 14, s)) for s in range(1, 6)]
        for options in arguments.options:
            counts, results, seconds = Counter(), [], []
            for n, detector in enumerate(2 * detectors):
                asked = question(options, OPTIONS[n % options])
                with counting_cues(counts, n % options), keeping_seconds(seconds):
                    results.append(rehearse(detector, f"sim:{source}", asked, share, seed=50 + n))
            answered, right = (sum(getattr(r, k) for r in results) for k in ("answered", "right"))
            print(
                f"Detector {counts[True] / (counts[True] + counts[False]):.1%} (for {target}%), "
                f"{counts[None] / counts.total():.1%} of cues lost, {options} options: {answered} "
                f"of {10 * share} answered, {answered - right} wrong, "
                f"median {median(seconds):.0f} s"
            )


@contextmanager
def keeping_seconds(seconds):
    """Collects the length of every answered question, for one median over several rehearsals."""

    def kept(lengths):
        seconds.extend(lengths := list(lengths))
        return median(lengths)

    with mock.patch("unspoken.engine.talk.rehearsal.median", kept):
        yield


def daily(folder, arguments):
    for strength in (0, *STRENGTHS.values(), 1):
        endings, minutes, passed = Counter(), [], 0
        for seed in range(arguments.seeds):
            session = calibrated(folder, "daily", f"strength={strength}", None, seed)
            endings.update([e.reason for e in session.ledger.events(CalibrationEnded)] or ["limit"])
            minutes.append(session.blocks[-1].end / 60)
            try:
                passed += bool(fit_detector(session))
            except SessionError:
                continue
        print(
            f"Strength {strength}: {dict(endings)}, median {median(minutes):.0f} min; "
            f"{passed} of {arguments.seeds} pass the gate"
        )


def scores(_, arguments):
    """Sittings of ten questions on Gaussian scores. Responses are in units of the task's effect."""
    responses = {
        "nothing": {},
        "to one signal": {"signal": 1},
        "to one signal, on and off": {"signal": 2, "waxing": True},
        "to the announcement": {"announcement": 1, "first": 1},
        "to both": {"signal": 1, "announcement": 1, "first": 1},
        "to both, the announcement's doubled": {"signal": 1, "announcement": 2},
        "to the announcement, and a blink at one signal": {"announcement": 1, "lost": 0.9},
        "primed by the name in one place": {"primed_by_place": 1},
        "primed by the name with one answer": {"primed_by_answer": 0.25},
    }
    for accuracy in (0.7, 0.8, 0.9):
        calibration = Calibration(1.0, 2 * norm.ppf(accuracy))
        for name, response in responses.items():
            rng, answered, sittings = np.random.default_rng(0), np.zeros(SITTING_QUESTIONS), 500
            for _ in range(sittings):
                usual_lead = FirstCueLead()
                for place in range(SITTING_QUESTIONS):
                    result = scored_question(rng, calibration, usual_lead=usual_lead, **response)
                    answered[place] += result.conclusion.option is not None
            print(
                f"{accuracy:.0%}, response {name}: {answered.mean() / sittings:.2%} answered; "
                f"{answered[2:].mean() / sittings:.2%} after the first two questions"
            )


if __name__ == "__main__":
    parts = {each.__name__: each for each in (silent, people, trying, daily, scores)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    parser.add_argument("--questions", type=int, default=1000)
    parser.add_argument("--options", type=int, nargs="+", default=[2, 5])
    parser.add_argument("--people", type=int, nargs="+", default=range(2, 13))
    parser.add_argument("--seeds", type=int, default=10, help="for daily")
    arguments = parser.parse_args()
    for name in [arguments.part] if arguments.part else parts:
        print(f"--- {name}" + " (simulated)" * (name != "people"))
        with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
            parts[name](Path(folder), arguments)
