"""What the operator can do to a running session."""

from collections import Counter
from contextlib import closing

import pytest

from tests.sessions import (
    begin,
    finish,
    simulated_rig,
    tick_for,
    tick_to_break,
    tick_to_cue,
    tiny_protocol,
)
from unspoken.analysis.scores import block_scores, session_score
from unspoken.engine.rig import Setup
from unspoken.engine.screen import Screen
from unspoken.errors import SessionError, SourceError
from unspoken.store import events as ev
from unspoken.store.session import Session


def course(session):
    return [
        (block.step, block.outcome, score.trained_on)
        for block, score in zip(session.blocks, block_scores(session), strict=True)
    ]


@pytest.mark.parametrize(("paradigm", "cue"), [("colour-change", 3), ("sliding", 2)])
def test_a_pause_stops_the_cues_but_not_the_recording_and_repeats_the_trial(
    rig, tmp_path, paradigm, cue
):
    protocol = tiny_protocol(paradigm)
    run = begin(rig, tmp_path, protocol)
    tick_to_cue(rig, 2, cue)
    run.pause()
    tick_for(rig, 30)
    assert run.status.paused == "operator"
    assert len(run.session.blocks[1].cues) == cue
    run.resume()
    session = finish(rig)
    block, repetitions = session.blocks[1], protocol.trials.repetitions
    assert block.interrupted == {2}
    assert block.cues[cue].word == block.cues[cue - 1].word
    assert Counter(ev.class_of(each.word) for each in block.whole_cues) == {
        "NONE": 2 * repetitions,
        "IMAGINE": 2 * repetitions,
    }
    assert session.ledger.models[2].epochs == 8 * repetitions
    (paused,), (resumed,) = map(session.ledger.events, (ev.Paused, ev.Resumed))
    assert resumed.time - paused.time == pytest.approx(30, abs=0.5)
    assert session.samples(1).gaps() == []


def test_a_pause_holds_a_break_and_skipping_shortens_one(rig, tmp_path):
    run = begin(rig, tmp_path, tiny_protocol(blocks={"break_seconds": 20}))
    tick_to_break(rig, after=1)
    run.pause()
    tick_for(rig, 60)
    assert (run.status.phase, run.status.paused, len(run.session.blocks)) == (
        "break",
        "operator",
        1,
    )
    run.resume()
    tick_to_break(rig, after=2)
    run.skip_break()
    first, second, third = finish(rig).blocks
    assert second.start - first.end == pytest.approx(63, abs=0.5)
    assert third.start - second.end < 1


def test_a_block_that_is_started_again_is_scored_but_not_trained_on(rig, tmp_path):
    run = begin(rig, tmp_path)
    tick_to_cue(rig, 2, 5)
    run.repeat_block()
    session = finish(rig)
    assert course(session) == [
        (1, "completed", ()),
        (2, "stopped", (1,)),
        (2, "completed", (1,)),
        (3, "completed", (1, 3)),
    ]
    assert session_score(session).epochs == 4 + 8 + 8
    assert session.complete


def test_a_block_that_is_repeated_in_the_break_runs_once_more(rig, tmp_path):
    run = begin(rig, tmp_path, tiny_protocol(feedback=1))
    tick_to_break(rig, after=1)
    run.repeat_block()
    assert course(finish(rig)) == [
        (1, "completed", ()),
        (1, "completed", ()),
        (2, "completed", (1, 2)),
    ]


def test_an_excluded_block_leaves_training_but_not_the_score(rig, tmp_path):
    run = begin(rig, tmp_path, tiny_protocol(feedback=3))
    tick_to_break(rig, after=2)
    run.exclude_block(2)
    tick_to_break(rig, after=3)
    run.exclude_block(2, excluded=False)
    run.exclude_block(3)
    session = finish(rig)
    assert [blocks for *_, blocks in course(session)] == [(), (1,), (1,), (1, 2)]
    assert session_score(session).epochs == run.status.overall.epochs == 24


@pytest.mark.parametrize("paused", [False, True])
def test_a_session_that_is_ended_early_is_incomplete_and_can_be_resumed(rig, tmp_path, paused):
    run = begin(rig, tmp_path)
    tick_to_cue(rig, 3, 3)
    if paused:
        run.pause()
        tick_for(rig, 2)
    run.add_note("tired")
    run.end_early()
    session = Session(finish(rig).path)
    assert (session.ledger.outcome, session.complete) == ("ended-early", False)
    assert [note.text for note in session.ledger.events(ev.Note)] == ["tired"]
    rig.resume(session.path, Screen(), Setup())
    assert course(finish(rig))[2:] == [(3, "stopped", (1, 2)), (3, "completed", (1, 2))]
    with pytest.raises(SessionError, match="is complete"):
        rig.resume(session.path, Screen(), Setup())


def test_a_session_is_not_resumed_on_another_amplifier(rig, tmp_path):
    begin(rig, tmp_path).end_early()
    path = finish(rig).path
    other = closing(simulated_rig(options="channels=4,sfreq=250"))
    with other as other_rig, pytest.raises(SessionError, match=r"125 Hz.*250 Hz"):
        other_rig.resume(path, Screen(), Setup())
    rig.resume(path, Screen(), Setup())
    assert finish(rig).complete


def test_a_second_session_cannot_take_the_signal_from_a_running_one(rig, tmp_path):
    begin(rig, tmp_path)
    with pytest.raises(SessionError, match="already running"):
        begin(rig, tmp_path)


def test_closing_the_rig_ends_the_session_in_order_and_leaves_no_caller_waiting(rig, tmp_path):
    run = begin(rig, tmp_path)
    tick_to_cue(rig, 1, 1)
    before = rig.call(lambda: None)
    rig.close()
    for call in (before, rig.call(lambda: None)):
        assert isinstance(call.exception(timeout=0), SourceError)
    session = Session(run.session.path)
    assert (session.ledger.outcome, session.blocks[0].outcome) == ("ended-early", "stopped")
