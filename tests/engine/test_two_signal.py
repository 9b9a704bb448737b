"""The cues of `daily` and of questions: what is seen and heard, and when calibration ends."""

from collections import Counter
from contextlib import closing
from dataclasses import replace
from itertools import pairwise, product

import pytest

from tests.engine.screens import FakeScreen, SteppedClock
from tests.sessions import (
    begin,
    finish,
    simulated_engine,
    simulated_session,
    tick_for,
    tick_until,
    tiny_protocol,
)
from tests.talking import attempt, calibrate, calibrated, converse, tiny_daily
from unspoken.analysis.talk.stopping import calibration_ending
from unspoken.engine.display.screen import Screen
from unspoken.engine.paradigms.two_signal import lay_out
from unspoken.errors import ProtocolError
from unspoken.protocols.files import changed, load_protocol
from unspoken.store.events import CalibrationEnded

ANSWERS = ("I want to go on", "No")


def content(scene):
    """What reaches the subject, without times and ids."""
    sounds = tuple((each.text, each.tone) for each in scene.sounds)
    return replace(scene, at=0, cue_id=None, sounds=sounds)


def laid_out(coins, answers=ANSWERS, protocol=None):
    return lay_out(protocol or load_protocol("daily"), answers, coins, 0.0, Screen().speech_seconds)


def test_each_coin_changes_one_thing_that_is_presented_and_alone_reverses_the_cues():
    def presented(round_):
        told = round_.scenes[0]
        return told.lines, told.signals, [cue.signal for cue in round_.cues]

    for coins, flipped in product(product((0, 1), repeat=3), range(3)):
        one = laid_out(coins)
        other = laid_out([coin ^ (place == flipped) for place, coin in enumerate(coins)])
        differs = [a != b for a, b in zip(presented(one), presented(other), strict=True)]
        assert differs == [place == flipped for place in range(3)]
        assert (one.sides, one.end) == (other.sides[::-1], pytest.approx(other.end))


def test_a_cue_stands_for_the_answer_that_its_signal_was_announced_with():
    for coins in product((0, 1), repeat=3):
        round_ = laid_out(coins)
        told = round_.scenes[0]
        shown = dict(zip(told.lines, told.signals, strict=True))
        assert [cue.signal for cue in round_.cues] == [shown[ANSWERS[n]] for n in round_.sides]
        assert [each.text for each in told.sounds] == [w for pair in shown.items() for w in pair]
        assert told.lines[0] == ANSWERS[round_.told_first]


def test_by_eye_a_long_list_stays_long_enough_to_be_read():
    def announced(answers):
        return lay_out(load_protocol("daily"), answers, (0, 0, 0), 0.0, lambda _: 0.0).scenes[1].at

    assert announced(("Yes", "No")) == 2
    assert announced((", ".join(["A rather long option"] * 6), "No")) > 7


@pytest.mark.parametrize("start", [-0.75, 0.25, 1.5])
def test_no_word_falls_in_a_decoded_window(start):
    protocol = changed(load_protocol("daily"), decoder={"window_start_seconds": start})
    round_ = laid_out((0, 0, 1), protocol=protocol)
    told, after = round_.scenes[:2]
    assert told.sounds[-1].after + Screen().speech_seconds("high") <= after.at + 1e-9
    for cue in round_.cues:
        assert after.at <= cue.onset + start + 1e-9 and cue.onset + start + 2 <= round_.end


@pytest.mark.parametrize("senses", ["eye", "ear", "both"])
def test_questions_are_cued_as_calibration_is_and_timed_by_the_sense_in_use(tmp_path, senses):
    clock = SteppedClock()
    screen = FakeScreen(clock)
    with closing(simulated_engine(clock)) as engine:
        session = calibrate(engine, tmp_path, tiny_daily(senses=senses), screen=screen)
        calibration, screen.seen = screen.seen, []
        converse(engine, session, screen)
        exchange = attempt(engine, "Water", options=3, known="Water")
        tick_for(engine, 1)

    def go_signals(scenes):
        cued = [s for s in scenes if s.cue_id or any(sound.cue_id for sound in s.sounds)]
        return {content(scene) for scene in cued if scene.kind != "text"}

    assert exchange.answer == "Water"
    assert go_signals(screen.seen) == go_signals(calibration) and len(go_signals(calibration)) == 2
    for scene in go_signals(calibration):
        assert (scene.kind == "signal", bool(scene.sounds)) == (senses != "ear", senses != "eye")
        assert not (scene.title or scene.lines or scene.word)
    timing, late = ("presented", 0.012) if senses == "eye" else ("sounded", 0.03)
    for cue in (*session.blocks[0].cues, *exchange.cues):
        assert (cue.timing, cue.time - cue.scheduled) == (timing, pytest.approx(late))
    spoken = " ".join(sound.text for scene in screen.seen for sound in scene.sounds)
    assert "Result: Water" in spoken
    assert ("Simulated question" in spoken) == ("Now some questions" in spoken) == (senses != "eye")


@pytest.mark.parametrize(("seconds", "instructed"), [(0, False), (130, True)])
def test_the_instructions_are_repeated_unless_just_practised(tmp_path, seconds, instructed):
    engine, session = calibrated(tmp_path)
    with closing(engine):
        tick_for(engine, seconds)
        converse(engine, session, screen := Screen())
        screen.show = (shown := []).extend
        attempt(engine, "Yes", known="Yes")
    assert any("imagine saying" in " ".join(scene.lines) for scene in shown) == instructed


