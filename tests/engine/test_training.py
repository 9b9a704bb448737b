from collections import Counter
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from tests.sessions import (
    begin,
    finish,
    predictions,
    simulated_engine,
    simulated_session,
    tick_to_break,
    tick_to_cue,
    tiny_protocol,
)
from unspoken.analysis.data.epochs import Window, cut_epoch
from unspoken.analysis.data.scores import block_scores, session_score
from unspoken.decoding.fbcsp.detector import FilterBankDetector
from unspoken.engine.display.screen import Screen
from unspoken.engine.engine import Setup
from unspoken.protocols import schedule
from unspoken.protocols.files import changed, load_protocol
from unspoken.store import events as ev
from unspoken.store.block import key_of


def trained_on(session):
    return [score.trained_on for score in block_scores(session)]


def failures(session):
    return [failure.message for failure in session.ledger.events(ev.TrainingFailed)]


@pytest.fixture
def fits(monkeypatch):
    """The labels of each fit of a session. `fails` decides from them whether it goes wrong."""

    class Fits(list):
        def fails(self, labels):
            return False

    fits, fit = Fits(), FilterBankDetector.fit_prepared

    def spy(detector, epochs, labels):
        if isinstance(labels[0] if len(labels) else "", str):
            fits.append(labels)
            if fits.fails(labels):
                raise ValueError("The matrix is singular.")
        return fit(detector, epochs, labels)

    monkeypatch.setattr(FilterBankDetector, "fit_prepared", spy)
    return fits


@pytest.mark.parametrize("paradigm", ["colour-change", "sliding"])
@pytest.mark.parametrize(
    ("buffer", "expected"),
    [
        ("cumulative", [(2, 3), (2, 3, 4), (2, 3, 4, 5)]),
        ("feedback-only", [(2, 3), (4,), (4, 5)]),
        ("last-1", [(3,), (4,), (5,)]),
        ("last-3", [(2, 3), (2, 3, 4), (3, 4, 5)]),
        ("fixed", [(2, 3), (2, 3), (2, 3)]),
    ],
)
def test_each_buffer_trains_on_its_blocks_and_never_on_practice(
    tmp_path, paradigm, buffer, expected
):
    protocol = tiny_protocol(
        paradigm, calibration=2, feedback=3, blocks={"practice": 1}, decoder={"buffer": buffer}
    )
    session = simulated_session(tmp_path, protocol)
    assert session.complete
    assert trained_on(session) == [(), (), (), *expected]
    per_block = 4 * protocol.trials.repetitions
    assert [score.epochs for score in block_scores(session)] == [per_block] * 6
    assert [model.epochs for model in session.ledger.models.values()] == [
        per_block * len(blocks) for blocks in dict.fromkeys(expected)
    ]


def test_a_full_colour_change_session_ends_above_chance(tmp_path):
    session = simulated_session(tmp_path, load_protocol("colour-change"), options="")
    overall, last = session_score(session), block_scores(session)[-1]
    assert (overall.epochs, overall.trials, last.epochs) == (216, 72, 36)
    assert last.accuracy > last.chance_upper
    assert overall.accuracy > overall.chance_upper
    assert overall.above_chance


def test_a_subject_who_imagines_nothing_does_not(tmp_path):
    session = simulated_session(tmp_path, load_protocol("colour-change"), options="null")
    overall, last = session_score(session), block_scores(session)[-1]
    assert overall.epochs == 216
    assert last.accuracy < last.chance_upper
    assert overall.accuracy < overall.chance_upper
    assert not overall.above_chance


def test_the_demo_reaches_feedback_within_three_minutes(engine, tmp_path):
    run = begin(engine, tmp_path, load_protocol("demo"))
    expected = None
    while not run.session.ledger.events(ev.FeedbackShown):
        engine.tick()
        expected = expected or run.status.session_seconds_left
        assert engine.clock.now() < 180
    finish(engine)
    assert engine.clock.now() == pytest.approx(expected, rel=0.02)


def test_a_score_is_that_of_a_model_that_saw_the_earlier_blocks_alone(tmp_path):
    protocol = tiny_protocol(feedback=3)
    session = simulated_session(tmp_path, protocol)
    window, names = Window.of(protocol.decoder), session.eeg.names

    def epochs(blocks):
        return [cut_epoch(session, b, cue.time, window, names) for b in blocks for cue in b.cues]

    for index, block in enumerate(session.blocks[1:], 1):
        earlier = session.blocks[:index]
        labels = [ev.class_of(cue.word) for each in earlier for cue in each.cues]
        detector = FilterBankDetector(125, k=20, pad_seconds=0.25).fit(epochs(earlier), labels)
        stored = [block.predictions[key_of(cue)] for cue in block.cues]
        assert [each.score for each in stored] == pytest.approx(
            detector.decision_function(epochs([block])), abs=1e-6
        )
        assert [each.label for each in stored] == list(detector.predict(epochs([block])))


