"""Continuous control, and the adaptive LDA in any paradigm."""

from contextlib import closing
from dataclasses import replace
from itertools import groupby
from unittest import mock

import numpy as np
import pytest

from tests import sessions as s
from tests.engine.screens import FakeScreen, SteppedClock
from unspoken.analysis.syllables import windows
from unspoken.analysis.syllables.measures import control_score
from unspoken.analysis.syllables.windows import load_windows
from unspoken.engine.session.planning import check_decoder
from unspoken.engine.training.fitter import TrainingSpec
from unspoken.engine.training.restore import restore_model
from unspoken.engine.trials.battery import Battery
from unspoken.engine.trials.continuous import ContinuousFitter
from unspoken.errors import ProtocolError, SessionError
from unspoken.store import events as ev
from unspoken.store.adaptations import SavedAdaptation, save_adaptation

STRONG = "strength=5,channels=4,sfreq=125"
FAST = {"uc_mean": 0.2, "uc_covariance": 0.1}


def courses(session):
    return {
        (block.number, cue.trial): (control.scores, control.full, control.seconds)
        for block in session.blocks
        for cue in block.whole_cues
        if (control := block.controls.get((cue.trial, 1)))
    }


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    clock = SteppedClock()
    screen, protocol = FakeScreen(clock), s.tiny_syllables(decoder=FAST)
    with closing(s.simulated_engine(clock, STRONG)) as engine:
        s.begin(engine, tmp_path_factory.mktemp("syllables"), protocol, screen=screen)
        return s.finish(engine), screen.seen, protocol, engine.run.status


def test_the_battery_rises_and_falls_stays_still_in_a_gap_and_stops_when_full():
    battery, levels = Battery(3, rises_if_positive=False), []
    for score in (1.0, -1.0, None, -2.0, 0.5, -1.0, -1.0, 9.0):
        battery.add(score)
        levels.append(battery.steps)
    assert levels == [0, 1, 1, 2, 1, 2, 3, 3]
    assert len(battery.scores) == 7


def test_the_subject_sees_each_phase_and_a_full_battery_ends_the_trial(watched):
    session, seen, _, _ = watched
    pictures = [key for key, _ in groupby((scene.kind, scene.title) for scene in seen)]
    start = pictures.index(("caption", "Trial 1"))
    word = session.blocks[0].cues[0].word
    assert pictures[start + 1 : start + 6] == [
        ("cross", ""),
        ("caption", word),
        ("battery", ""),
        ("caption", "Rest"),
        ("caption", "Trial 2"),
    ]
    assert all(scene.word is None for scene in seen if scene.kind == "battery")
    for block in session.blocks:
        for cue, following in zip(block.cues, block.cues[1:], strict=False):
            shown = [
                e.level
                for e in seen
                if e.kind == "battery" and cue.scheduled <= e.at < following.scheduled
            ]
            control = block.controls.get((cue.trial, 1))
            assert (shown[0], shown[-1] == 1) == (0, not control or control.full)
            assert following.time - cue.time == pytest.approx(block.seconds_of(cue) + 1, abs=0.25)
    assert sum(seconds < 1.2 for _, _, seconds in courses(session).values()) >= 4


def test_each_trial_is_scored_by_the_model_from_before_it_which_the_store_restores(watched):
    session, _, protocol, status = watched
    for block in session.blocks[1:]:
        for cued in load_windows(session, protocol, [block], control=True):
            lda = restore_model(session, block.number, cued.cue.trial).estimator.lda_
            stored = block.controls[cued.cue.trial, 1].scores
            assert tuple(lda.decision_function(cued.features)) == stored
            earlier = [
                each
                for each in session.ledger.events(ev.ModelUpdated)
                if (each.block, each.trial) < (block.number, cued.cue.trial)
            ]
            assert lda.updates_ == len(earlier)
    assert status.updates >= 4
    assert [(m.trained_on, m.adapted_on) for m in session.ledger.models.values()] == [
        ((1,), ()), ((1,), (2,)),
    ]  # fmt: skip
    with pytest.raises(SessionError, match="No model scored block 1"):
        restore_model(session, 1)


