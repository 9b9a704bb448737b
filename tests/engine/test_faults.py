import errno
import os
from contextlib import closing, contextmanager

import numpy as np
import pytest

from tests.sessions import (
    begin,
    finish,
    predictions,
    simulated_engine,
    stored_eeg,
    tick_for,
    tick_to_cue,
    tick_until,
    tiny_protocol,
)
from unspoken.acquisition.source import Battery, Mark, Trouble
from unspoken.analysis.data.overview import overview
from unspoken.clock import VirtualClock
from unspoken.engine.display.screen import Screen
from unspoken.engine.engine import Setup
from unspoken.errors import DiskError
from unspoken.store import events as ev
from unspoken.store.folders import find_sessions
from unspoken.store.session import Session


def delivered(engine):
    return np.vstack([chunk.values for chunk in engine.source.delivered]).astype(np.float32)


def causes(session):
    return [fault.cause for fault in session.ledger.events(ev.Fault)]


@pytest.mark.parametrize("paradigm", ["colour-change", "sliding"])
def test_a_lost_link_raises_the_alarm_pauses_and_repeats_the_trial(engine, tmp_path, paradigm):
    protocol = tiny_protocol(paradigm)
    run = begin(engine, tmp_path, protocol)
    tick_to_cue(engine, 2, 1)
    engine.source.silent = True
    tick_for(engine, 2)
    assert "No signal is arriving" in engine.feed.alarm.message
    assert run.status.paused == "link"
    tick_for(engine, 8)
    engine.source.silent = False
    session = finish(engine)

    block = session.blocks[1]
    assert engine.feed.alarm is None
    assert (block.interrupted, block.whole_cues[0].word) == ({1}, block.cues[0].word)
    assert overview(session)["blocks"][1]["epochs"] == 4 * protocol.trials.repetitions
    (gap,) = overview(session)["gaps"]
    assert (gap["kind"], gap["duration"]) == ("lost", pytest.approx(10, abs=0.02))
    assert causes(session) == ["no-data"]
    np.testing.assert_array_equal(stored_eeg(session), delivered(engine))


class LastScenes(Screen):
    def show(self, scenes):
        self.last = scenes[-1]


@pytest.mark.parametrize("outage", [True, False], ids=["outage", "operator"])
def test_cues_return_after_a_countdown_which_starts_again_if_it_is_broken_off(
    engine, tmp_path, outage
):
    screen = LastScenes()
    run = begin(engine, tmp_path, tiny_protocol(blocks={"break_seconds": 0}), screen=screen)
    tick_to_cue(engine, 1, 1)
    for _ in range(2):
        engine.source.silent = outage
        if not outage:
            run.pause()
        tick_for(engine, 2)
        assert screen.last.title == "Paused"
        engine.source.silent = False
        run.resume()
        tick_until(engine, lambda: not run.status.paused)
        assert screen.last.title == "Get ready" and screen.last.countdown_to
    shown = engine.clock.now()
    tick_until(engine, lambda: screen.last.kind != "text")

    assert engine.clock.now() - shown == pytest.approx(3, abs=0.3)
    assert len(run.session.ledger.events(ev.Resumed)) == len(run.session.blocks[0].cues) == 1


def test_a_link_that_only_flickers_does_not_end_the_pause(engine, tmp_path):
    run = begin(engine, tmp_path)
    tick_to_cue(engine, 1, 1)
    for _ in range(5):
        engine.source.silent = True
        tick_for(engine, 2)
        engine.source.silent = False
        tick_for(engine, 0.5)
        assert run.status.paused == "link"
    assert not run.session.ledger.events(ev.Resumed)


@pytest.mark.parametrize(("fault", "value"), [("silent", True), ("invalid", [1])])
def test_an_epoch_that_touches_a_gap_is_neither_scored_nor_trained_on(
    engine, tmp_path, fault, value
):
    begin(engine, tmp_path)
    tick_to_cue(engine, 2, 1)
    tick_for(engine, 0.25)
    setattr(engine.source, fault, value)
    tick_for(engine, 0.25)
    engine.source.silent, engine.source.invalid = False, []
    session = finish(engine)
    assert predictions(session)[2, 1, 1] == (None, None, "gap")
    assert session.blocks[1].marks[1][0] == "neutral"
    assert session.ledger.models[2].epochs == 15
    assert len(overview(session)["gaps"]) == 1


