"""Questions and answers: python -m tests.benchmarks.talk [yes-no | speeds | silence | real]

All but `real` go through the whole loop, from a simulated four-channel EEG to the answer.
"""

import sys
import tempfile
from collections import deque
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from tests.recordings import MOTOR8, ROOT, TASK_RUNS
from tests.sessions import simulated_engine
from tests.talking import attempt, calibrate, converse
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.evaluation.models import Models
from unspoken.analysis.talk.calibration import Calibration, HeldOutScores
from unspoken.analysis.talk.forecast import Tally, rehearse
from unspoken.analysis.talk.gate import held_out_scores, pass_gate
from unspoken.analysis.talk.inquiry import Inquiry
from unspoken.analysis.talk.record import exchanges
from unspoken.clock import VirtualClock
from unspoken.errors import SessionError
from unspoken.exchange.importing.importer import import_files
from unspoken.protocols.files import load_protocol

QUESTIONS = 300
# The simulator's strengths that give a detector of about these accuracies.
STRENGTHS = {65: 0.24, 70: 0.3, 80: 0.47, 90: 0.9}


@contextmanager
def talking(strength, drift=0, seed=1):
    options = f"strength={strength},drift={drift},sfreq=125,channels=4"
    engine = simulated_engine(VirtualClock(1.0), options, seed)
    with tempfile.TemporaryDirectory() as folder, closing(engine):
        engine.source.delivered = deque(maxlen=1)
        converse(
            engine, calibrate(engine, Path(folder), load_protocol("colour-change-offline"), seed)
        )
        yield engine


def live_trials(engine, attempts):
    """The scores of the trials of rest, then of imagining. NaN is an epoch without evidence."""
    pools = [], []
    for exchange, each in zip(exchanges(engine.conversation.session), attempts, strict=True):
        for first in range(0, len(exchange.cues), 3):
            cues = exchange.cues[first : first + 3]
            pools[cues[0].option - 1 == each.meant].append([cue.score for cue in cues])
    return [np.array(pool, float) for pool in pools]


def describe(engine, attempts, options):
    tally, (rest, task) = Tally.of(attempts, options), live_trials(engine, attempts)
    live = (np.mean(task[~np.isnan(task)] > 0) + np.mean(rest[~np.isnan(rest)] <= 0)) / 2
    held_out = engine.conversation.listener.permit.evaluation.accuracy
    print(
        f"{options} options, detector {held_out:.1%} held out and {live:.1%} during the questions: "
        f"{tally.answered} of {tally.questions} answered, {tally.wrong} wrong; median "
        f"{tally.median_seconds:.0f} s, {tally.mean_cues:.1f} cues a question, "
        f"{tally.bits_per_minute:.2f} bits a minute",
        flush=True,
    )
    return tally


def vote_cues(rest, task, good_enough):
    """The fewest cues with which a fixed vote is good enough: most detections wins.

    `good_enough` gets the meant option's lead, and one option's lead when neither is meant.
    """
    rng, leads = np.random.default_rng(0), np.zeros((2, 400_000))
    rest, task = (np.sum(pool > 0, axis=1) for pool in (rest, task))
    for trials in range(1, 200):
        for lead, pool in zip(leads, (task, rest), strict=True):
            lead += rng.choice(pool, len(lead)) - rng.choice(rest, len(lead))
        if good_enough(*leads):
            return 2 * 3 * trials
    return np.inf


