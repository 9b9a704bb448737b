"""The engine's side of stimulus timing, against a screen that only reports."""

import threading
import time
from contextlib import closing

import numpy as np
import pytest

from tests.engine.screens import FakeScreen, SteppedClock
from tests.sessions import (
    begin,
    finish,
    simulated_engine,
    stored_eeg,
    tick_for,
    tick_to_break,
    tick_to_cue,
    tick_until,
    tiny_protocol,
)
from unspoken.analysis.data.scores import block_scores
from unspoken.clock import Clock
from unspoken.decoding.fbcsp.detector import warm_up
from unspoken.engine.display.screen import Dropped, Pressed
from unspoken.engine.engine import Setup
from unspoken.engine.training.fitter import ModelFitter
from unspoken.protocols.phrases import phrase
from unspoken.store import events as ev

PARADIGMS = ["colour-change", "sliding"]


@pytest.fixture
def engine():
    with closing(simulated_engine(SteppedClock())) as engine:
        yield engine


@pytest.fixture
def screen(engine):
    return FakeScreen(engine.clock)


@pytest.mark.parametrize("paradigm", PARADIGMS)
def test_a_cue_is_stored_as_scheduled_and_as_presented_with_the_display_delay(
    engine, screen, tmp_path, paradigm
):
    protocol = tiny_protocol(paradigm, feedback=0)
    begin(engine, tmp_path, protocol, screen=screen, setup=Setup(display_delay=0.035))
    session = finish(engine)
    cues = session.blocks[0].cues
    shown = {each.cue_id: each.at for scene in screen.seen for each in (scene, *scene.sliders)}
    assert [cue.scheduled for cue in cues] == [at for cue_id, at in shown.items() if cue_id]
    assert [cue.time - cue.scheduled for cue in cues] == pytest.approx([0.047] * len(cues))
    assert {(cue.timing, cue.display_delay) for cue in cues} == {("presented", 0.035)}
    assert [each.refresh_hz for each in session.ledger.events(ev.ScreenOpened)] == [60]
    assert screen.badge == "Simulated signal"


def test_without_a_screen_a_cue_does_not_claim_to_have_been_presented(engine, tmp_path):
    begin(engine, tmp_path, tiny_protocol(feedback=0), setup=Setup(display_delay=0.035))
    cues = finish(engine).blocks[0].cues
    assert {(c.timing, c.display_delay, c.time - c.scheduled) for c in cues} == {
        ("scheduled", 0, 0)
    }


def test_a_trial_shows_its_phases_in_order_and_its_go_cues_carry_no_word(engine, screen, tmp_path):
    begin(engine, tmp_path, tiny_protocol(feedback=1), screen=screen)
    block = finish(engine).blocks[1]
    seen = [scene for scene in screen.seen if block.start <= scene.at < block.end]
    trial = ["instruction", "cross", "go", "cross", "go", "cross", "blank", "marks"]
    assert [scene.kind for scene in seen] == ["blank", *trial * 4]
    assert [scene.word for scene in seen if scene.word] == [cue.word for cue in block.cues[::2]]
    assert [scene.marks for scene in seen if scene.marks] == list(block.marks.values())
    seconds = np.diff([scene.at for scene in seen[1:]] + [block.end]).reshape(4, 8)
    assert seconds[:, [0, 2, 4, 7]] == pytest.approx(np.tile([0.5, 1, 1, 0.5], (4, 1)), abs=0.05)
    assert seconds[:, [1, 3, 5, 6]] == pytest.approx(np.tile([0.7, 0.7, 0.6, 0.6], (4, 1)), abs=0.1)


def test_sliding_cues_do_not_drift_and_get_their_marks_after_their_epochs(engine, screen, tmp_path):
    begin(engine, tmp_path, tiny_protocol("sliding", feedback=1), screen=screen)
    block = finish(engine).blocks[1]
    assert np.diff([cue.scheduled for cue in block.cues]) == pytest.approx(3, abs=1e-9)
    waits = [scene.at - each.at for scene in screen.seen for each in scene.sliders if each.mark]
    assert 1.5 <= min(waits) < 1.7