@pytest.mark.parametrize(
    ("change", "blocks_read"),
    [
        ({"later": (2, 3)}, {3}),
        ({"later": (2,)}, set()),
        ({"later": (3,)}, {3}),
        ({"later": ()}, set()),
        ({"later": (2, 3), "pair": (0.1, 0.1)}, {2, 3}),
        ({"later": (2, 3), "channels": ("F5", "FC5", "C5")}, {1, 2, 3}),
    ],
)
def test_a_refit_reads_only_what_is_new_and_equals_a_fit_from_nothing(watched, change, blocks_read):
    session, _, protocol, _ = watched
    fitter = ContinuousFitter(session, protocol)
    spec = TrainingSpec((1,), fitter.channels(), None, (0.2, 0.1), (2,))
    live, stopped = fitter.fit(spec), session.blocks[2]
    assert any([fitter.learn(stopped, trial, live) for trial in stopped.whole_trials])  # noqa: C419
    spec = replace(spec, **change)
    with mock.patch.object(windows, "window_features", wraps=windows.window_features) as read:
        warm = fitter.fit(spec).estimator.lda_
    cold = ContinuousFitter(session, protocol).fit(spec).estimator.lda_
    assert {call.args[1].number for call in read.call_args_list} == blocks_read
    assert (warm.updates_, warm.intercept_) == (cold.updates_, cold.intercept_)
    np.testing.assert_array_equal(warm.coef_, cold.coef_)


def test_the_measures_are_live_and_the_verdict_uses_only_the_opening_windows(watched):
    session, _, _, status = watched
    assert status.control == control_score(session.blocks)
    assert status.control.control_performance > 0.7
    assert [(each.blocks, each.control) for each in status.validations] == [
        ((1,), False),
        ((2,), True),
    ]
    assert any(len(scores) > 5 for scores, _, _ in courses(session).values())
    for key, (_, score, _) in s.predictions(session).items():
        opening = np.array(courses(session)[key[:2]][0][:5])
        assert np.tanh(score / 2) == pytest.approx(np.tanh(opening / 2).mean())


def test_a_replay_drives_the_same_batteries_and_another_decoder_reads_no_further(watched, tmp_path):
    session = watched[0]
    assert courses(s.replayed(session, tmp_path)) == courses(session)
    static = s.replayed(session, tmp_path, decoder="lda")
    assert not static.ledger.events(ev.ModelUpdated)
    assert courses(static) != courses(session)
    assert all(
        len(each[0]) <= len(courses(session)[key][0]) for key, each in courses(static).items()
    )


def test_the_worker_thread_scores_and_learns_in_the_same_order(watched, tmp_path):
    from unspoken.engine.session.headless import run_headless
    from unspoken.engine.session.request import Request

    request = Request(source=f"replay:{watched[0].path}", data_dir=tmp_path, speed=150)
    assert courses(run_headless(request)) == courses(watched[0])