def yes_no():
    with talking(STRENGTHS[70]) as engine:
        attempts = [attempt(engine, 2, number % 2) for number in range(QUESTIONS)]
        tally = describe(engine, attempts, 2)
        rest, task = live_trials(engine, attempts)
        calibration = Calibration.fit(engine.conversation.listener.permit.held_out)
    # Errors are too rare to measure in 300 questions, so more are assembled from their trials.
    rng = np.random.default_rng(0)
    pools = [[each[~np.isnan(each)] for each in pool] for pool in (rest, task)]
    inquiries = (Inquiry(calibration, 2, 0.95, rng) for _ in range(10 * QUESTIONS))
    more = Tally.of([rehearse(each, 0, pools, 15.5, rng) for each in inquiries], 2)
    rivals = {}
    for name, seen in (("these", tally), ("assembled", more)):
        # Laplace's estimate overstates our errors, which gives the vote an easier target.
        error = (seen.wrong + 1) / (seen.answered + 2)
        rivals[f"{error:.2%} errors ({seen.wrong} in {seen.answered} {name} answers)"] = (
            lambda lead, _, error=error: np.mean(lead < 0) <= error * np.mean(lead != 0)
        )
    rivals["80% answered, and at most 5% when the subject is silent"] = lambda lead, silent: (
        np.mean(lead > np.quantile(np.abs(silent), 0.95)) >= 0.8
    )
    for name, good_enough in rivals.items():
        needed = vote_cues(rest, task, good_enough)
        print(
            f"Fixed vote for {name}: {needed} cues; {1 - tally.mean_cues / needed:.0%} fewer here"
        )


def speeds():
    for strength in STRENGTHS.values():
        for options in (2, 5):
            with talking(strength) as engine:
                count = QUESTIONS // 6
                describe(
                    engine, [attempt(engine, options, n % options) for n in range(count)], options
                )


def silence():
    answered = 0
    for seed, strength in enumerate((1.0, 1.3, 0.9), 1):
        with talking(strength, drift=1, seed=seed) as engine:
            tally = Tally.of([attempt(engine, 2, None) for _ in range(QUESTIONS // 3)], 2)
            accuracy = engine.conversation.listener.permit.evaluation.accuracy
        answered += tally.answered
        print(f"Calibrated at {accuracy:.1%}, then silent, with drift: {tally.answered} answers")
    print(f"In all, {answered} of {QUESTIONS} questions got an answer.")
    try:
        with talking(0):
            print("sim:null PASSED the gate.")
    except SessionError as refusal:
        print(f"sim:null: {refusal}")


def real():
    """Each pair of runs is asked about with a detector and calibration from the other four."""
    with tempfile.TemporaryDirectory() as folder:
        codes = {"T0": "NONE", "T1": "TASK", "T2": "TASK"}
        files = [ROOT / name for name in TASK_RUNS]
        session = import_files(
            files, data_dir=Path(folder), code_map=codes, channels=MOTOR8
        ).session
        pass_gate(session)
        dataset = load_dataset(session)
    rng, attempts, right, epochs = np.random.default_rng(0), [], [], 0
    for pair in ((1, 2), (3, 4), (5, 6)):
        unseen = np.isin(dataset.blocks, pair)
        calibration = Calibration.fit(held_out_scores(dataset.only(~unseen), "fbcsp"))
        models = Models(dataset, "fbcsp")
        scores = -models.decide(models.fit(np.flatnonzero(~unseen)), np.flatnonzero(unseen))
        later = dataset.only(unseen)
        asked = HeldOutScores(scores, later.labels == "IMAGINE", later.trials, later.blocks)
        pools = [asked.by_trial(imagined=side) for side in (False, True)]
        right += list((scores > 0) == asked.imagined)
        epochs += len(scores)
        attempts += [
            rehearse(Inquiry(calibration, 2, 0.95, rng), number % 2, pools, 4.15, rng)
            for number in range(QUESTIONS // 3)
        ]
    tally = Tally.of(attempts, 2)
    print(
        f"Motor imagery, not speech; detector {np.mean(right):.1%}: {tally.answered} of "
        f"{tally.questions} answered, {tally.wrong} wrong, {tally.mean_cues:.1f} cues a question. "
        f"Each of the {epochs} epochs was reused about "
        f"{tally.mean_cues * QUESTIONS / epochs:.0f} times."
    )


if __name__ == "__main__":
    parts = {"yes-no": yes_no, "speeds": speeds, "silence": silence, "real": real}
    for name in sys.argv[1:] or parts:
        print(f"--- {name}" + " (simulated)" * (name != "real"), flush=True)
        parts[name]()
