"""Sessions that build on a participant's earlier ones."""

import json
import shutil
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.sessions import (
    append_ramp,
    begin,
    blank_writer,
    finish,
    predictions,
    protocol_file,
    replayed,
    simulated_engine,
    tick_to_cue,
)
from tests.talking import attempt, converse, tiny_daily, unlock
from unspoken.analysis.data.overview import results
from unspoken.analysis.data.scores import block_scores, session_score
from unspoken.analysis.earlier import days
from unspoken.analysis.earlier.choice import choose_earlier
from unspoken.analysis.earlier.overlap import holds_trials_of
from unspoken.analysis.report.build import NOT_MADE, build_report
from unspoken.analysis.talk.top_up import anytime_p_value
from unspoken.decoding.decoders import RECOMMENDED
from unspoken.engine.engine import Setup
from unspoken.engine.session.headless import run_headless
from unspoken.engine.session.request import Request, resuming
from unspoken.engine.talk.detector import fit_detector
from unspoken.engine.training.restore import restore_model
from unspoken.errors import ProtocolError, SessionError
from unspoken.exchange.bids.export import export_bids
from unspoken.protocols.files import load_protocol
from unspoken.store import events as ev
from unspoken.store.cache import CACHE_FOLDER
from unspoken.store.session import Session

HEADSET = "strength=2,channels=4,sfreq=125"
ONE_BLOCK = tiny_daily(calibration=1, trials=5)


def run(data, options="", protocol=ONE_BLOCK, seed=2, **more):
    source = f"sim:{','.join(filter(None, [HEADSET, options]))}"
    more = {"source": source, "protocol": protocol_file(data, protocol)} | more
    return run_headless(Request(data_dir=data, seed=seed, speed=np.inf, **more))


def choose(data, options=HEADSET, decoded=None, paths=None, protocol=ONE_BLOCK):
    with closing(simulated_engine(options=options)) as engine:
        return choose_earlier(engine.today(data / "simulated", protocol, 9, decoded), paths)