def test_gaps_pauses_exclusions_and_tuning_are_all_replayed(tmp_path):
    with closing(s.simulated_engine(SteppedClock(), "null,channels=3,sfreq=125")) as engine:
        run = s.begin(engine, tmp_path, s.tiny_syllables(feedback=3, trials=2, decoder=FAST))
        s.tick_to_cue(engine, 2, 1)
        s.tick_for(engine, 0.7)
        engine.source.silent = True
        s.tick_for(engine, 0.1)
        engine.source.silent = False
        s.tick_to_cue(engine, 2, 3)
        run.pause()
        s.tick_for(engine, 1)
        run.resume()
        run.tune_adaptation()
        s.tick_to_cue(engine, 3, 1)
        run.exclude_block(2)
        session = s.finish(engine)
    scores = courses(session)[2, 1][0]
    (gap,), cue = session.samples(1).gaps(), session.blocks[1].cues[0]
    starts = cue.time + 0.1 * np.arange(11)
    touched = (starts < gap.time + gap.seconds) & (starts + 0.496 > gap.time)
    assert [score is None for score in scores] == touched.tolist()
    assert touched[4] and not touched[[0, -1]].any()
    assert session.blocks[1].interrupted == {3}
    (chosen,) = session.ledger.events(ev.AdaptationChosen)
    pair = (chosen.uc_mean, chosen.uc_covariance)
    assert (chosen.origin, chosen.chosen_on) == ("break", (2,))
    assert [(m.pair, m.adapted_on) for m in session.ledger.models.values()] == [
        ((0.2, 0.1), ()), (pair, (2,)), (pair, (3,)),
    ]  # fmt: skip
    assert courses(s.replayed(session, tmp_path)) == courses(session)


def test_a_resumed_session_adapts_from_where_its_finished_blocks_left_off(tmp_path):
    from unspoken.engine.display.screen import Screen
    from unspoken.engine.engine import Setup

    with closing(s.simulated_engine()) as engine:
        path = s.begin(engine, tmp_path, s.tiny_syllables(trials=2)).session.path
        s.tick_to_cue(engine, 3, 4)
    with closing(s.simulated_engine(seed=2)) as engine:
        engine.resume(path, Screen(), Setup())
        session = s.finish(engine)
    assert [block.outcome for block in session.blocks][2:] == ["stopped", "completed"]
    before, after = (restore_model(session, n).estimator.lda_ for n in (3, 4))
    assert after.updates_ > 0
    np.testing.assert_array_equal(after.coef_, before.coef_)


@pytest.mark.parametrize("paradigm", ["colour-change", "sliding"])
def test_the_other_paradigms_can_adapt_too(paradigm, tmp_path):
    protocol = s.tiny_protocol(paradigm, feedback=1, decoder={"name": "adaptive-lda"} | FAST)
    session = s.simulated_session(tmp_path, protocol)
    adaptive, static = (
        s.predictions(session),
        s.predictions(s.replayed(session, tmp_path, decoder="lda")),
    )
    first_update = session.ledger.events(ev.ModelUpdated)[0].trial
    assert {key: adaptive[key] == static[key] for key in adaptive} == {
        key: key[1] <= first_update for key in adaptive
    }
    assert first_update < 4
    assert s.predictions(s.replayed(session, tmp_path)) == adaptive


def test_a_saved_pair_serves_the_next_live_session_and_mastoids_stay_out(watched, tmp_path):
    for uc, simulated in ((0.1, True), (0.3, False)):
        saved = SavedAdaptation(uc, uc, "syllables", "own", "2026-01-01", simulated)
        save_adaptation(tmp_path / "simulated", saved)
    session = s.simulated_session(
        tmp_path,
        s.tiny_syllables(feedback=1, trials=2),
        options="channels=64,sfreq=125",
        decoded=("C3", "TP9", "C4", "TP10"),
    )
    assert (session.ledger.models[1].pair, session.ledger.models[1].channels) == (
        (0.1, 0.1),
        ("C3", "C4"),
    )
    assert s.replayed(watched[0], tmp_path, protocol="syllables").ledger.adaptation is None


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"decoder": {"name": "fbcsp"}}, "cannot drive a battery. Use lda or adaptive-lda"),
        ({"decoder": {"reject_blinks": True}}, "reject_blinks"),
        ({"decoder": {"uc_mean": 2}}, "uc_mean: expected at most 1"),
        ({"timing": {"fill_seconds": 2}}, "fill_seconds"),
        ({"words": [{"text": text, "trials": 2} for text in "abc"]}, "expected two"),
    ],
)
def test_settings_that_cannot_drive_a_battery_are_refused(tables, message):
    with pytest.raises(ProtocolError, match=message):
        check_decoder(s.tiny_syllables(**tables))