def test_dropped_frames_flag_the_trial_that_was_on_the_screen(engine, screen, tmp_path):
    timing = {"instruction_seconds": 6, "performance_seconds": 5, "rest_seconds": 4}
    begin(engine, tmp_path, tiny_protocol(feedback=0, timing=timing), screen=screen)

    def drop(frames):
        screen.outbox.append(Dropped(frames, engine.clock.now()))

    tick_to_cue(engine, 1, 2)
    tick_until(engine, lambda: screen.seen[-1].kind == "instruction")
    drop(2)
    tick_to_cue(engine, 1, 6)
    tick_for(engine, 4)
    drop(3)
    tick_for(engine, 3)
    drop(4)
    session = finish(engine)
    drops = session.ledger.events(ev.FramesDropped)
    assert [(each.frames, each.trials) for each in drops] == [(2, (2,)), (3, (3,)), (4, ())]
    assert session.blocks[0].trials_with_dropped_frames == {2, 3}
    assert block_scores(session)[0].dropped_frames == 9


@pytest.mark.parametrize("paradigm", PARADIGMS)
def test_a_silent_screen_pauses_the_run_and_no_unseen_cue_is_stored(
    engine, screen, tmp_path, paradigm
):
    protocol = tiny_protocol(paradigm, feedback=0)
    run = begin(engine, tmp_path, protocol, screen=screen)
    tick_to_cue(engine, 1, 1)
    screen.frozen = True
    tick_for(engine, 20)
    assert run.status.paused == "screen"
    assert "screen stopped responding" in run.status.notices[-1]
    assert len(run.session.blocks[0].cues) == 1
    screen.frozen = False
    run.resume()
    assert len(finish(engine).blocks[0].whole_cues) == 4 * protocol.trials.repetitions


def test_the_subject_can_pause_and_go_on(engine, screen, tmp_path):
    run = begin(engine, tmp_path, tiny_protocol(feedback=0, language="nl"), screen=screen)
    tick_to_cue(engine, 1, 1)
    screen.outbox.append(Pressed("pause"))
    tick_for(engine, 5)
    assert (run.status.paused, screen.seen[-1].title) == ("subject", phrase("nl", "paused"))
    screen.outbox.append(Pressed("go-on"))
    assert finish(engine).complete


class ThreadedClock(Clock):
    """Moves only when it ticks, but has the engine do its slow work on a thread."""

    speed = 1.0

    def __init__(self):
        self._stepped = SteppedClock()

    def now(self):
        return self._stepped.now()

    def tick(self):
        self._stepped.tick()
        time.sleep(0.001)

    def to_host(self, moment):
        return moment

    def hold(self, held):
        self._stepped.hold(held)


def test_slow_fits_and_predictions_delay_no_cue_and_lose_no_sample(tmp_path, monkeypatch):
    may = {"fit": threading.Event(), "score": threading.Event()}

    def held_up(name, work):
        return lambda *arguments: may[name].wait(120) and work(*arguments)

    for name in may:
        monkeypatch.setattr(ModelFitter, name, held_up(name, getattr(ModelFitter, name)))
    warm_up()
    with closing(simulated_engine(ThreadedClock())) as engine:
        screen = FakeScreen(engine.clock)
        run = begin(engine, tmp_path, tiny_protocol("sliding", feedback=1), screen=screen)
        tick_to_cue(engine, 1, 4)
        assert not run.session.blocks[0].checks
        may["score"].set()
        tick_to_break(engine, after=1)
        tick_for(engine, 20)
        assert (run.status.phase, run.status.training) == ("break", True)
        assert (
            run.session.samples(1).time_of(len(run.session.samples(1)) - 1) > engine.clock.now() - 1
        )
        may["fit"].set()
        session = finish(engine)
    for block in session.blocks:
        assert np.diff([cue.time for cue in block.cues]) == pytest.approx([3, 3, 3])
    assert block_scores(session)[1].epochs == 4
    delivered = np.vstack([chunk.values for chunk in engine.source.delivered])
    np.testing.assert_array_equal(stored_eeg(session), delivered.astype(np.float32))