@pytest.mark.parametrize("senses", ["eye", "ear", "both"])
def test_a_question_that_did_not_reach_the_subject_is_stopped(tmp_path, monkeypatch, senses):
    monkeypatch.setattr("unspoken.engine.display.scene_queue._VOICE_PATIENCE_SECONDS", 0.05)
    engine, session = calibrated(tmp_path, tiny_daily(senses=senses))
    with closing(engine):
        engine.clock.speed, engine.clock.to_host = 1.0, lambda moment: moment
        screen = FakeScreen(engine.clock)
        talk = converse(engine, session, screen)
        assert attempt(engine, "Yes", known="Yes").answer == "Yes"
        with monkeypatch.context() as broken:
            if senses == "ear":
                broken.setattr(screen, "speech_seconds", lambda text: None if "?" in text else 0.3)
            else:
                broken.setattr(screen, "frozen", True)
            for _ in range(2):
                stopped = attempt(engine, "Yes", text="Which?", known="Yes")
                assert (stopped.result, stopped.cues) == ("Stopped", ())
                assert "did not respond" in talk.notice
        assert attempt(engine, "No", known="No").answer == "No"


def test_a_voice_that_cannot_give_the_instructions_pauses_the_session(tmp_path, monkeypatch):
    monkeypatch.setattr("unspoken.engine.display.scene_queue._VOICE_PATIENCE_SECONDS", 0.05)
    screen = Screen()
    screen.speech_seconds = lambda _: None
    with closing(simulated_engine()) as engine:
        run = begin(engine, tmp_path, tiny_daily(senses="ear"), screen=screen)
        tick_until(engine, lambda: run.status.paused)
        assert "its sound" in run.status.notices[-1] and not run.session.blocks


def test_a_page_stays_until_it_has_been_read_aloud(tmp_path):
    clock = SteppedClock()
    screen = FakeScreen(clock)
    with closing(simulated_engine(clock)) as engine:
        calibrate(
            engine, tmp_path, tiny_daily(calibration=1, feedback=1, senses="ear"), screen=screen
        )
    for scene, following in pairwise(screen.seen):
        for sound in (each for each in scene.sounds if each.text):
            assert scene.at + sound.after + screen.speech_seconds(sound.text) <= following.at + 1e-6


def test_colour_change_by_ear_speaks_its_words_and_marks(tmp_path):
    clock = SteppedClock()
    screen = FakeScreen(clock)
    with closing(simulated_engine(clock)) as engine:
        protocol = tiny_protocol(feedback=1, display={"senses": "ear"})
        session = calibrate(engine, tmp_path, protocol, screen=screen)
    heard = Counter(sound.tone or sound.text for scene in screen.seen for sound in scene.sounds)
    assert (heard["Left"], heard["Do nothing"], heard["go"]) == (2, 4, 16)
    assert any(text.startswith("right, ") for text in heard)
    assert {scene.kind for scene in screen.seen} == {"text", "blank"}
    assert {cue.timing for cue in session.blocks[0].cues} == {"sounded"}


def test_a_tone_that_is_not_confirmed_pauses_the_session(tmp_path):
    clock = SteppedClock()
    screen = FakeScreen(clock)
    screen.muted = True
    with closing(simulated_engine(clock)) as engine:
        run = begin(engine, tmp_path, tiny_daily(calibration=1, senses="both"), screen=screen)
        tick_until(engine, lambda: run.status.paused)
        assert "its sound" in run.status.notices[-1] and not run.session.blocks[0].cues
        screen.muted = False
        run.resume()
        assert len(finish(engine).blocks[0].whole_cues) == 16


@pytest.mark.parametrize(("strength", "reason", "blocks"), [(3, "enough", 5), (0, "no-gain", 10)])
def test_daily_ends_once_it_has_enough_or_more_would_not_help(tmp_path, strength, reason, blocks):
    options = f"strength={strength},channels=4,sfreq=125"
    session = simulated_session(tmp_path, load_protocol("daily"), options=options)
    (ended,) = session.ledger.events(CalibrationEnded)
    assert (ended.reason, len(session.blocks), session.complete) == (reason, blocks, True)
    for block in session.blocks:
        assert Counter(cue.word for cue in block.cues) == {"YES": 5, "NO": 5, "NONE": 10}
        assert len(block.marks) == 10 * block.feedback
    imagined = [cue for block in session.blocks for cue in block.cues if cue.word != "NONE"]
    assert len({(cue.word, cue.signal, cue.repetition) for cue in imagined}) == 8


@pytest.mark.parametrize(
    ("won_of_ten", "reason"),
    [
        ([10, 10], None),
        ([6, 7, 7, 8, 8, 9], None),
        ([8, 8, 8, 8, 8, 7], "enough"),
        ([6, 7, 6, 7, 6, 7, 6, 7], None),
    ],
)
def test_calibration_goes_on_while_it_is_improving_or_in_doubt(monkeypatch, won_of_ten, reason):
    won = [place < count for count in won_of_ten for place in range(10)]
    monkeypatch.setattr("unspoken.analysis.talk.stopping.rounds_won", lambda _: won)
    monkeypatch.setattr("unspoken.analysis.talk.stopping.is_top_up", lambda _: False)
    ending = calibration_ending(None, 0.0)
    assert (ending and ending.reason) == reason


@pytest.mark.parametrize(
    ("name", "change", "said"),
    [
        ("sliding", {"display": {"senses": "ear"}}, "has no sounds"),
        ("demo", {"blocks": {"end_when_enough": True}}, "end_when_enough"),
        ("daily", {"trials": {"none": 2}}, "none = 0"),
        ("daily", {"words": [{"text": "YES", "trials": 2}]}, "two spoken answers"),
    ],
)
def test_a_key_that_does_not_suit_the_paradigm_is_refused(name, change, said):
    with pytest.raises(ProtocolError, match=said):
        changed(load_protocol(name), **change)