def rewrite(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


@pytest.fixture(scope="module")
def two_days(tmp_path_factory):
    data = tmp_path_factory.mktemp("days")
    first = run(data, protocol=tiny_daily(trials=5), seed=1)
    return first, run(data, "day=2", tiny_daily(calibration=1, feedback=1, trials=5), earlier=())


@pytest.fixture
def first(two_days, tmp_path):
    """The first day, alone in a data folder of its own."""
    return Session(shutil.copytree(two_days[0].path, tmp_path / "simulated" / "2026-01-01_090000"))


def test_feedback_starts_with_the_first_block_and_beats_chance_despite_new_gains(two_days):
    first, second = two_days
    scores = block_scores(second)
    assert [(s.feedback, s.trained_on, s.earlier) for s in scores] == [
        (True, (), 1),
        (True, (1,), 1),
    ]
    assert scores[0].accuracy >= 0.75
    assert session_score(second).above_chance
    assert results(second)["earlier"] == [str(first.path)]
    assert second.ledger.models[1].time == pytest.approx(days.IDLE_SECONDS, abs=0.2)


def test_a_session_stores_the_decoder_that_recommended_stood_for(two_days):
    assert load_protocol("daily").decoder.name == "recommended"
    assert {load_protocol(each.protocol_path).decoder.name for each in two_days} == {RECOMMENDED}


def test_a_replay_and_a_restored_model_repeat_the_predictions(two_days, tmp_path):
    _, second = two_days
    assert predictions(replayed(second, tmp_path)) == predictions(second)
    assert restore_model(second, 1).earlier == second.ledger.models[1].earlier


def test_without_its_earlier_sessions_it_still_opens_reports_exports_and_replays(
    two_days, tmp_path
):
    alone = Path(shutil.copytree(two_days[1].path, tmp_path / "simulated" / "2026-01-02_090000"))
    rewrite(alone / "events.jsonl", two_days[0].path.name, "removed")
    sections = {each.title: each for each in build_report([alone], brief=True).sections}
    assert sections["Earlier days"].tables[0].rows[0][:2] == ("removed", "used")
    assert not [title for title, each in sections.items() if NOT_MADE in " ".join(each.paragraphs)]

    export_bids([alone], tmp_path / "bids")
    (exported,) = (tmp_path / "bids").rglob("*results.json")
    assert [model["earlier"] for model in json.loads(exported.read_bytes())["models"]] == [1, 1]
    files = [path for path in (tmp_path / "bids").rglob("*") if path.is_file()]
    assert not [path for path in files if b"removed" in path.read_bytes()]

    with pytest.raises(SessionError, match="removed"):
        restore_model(Session(alone), 1)
    again = replayed(Session(alone), tmp_path)
    assert [block.feedback for block in again.blocks] == [False, True]


def test_the_cache_saves_the_reading_and_its_loss_or_damage_changes_nothing(first, monkeypatch):
    data, cache = first.path.parents[1], first.path.parent / CACHE_FOLDER

    def second_day():
        session = run(data, "day=2", earlier=(first.path,))
        shutil.rmtree(session.path)
        return predictions(session)

    original = second_day()
    with monkeypatch.context() as patch:
        patch.setattr(days, "cut_dataset", None)
        assert second_day() == original
    for path in cache.iterdir():
        path.write_bytes(path.read_bytes()[:200])
    assert second_day() == original

    shutil.rmtree(first.path)
    choose(data)
    assert not list(cache.iterdir())


def test_another_rate_and_channel_order_and_a_channel_that_is_bad_today_are_followed(first):
    with closing(simulated_engine(options="strength=2,channels=4,sfreq=200,day=2")) as engine:
        decoded = engine.feed.device.eeg.eeg_names[:0:-1]
        earlier = choose_earlier(engine.today(first.path.parent, ONE_BLOCK, 2, decoded))
        begin(engine, first.path.parents[1], ONE_BLOCK, setup=Setup(decoded, earlier=earlier))
        session = finish(engine)
    assert session.ledger.models[1].channels == decoded
    assert block_scores(session)[0].accuracy >= 0.75


def test_a_channel_that_was_bad_then_does_not_cost_the_session(first):
    names = first.eeg.eeg_names
    chosen = {"kind": "channels_chosen", "time": 0, "decoded": names[1:], "bad": names[:1]}
    with (first.path / "events.jsonl").open("a", encoding="utf-8") as events:
        events.write(json.dumps(chosen) + "\n")
    score = block_scores(run(first.path.parents[1], "day=2", earlier=()))[0]
    assert score.earlier == 1
    assert score.accuracy >= 0.7


def test_earlier_days_that_mislead_are_dropped(first):
    protocol = tiny_daily(calibration=1, feedback=2, trials=5)
    session = run(first.path.parents[1], "day=2,reversed", protocol, earlier=())
    scores = block_scores(session)
    assert session.ledger.models[3].fell_back
    assert (scores[0].earlier, scores[2].earlier) == (1, 0)
    assert scores[0].accuracy <= 0.5 < 0.7 <= scores[2].accuracy


@pytest.mark.parametrize(
    ("file", "old", "new", "reason"),
    [
        ("session.json", '"simulated": true', '"simulated": false', "Today's signal is simulated"),
        ("session.json", '"F5"', '"Oz"', "another montage: it lacks F5"),
        ("session.json", '"origin": "live"', '"origin": "replay"', "a replay"),
        ("session.json", '"subject": "simulated"', '"subject": "P02"', "a session of P02"),
        ("session.json", "{", "[", "cannot be opened"),
        ("protocol.toml", 'paradigm = "two-signal"', 'paradigm = "none"', "paradigm"),
        ("protocol.toml", "window_start_seconds = 0.25", "window_start_seconds = 0.25", None),
        ("events.jsonl", '"outcome":"completed"', '"outcome":"stopped"', "no finished block"),
        ("events.jsonl", '"word":"NONE"', '"word":"MAYBE"', "another task"),
    ],
)
def test_a_session_that_does_not_suit_is_left_out_with_the_reason(first, file, old, new, reason):
    rewrite(first.path / file, old, new)
    chosen = choose(first.path.parents[1])
    assert len(chosen.used) == (reason is None)
    assert [reason in each.reason for each in chosen.left_out] == [True] * (reason is not None)


def test_a_session_that_the_audit_flags_is_left_out(first):
    motion, rng = first.samples(1, "motion"), np.random.default_rng(0)
    values = motion.read(0, len(motion)).copy()
    for cue in (cue for block in first.blocks for cue in block.cues if cue.word != ev.REST):
        during = slice(motion.first_from(cue.time), motion.first_from(cue.time + 2))
        values[during] += rng.normal(0, 200, values[during].shape)
    motion.values_path.write_bytes(values.astype("<f4").tobytes())
    (left_out,) = choose(first.path.parents[1]).left_out
    assert left_out.reason == "The audit flags head motion."


def test_a_copy_counts_once(first):
    shutil.copytree(first.path, first.path.with_name("2026-01-01_090001"))
    chosen = choose(first.path.parents[1])
    assert len(chosen.used) == 1
    assert "repeats the signal" in chosen.left_out[0].reason


def test_another_person_and_the_signal_being_scored_are_refused_before_anything_is_stored(first):
    data, named = first.path.parents[1], {"earlier": (first.path,)}
    with pytest.raises(SessionError, match="a session of simulated, and not of P02"):
        run(data, subject="P02", **named)
    with pytest.raises(SessionError, match="very signal that the simulator makes"):
        run(data, seed=1, **named)
    with pytest.raises(SessionError, match="very signal that is to be scored"):
        replayed(first, data, **named)
    with pytest.raises(SessionError, match="very signal that is to be scored"):
        run(data, source=f"playback:{first.path}", subject="simulated", **named)
    with pytest.raises(ProtocolError, match="fbcsp cannot learn from earlier days"):
        run(data, decoder="fbcsp", **named)
    assert list(data.glob("*/*/session.json")) == [first.path / "session.json"]


def test_shared_signal_is_found_whatever_the_cues_and_blocks(tmp_path):
    def ramp(first, stop, cue):
        with blank_writer(tmp_path) as writer:
            writer.log(ev.BlockStarted(0.0, 1, 1, feedback=False))
            append_ramp(writer, first, stop)
            writer.log(ev.Cue(cue, 1, 1, 1, "YES", 1.0, cue))
        return writer.session

    whole = ramp(0, 70_000, cue=1.0)
    assert holds_trials_of(whole, ramp(65_000, 66_000, cue=655.3))
    assert not holds_trials_of(whole, ramp(70_000, 71_000, cue=705.0))


def test_a_recording_without_idle_signal_gets_feedback_from_its_first_block(two_days, tmp_path):
    first, second = two_days
    copy = Path(shutil.copytree(second.path, tmp_path / "simulated" / "2026-01-02_090000"))
    started = second.ledger.events(ev.BlockStarted)[0]
    rewrite(
        copy / "events.jsonl", f'"block_started","time":{started.time}', '"block_started","time":0'
    )
    assert not days.idle_epochs(Session(copy), 1, days.Window(0.25, 2, 1), second.eeg.eeg_names)
    assert replayed(Session(copy), tmp_path, earlier=(first.path,)).blocks[0].feedback


def test_a_resumed_session_keeps_its_earlier_days(first):
    data = first.path.parents[1]
    with closing(simulated_engine(options=f"{HEADSET},day=2")) as engine:
        path = begin(engine, data, ONE_BLOCK, setup=Setup(earlier=choose(data))).session.path
        tick_to_cue(engine, 1, 3)
    session = run_headless(resuming(Request(source="", data_dir=data, speed=np.inf), path))
    assert [(model.idle_take, len(model.earlier)) for model in session.ledger.models.values()] == [
        (1, 1),
        (2, 1),
    ]


def top_up(data, options):
    engine = simulated_engine(options=options, seed=5)
    protocol = tiny_daily(calibration=2, feedback=1, trials=5, blocks={"end_when_enough": True})
    begin(engine, data, protocol, setup=Setup(earlier=choose(data)), seed=5)
    return engine, finish(engine)


def test_after_a_restart_a_short_top_up_and_known_answers_open_the_questions_again(first):
    data = first.path.parents[1]
    for restart in range(2):
        engine, session = top_up(data, f"{HEADSET},day={2 + restart}")
        with closing(engine):
            assert len(session.blocks) < 3
            talk = converse(engine, session)
            assert talk.lock
            assert len(talk.earlier("Simulated question", ("Yes", "No"))) == restart
            unlock(engine)
            assert attempt(engine, "No").answer == "No"


def test_good_earlier_days_do_not_pass_the_gate_for_someone_who_does_nothing_today(first):
    engine, session = top_up(first.path.parents[1], "null,channels=4,sfreq=125,day=2")
    with closing(engine), pytest.raises(SessionError, match="not shown to be better than chance"):
        fit_detector(session)
    assert not session.ledger.events(ev.CalibrationEnded)


@pytest.mark.parametrize("noise", ["standard_normal", "standard_cauchy"])
def test_a_top_up_is_passed_by_chance_at_most_as_often_as_it_says_though_tried_each_block(noise):
    rng = np.random.default_rng(0)
    sessions = getattr(rng, noise)(size=(300, 4, 10)) * np.linspace(0.2, 3, 10)
    lowest = [min(anytime_p_value(each[:n].tolist()) for n in range(1, 5)) for each in sessions]
    assert np.mean(np.array(lowest) <= 0.1) <= 0.1
    assert anytime_p_value((rng.normal(size=(2, 10)) + 1.5).tolist()) < 0.01


def test_a_moved_data_folder_keeps_its_links(two_days, tmp_path):
    first, second = two_days
    folder = Path(shutil.copytree(first.path.parent, tmp_path / "simulated"))
    (entry,) = second.ledger.earlier_used
    moved = replace(entry, path=f"D:\\Unspoken\\simulated\\{entry.name}")
    assert days.find_earlier(moved, folder).path == (folder / entry.name).resolve()
    assert not days.find_earlier(replace(moved, created="another"), folder)
