"""Errors that nobody foresaw, and supplies that run low."""

import csv
from collections import Counter
from pkgutil import resolve_name
from types import SimpleNamespace

import numpy as np
import pytest

from tests.sessions import (
    begin,
    finish,
    predictions,
    replayed,
    simulated_session,
    stored_eeg,
    tick_for,
    tick_to_cue,
    tick_until,
    tiny_protocol,
    tiny_syllables,
)
from unspoken.analysis.data.overview import overview
from unspoken.analysis.evaluation.evaluate import evaluate
from unspoken.decoding.filterbank.bank import LeanEpoch
from unspoken.engine.engine import Setup
from unspoken.engine.session.request import Request, resuming
from unspoken.errors import SessionError
from unspoken.exchange.bids.export import export_bids
from unspoken.store import events as ev
from unspoken.store.session import Session


def broken(*_):
    raise ZeroDivisionError("planted")


def all_is_stored(engine, session):
    delivered = np.vstack([chunk.values for chunk in engine.source.delivered]).astype(np.float32)
    return np.array_equal(stored_eeg(session), delivered)


def fail_once(monkeypatch, part):
    """Make the method with this dotted name raise at its next call."""
    owner, _, name = part.rpartition(".")
    method = getattr(resolve_name(owner), name)

    def once(*_, **__):
        monkeypatch.setattr(part, method)
        broken()

    monkeypatch.setattr(part, once)


@pytest.mark.parametrize(
    ("protocol", "part"),
    [
        (tiny_protocol(), "unspoken.engine.signal.feed.Feed._check_silence"),
        (tiny_protocol("sliding"), "unspoken.engine.trials.tracker.TrialTracker._log_outcome"),
        # By then the trial has all its results.
        (tiny_syllables(), "unspoken.engine.trials.scorer.EpochScorer.learn"),
    ],
)
def test_one_error_costs_one_trial_and_what_is_stored_replays(
    engine, tmp_path, monkeypatch, protocol, part
):
    run = begin(engine, tmp_path, protocol, setup=Setup(attended=True))
    tick_to_cue(engine, 2, 2)
    fail_once(monkeypatch, part)
    session = Session(finish(engine).path)

    block, whole = session.blocks[1], protocol.trials_per_block
    assert [each.outcome for each in session.blocks] == ["completed"] * 3
    assert (len(block.interrupted), len(block.whole_trials)) == (1, whole)
    assert Counter(c.word for c in block.whole_cues) == Counter(
        c.word for c in session.blocks[2].cues
    )
    assert [fault.cause for fault in session.ledger.events(ev.Fault)] == ["error"]
    assert "planted" in run.status.notices[-1] and all_is_stored(engine, session)
    assert [each["epochs"] for each in overview(session)["blocks"]] == [len(block.whole_cues)] * 3

    again, kept = predictions(replayed(session, tmp_path / "again")), predictions(session)
    assert again == {key: kept[key] for key in kept if key[0] != 2 or key[1] in block.whole_trials}


def test_a_trial_that_an_error_broke_off_is_neither_evaluated_nor_exported_as_whole(
    engine, tmp_path, monkeypatch
):
    begin(engine, tmp_path / "data", setup=Setup(attended=True))
    tick_to_cue(engine, 2, 2)
    fail_once(monkeypatch, "unspoken.engine.trials.tracker.TrialTracker.update")
    session = Session(finish(engine).path)
    export_bids([session.path], tmp_path / "bids")

    (table,) = (tmp_path / "bids").glob("sub-*/*/eeg/*run-02_events.tsv")
    rows = list(csv.DictReader(table.read_text().splitlines(), delimiter="\t"))
    assert [row["trial_type"] for row in rows if row["trial"] == "1"] == ["interrupted_cue"] * 2
    assert Counter(row["trial_type"] for row in rows)["IMAGINE"] == 4
    found = evaluate(session)
    assert (found.trials, found.epochs) == (12, 24)


def test_a_third_error_stops_the_block_although_trials_came_between(engine, tmp_path, monkeypatch):
    run = begin(engine, tmp_path, setup=Setup(attended=True))
    for cue in (1, 4, 7):
        tick_to_cue(engine, 1, cue)
        assert not run.status.paused
        fail_once(monkeypatch, "unspoken.engine.trials.tracker.TrialTracker.update")
    tick_for(engine, 1)

    assert (run.status.paused, run.session.blocks[0].outcome) == ("error", "stopped")