def test_nans_are_shown_at_once_and_for_as_long_as_they_spoil_epochs(engine, tmp_path):
    run = begin(engine, tmp_path)
    tick_to_cue(engine, 1, 1)
    engine.source.invalid = [1]
    for _ in range(10):
        tick_for(engine, 2)
        assert "(NaN) on FC5" in engine.feed.alarm.message
    run.log(ev.ChannelsChosen(0.0, ("F5", "C5", "TP7"), ("FC5",)))
    tick_for(engine, 8)
    assert engine.feed.alarm is None
    assert causes(finish(engine)) == ["invalid-samples"]


def test_lasting_nans_hide_no_other_alarm(engine, monkeypatch):
    engine.source.invalid = [1]
    tick_for(engine, 1)
    read, once = engine.source.read, [Trouble("junk", "Junk.")]
    monkeypatch.setattr(engine.source, "read", lambda: [*once, *read()])
    engine.tick()
    once.clear()
    tick_for(engine, 2)
    assert engine.feed.alarm.cause == "junk"
    tick_for(engine, 5)
    assert engine.feed.alarm.cause == "invalid-samples"


def test_what_a_source_reports_is_stored_without_flooding_the_log(engine, tmp_path, monkeypatch):
    run = begin(engine, tmp_path)
    read, extra = (
        engine.source.read,
        [Trouble("junk", "Junk."), Trouble("loss", "Loss."), Battery(9)],
    )
    once = [Mark(1.5, "pb_1", "button")]
    monkeypatch.setattr(engine.source, "read", lambda: [*read(), *extra, *once])
    engine.tick()
    once.clear()
    tick_for(engine, 5)
    assert causes(run.session) == ["junk", "loss"]
    assert overview(run.session)["markers"] == {"pb_1": 1}
    assert [level.percent for level in run.session.ledger.events(ev.BatteryLevel)] == [9]
    assert "battery is at 9%" in run.status.notices[0]


def test_a_slow_disk_is_not_taken_for_a_lost_link(tmp_path, monkeypatch):
    clock, write = VirtualClock(tick_seconds=2), os.write
    with closing(simulated_engine(clock)) as engine, monkeypatch.context() as patch:
        run = begin(engine, tmp_path)
        patch.setattr(os, "write", lambda *arguments: clock.tick() or write(*arguments))
        tick_for(engine, 100)
    assert causes(run.session) == []


@contextmanager
def full_disk(session):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    size = session.samples(1).values_path.stat().st_size
    resource.setrlimit(resource.RLIMIT_FSIZE, (size + 1001, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def read_only_disk(session=None):
    """A disk cannot be remounted without privileges, so the calls give its error instead."""

    def refuse(*_):
        raise OSError(errno.EROFS, "Read-only file system")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "write", refuse)
        patch.setattr(os, "fsync", refuse)
        yield


@pytest.mark.parametrize(
    ("disk", "said"), [(full_disk, "the disk is full"), (read_only_disk, "it is read-only")]
)
def test_a_disk_that_refuses_stops_the_block_and_keeps_what_was_written(
    engine, tmp_path, disk, said
):
    run = begin(engine, tmp_path)
    tick_to_cue(engine, 2, 3)
    with disk(run.session):
        tick_until(engine, lambda: not engine.running)
    assert said in run.status.failure
    assert "resume the session" in run.status.failure

    session = Session(run.session.path)
    stored, received = stored_eeg(session), delivered(engine)
    assert not session.complete
    assert len(stored) >= len(received) - 0.3 * 125
    np.testing.assert_array_equal(stored, received[: len(stored)])

    engine.resume(session.path, Screen(), Setup())
    session = finish(engine)
    assert session.complete
    assert [block.outcome for block in session.blocks].count("completed") == 3
    assert (session.blocks[1].outcome, session.blocks[1].interrupted) == ("stopped", {2})
    np.testing.assert_array_equal(stored_eeg(session), stored)


def test_a_read_only_disk_is_refused_before_the_start_and_nothing_is_left(engine, tmp_path):
    with read_only_disk(), pytest.raises(DiskError, match="choose another folder"):
        begin(engine, tmp_path)
    assert not engine.running
    assert find_sessions(tmp_path) == list(tmp_path.glob("simulated/*")) == []


def test_an_unexpected_error_stops_the_session_so_that_it_can_be_resumed(
    engine, tmp_path, monkeypatch
):
    run = begin(engine, tmp_path)
    tick_to_cue(engine, 2, 1)
    with monkeypatch.context() as patch:
        patch.setattr(engine.source, "read", lambda: 1 / 0)
        engine.tick()
    assert "ZeroDivisionError" in run.status.failure
    assert Session(run.session.path).ledger.outcome == "failed"
    engine.resume(run.session.path, Screen(), Setup())
    assert finish(engine).complete