def test_the_words_of_a_block_do_not_move_its_predictions(tmp_path, monkeypatch):
    def swapped_in_block_2(protocol, seed, block, step, plan_block=schedule.plan_block):
        return [
            replace(plan, word="LEFT" if plan.word == "NONE" else "NONE") if block == 2 else plan
            for plan in plan_block(protocol, seed, block, step=step)
        ]

    options = "null,channels=4,sfreq=125"
    straight = predictions(simulated_session(tmp_path, options=options))
    monkeypatch.setattr(schedule, "plan_block", swapped_in_block_2)
    swapped = predictions(simulated_session(tmp_path, options=options))
    assert Counter(key[0] for key in straight if straight[key] == swapped[key]) == {2: 8}


def test_a_failed_fit_keeps_the_last_model_and_says_so(engine, tmp_path, fits):
    fits.fails = lambda labels: len(labels) == 16
    run = begin(engine, tmp_path, tiny_protocol(feedback=3))
    session = finish(engine)
    assert trained_on(session) == [(), (1,), (1,), (1, 2, 3)]
    message = "Training failed. The matrix is singular. The last model stays in use."
    assert failures(session) == [message]
    assert message in run.status.notices


def test_a_failed_fit_keeps_the_last_model_after_a_resume_too(engine, tmp_path, fits):
    fits.fails = lambda labels: len(labels) == 16
    unbroken = simulated_session(tmp_path)
    run = begin(engine, tmp_path)
    tick_to_cue(engine, 3, 1)
    run.end_early()
    path = finish(engine).path
    run = engine.resume(path, Screen(), Setup())
    session = finish(engine)
    assert trained_on(session) == [(), (1,), (1,), (1,)]
    assert block_scores(session)[-1].epochs == 8
    assert failures(unbroken)[0] in run.status.notices


def test_without_any_model_a_block_has_no_feedback_and_says_so(engine, tmp_path, fits):
    fits.fails = lambda labels: len(labels) == 8
    begin(engine, tmp_path)
    session = finish(engine)
    assert [block.feedback for block in session.blocks] == [False, False, True]
    assert not session.blocks[1].marks
    assert trained_on(session)[-1] == (1, 2)
    assert "The next block has no feedback." in failures(session)[0]


@pytest.mark.parametrize(
    ("fault", "reason"), [(lambda: [np.nan], "flat"), (lambda: 1 / 0, "error")]
)
def test_an_epoch_that_cannot_be_scored_gets_a_neutral_mark(
    engine, tmp_path, monkeypatch, fault, reason
):
    begin(engine, tmp_path, tiny_protocol(feedback=1))
    tick_to_cue(engine, 2, 1)
    with monkeypatch.context() as patch:
        patch.setattr(FilterBankDetector, "decision_prepared", lambda *_: fault())
        tick_to_cue(engine, 2, 2)
    session = finish(engine)
    block = session.blocks[1]
    assert predictions(session)[2, 1, 1] == (None, None, reason)
    assert [mark for marks in block.marks.values() for mark in marks].count("neutral") == 1
    assert block.marks[1][0] == "neutral"
    assert block_scores(session)[1].epochs == session_score(session).epochs == 7


def test_a_mark_says_whether_the_prediction_was_right(tmp_path):
    session = simulated_session(tmp_path, options="null,channels=4,sfreq=125")
    seen = Counter(
        (
            block.marks[cue.trial][cue.repetition - 1],
            (block.predictions[key_of(cue)].label == "NONE") == (cue.word == "NONE"),
        )
        for block in session.blocks[1:]
        for cue in block.cues
    )
    assert set(seen) == {("ok", True), ("wrong", False)}


def test_a_channel_marked_bad_leaves_the_next_model(engine, tmp_path):
    run = begin(engine, tmp_path)
    tick_to_break(engine, after=2)
    run.log(ev.ChannelsChosen(0.0, ("FC5", "C5", "TP7"), bad=("F5",)))
    engine.source.invalid = [0]
    session = finish(engine)
    assert session.ledger.models[session.blocks[2].model].channels == ("FC5", "C5", "TP7")
    assert block_scores(session)[2].epochs == 8


def test_sliding_rejects_blinks_and_rebalances(tmp_path, fits):
    protocol = changed(load_protocol("sliding"), blocks={"calibration": 2, "feedback": 1})
    with closing(simulated_engine(options="sfreq=125")) as engine:
        begin(engine, tmp_path, protocol)
        session = finish(engine)
    peaks, block = np.array(engine.source.subject.blink_peaks), session.blocks[2]

    def blinked(cue, margin):
        return bool(np.any(np.abs(peaks - cue.time - 0.5) < 1 + margin))

    rejected = [cue for cue in block.cues if block.checks[key_of(cue)].rejected == "blink"]
    assert session.ledger.blink_model.origin == "automatic"
    assert {cue for cue in block.cues if blinked(cue, 0)} <= set(rejected)
    assert all(blinked(cue, 0.2) and block.marks[cue.trial] == ("neutral",) for cue in rejected)
    assert 0 < len(rejected) == 30 - block_scores(session)[2].epochs

    resting = [cue for each in session.blocks[:2] for cue in each.cues if cue.word == "NONE"]
    fewest, most = (sum(not blinked(cue, margin) for cue in resting) for margin in (0.2, 0))
    counts = Counter(fits[-1])
    assert fewest <= counts["NONE"] == counts["IMAGINE"] <= most < 20