def test_an_error_that_repeats_stops_the_block_while_the_recording_goes_on(
    engine, tmp_path, monkeypatch
):
    run = begin(engine, tmp_path, setup=Setup(attended=True))
    tick_to_cue(engine, 2, 1)
    with monkeypatch.context() as patch:
        patch.setattr("unspoken.engine.trials.tracker.TrialTracker.update", broken)
        tick_for(engine, 30)
    assert (run.status.paused, run.ended) == ("error", False)
    assert "planted" in run.status.notices[-1]
    assert all_is_stored(engine, run.session)

    run.resume()
    session = Session(finish(engine).path)
    assert session.complete
    assert [(block.step, block.outcome) for block in session.blocks] == [
        (1, "completed"),
        (2, "stopped"),
        (2, "completed"),
        (3, "completed"),
    ]
    assert session.ledger.models[session.blocks[-1].model].trained_on == (1, 3)
    assert [fault.cause for fault in session.ledger.events(ev.Fault)] == ["error"] * 2


@pytest.mark.parametrize(
    "part",
    [
        "unspoken.engine.signal.feed.Feed._check_silence",
        "unspoken.engine.session.run.Run._read_screen_reports",
    ],
)
def test_an_error_that_keeps_coming_is_stored_twice_and_the_session_can_be_ended(
    engine, tmp_path, monkeypatch, part
):
    run = begin(engine, tmp_path, setup=Setup(attended=True))
    tick_to_cue(engine, 1, 1)
    monkeypatch.setattr(part, broken)
    tick_for(engine, 10)
    assert (len(run.session.ledger.events(ev.Fault)), run.status.paused) == (2, "error")

    run.end_early()
    tick_until(engine, lambda: run.ended)
    assert all_is_stored(engine, run.session)


def test_an_error_in_the_shown_scores_spoils_no_block(engine, tmp_path, monkeypatch):
    monkeypatch.setattr("unspoken.engine.session.run.block_scores", broken)
    run = begin(engine, tmp_path)

    assert [block.outcome for block in finish(engine).blocks] == ["completed"] * 3
    assert sum("out of date" in notice for notice in run.status.notices) == 1


@pytest.mark.parametrize(
    ("percent", "seconds", "plugged", "warned"),
    [(9, -1, False, True), (9, -2, True, False), (80, 7200, False, False), (40, 20, False, True)],
)
def test_the_computers_battery_is_announced_before_a_block(
    engine, tmp_path, monkeypatch, percent, seconds, plugged, warned
):
    battery = SimpleNamespace(percent=percent, secsleft=seconds, power_plugged=plugged)
    monkeypatch.setattr("psutil.sensors_battery", lambda: battery)
    monkeypatch.setattr(engine.clock, "speed", 1.0)
    run = begin(engine, tmp_path)
    engine.tick()

    assert not run.session.blocks
    assert any("Plug it in" in notice for notice in run.status.notices) == warned


def test_a_disk_that_fills_is_announced_in_the_next_break(engine, tmp_path, monkeypatch):
    run = begin(engine, tmp_path)
    tick_to_cue(engine, 1, 1)
    assert not run.status.shortages
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=150e6))
    tick_until(engine, lambda: run.status.shortages)

    assert [block.outcome for block in run.session.blocks] == ["completed"]
    assert "Only 150 MB" in run.status.notices[-1]


def test_epochs_that_are_read_again_for_each_fit_give_the_same_scores(tmp_path, monkeypatch):
    held = predictions(simulated_session(tmp_path / "held"))
    monkeypatch.setattr("unspoken.engine.training.fitter.HELD_SAMPLE_BYTES", 0)
    rereads, samples = [], LeanEpoch.samples.fget
    monkeypatch.setattr(LeanEpoch, "samples", property(lambda e: rereads.append(e) or samples(e)))

    assert predictions(simulated_session(tmp_path / "lean")) == held
    assert held and rereads


@pytest.mark.parametrize(("buffer", "blocks"), [("last-1", {3, 4}), ("fixed", {1, 4})])
def test_epochs_that_have_left_the_buffer_leave_the_memory(engine, tmp_path, buffer, blocks):
    run = begin(engine, tmp_path, tiny_protocol(feedback=3, decoder={"buffer": buffer}))
    finish(engine)

    assert {key[0] for key in run._script.trainer.fitter._prepared} == blocks


def test_an_adaptive_decoder_holds_only_its_calibration(engine, tmp_path):
    run = begin(engine, tmp_path, tiny_syllables())
    finish(engine)

    assert {key[0] for key in run._script.trainer.fitter._prepared} == {1}


def test_a_second_instance_is_refused_before_it_connects(engine, tmp_path):
    run = begin(engine, tmp_path)
    with pytest.raises(SessionError, match="Another Unspoken"):
        resuming(Request(source="", data_dir=tmp_path), run.session.path)
