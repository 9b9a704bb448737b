from contextlib import closing

import numpy as np
import pytest

from tests.sessions import (
    SMALL_SOURCE,
    begin,
    finish,
    predictions,
    replayed,
    simulated_session,
    stored_eeg,
    tick_for,
    tick_to_break,
    tick_to_cue,
    tiny_protocol,
)
from unspoken.analysis.data.scores import block_scores, session_score
from unspoken.clock import VirtualClock, WallClock
from unspoken.engine.display.screen import Screen
from unspoken.engine.engine import Setup
from unspoken.engine.session.headless import run_headless
from unspoken.engine.session.request import Request, connect, resuming
from unspoken.errors import SessionError
from unspoken.store import events as ev


def pause(engine):
    engine.run.pause()
    tick_for(engine, 5)
    engine.run.resume()


def lose_signal(seconds):
    def lose(engine):
        engine.source.silent = True
        tick_for(engine, seconds)
        engine.source.silent = False

    return lose


def repeat_in_the_break(engine):
    tick_to_break(engine, after=2)
    engine.run.repeat_block()


def end_and_resume(engine):
    engine.run.end_early()
    engine.resume(finish(engine).path, Screen(), Setup())


DISTURBANCES = {
    "none": lambda engine: None,
    "pause": pause,
    "excluded block": lambda engine: engine.run.exclude_block(1),
    "block started again": lambda engine: engine.run.repeat_block(),
    "repeated block": repeat_in_the_break,
    "bad channel": lambda engine: engine.run.log(
        ev.ChannelsChosen(0.0, ("F5", "C5"), ("FC5", "TP7"))
    ),
    "gap": lose_signal(0.5),
    "lost link": lose_signal(4),
    "resume": end_and_resume,
}


def replay_engine(session, data_dir, clock):
    request = Request(source=f"replay:{session.path}", data_dir=data_dir)
    engine, _ = connect(request, clock)
    tick_for(engine, 1)
    begin(engine, data_dir, request.chosen_protocol())
    return closing(engine)


def assert_same_results(replay, live):
    assert len(predictions(live)) >= 8
    assert predictions(replay) == predictions(live)
    assert session_score(replay) == session_score(live)
    assert [(each.trained_on, each.outcome) for each in block_scores(replay)] == [
        (each.trained_on, each.outcome) for each in block_scores(live)
    ]


@pytest.mark.parametrize(
    ("paradigm", "disturbance"),
    [*(("colour-change", name) for name in DISTURBANCES), ("sliding", "pause"), ("sliding", "gap")],
)
def test_a_replay_gives_the_predictions_of_the_live_run(engine, tmp_path, paradigm, disturbance):
    begin(engine, tmp_path, tiny_protocol(paradigm))
    tick_to_cue(engine, 2, 3)
    DISTURBANCES[disturbance](engine)
    live = finish(engine)
    assert_same_results(replayed(live, tmp_path), live)


def test_a_replay_rejects_the_blinks_of_the_live_run(tmp_path):
    words = [{"text": "LEFT", "trials": 20}]
    protocol = tiny_protocol(
        "sliding", feedback=1, trials={"none": 20}, words=words, decoder={"reject_blinks": True}
    )
    live = simulated_session(tmp_path, protocol, options="sfreq=125")
    assert (None, None, "blink") in predictions(live).values()
    assert_same_results(replayed(live, tmp_path), live)


@pytest.mark.parametrize("clock", [VirtualClock, lambda: WallClock(100)], ids=["virtual", "wall"])
def test_a_replay_that_is_paused_misses_and_repeats_nothing(tmp_path, clock):
    live = simulated_session(tmp_path)
    with replay_engine(live, tmp_path, clock()) as engine:
        tick_to_cue(engine, 2, 1)
        engine.run.pause()
        for _ in range(20):
            engine.tick()
        assert engine.run.status.paused == "operator"
        engine.run.resume()
        replay = finish(engine)
    assert_same_results(replay, live)
    assert (replay.header.origin, replay.simulated, engine.feed.lost) == ("replay", True, 0)
    for block, recorded in zip(replay.blocks, live.blocks, strict=True):
        span = live.span(recorded)
        expected = stored_eeg(live)[span.start : span.stop]
        np.testing.assert_array_equal(stored_eeg(replay, block.take), expected)


def test_a_replay_can_try_another_buffer_and_an_earlier_start_of_feedback(tmp_path):
    live = simulated_session(tmp_path, tiny_protocol(calibration=4, feedback=0))
    replay = replayed(live, tmp_path, calibration_blocks=2, buffer="feedback-only")
    assert [score.trained_on for score in block_scores(replay)] == [(), (), (1, 2), (3,)]


def test_a_replay_that_is_ended_in_its_last_block_is_not_complete(tmp_path):
    with replay_engine(simulated_session(tmp_path), tmp_path, VirtualClock()) as engine:
        tick_to_cue(engine, 3, 2)
        engine.run.end_early()
        assert not finish(engine).complete


def test_a_session_is_resumed_only_with_the_kind_of_signal_that_it_began_with(engine, tmp_path):
    def resume(session, source=""):
        request = Request(source=source, data_dir=tmp_path, speed=np.inf)
        return run_headless(resuming(request, session.path))

    recording, other = (simulated_session(tmp_path, seed=seed) for seed in (1, 2))
    begin(engine, tmp_path).end_early()
    live = finish(engine)
    with replay_engine(recording, tmp_path, VirtualClock()) as replaying:
        tick_to_break(replaying, after=2)
    replay = replaying.run.session

    with pytest.raises(SessionError, match="Live and replayed"):
        resume(live, f"replay:{recording.path}")
    with pytest.raises(SessionError, match="Live and replayed"):
        resume(replay, SMALL_SOURCE)
    with pytest.raises(SessionError, match="not a replay of"):
        resume(replay, f"replay:{other.path}")
    assert_same_results(resume(replay), recording)
