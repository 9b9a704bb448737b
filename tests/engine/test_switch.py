"""A simulated subject's switch, from its calibration to what it drives."""

import json
import math
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from tests import sessions, switching
from tests.bids_validator import validate
from tests.other_program import other_program, virtual_screen
from tests.switching import arm, calibrated, choices, idle, short_protocol, tick_until
from tests.virtual_display import has_xvfb
from unspoken.analysis.report.build import NOT_MADE, build_report
from unspoken.analysis.switch.calibration import RATES, calibrate
from unspoken.analysis.switch.record import armings, latest_arming
from unspoken.analysis.switch.tally import Tally
from unspoken.cli import main
from unspoken.decoding.switch.stretch import Stretch
from unspoken.engine.display.screen import Screen
from unspoken.engine.engine import Setup
from unspoken.engine.session.headless import run_headless
from unspoken.engine.session.request import Request
from unspoken.engine.switch.keys import open_keys
from unspoken.errors import SessionError
from unspoken.exchange.bids.export import export_bids
from unspoken.store import events as ev
from unspoken.store.session import Session

SOURCE, RATE = "sim:strength=3,sfreq=125,channels=8", RATES[1]


class KeptScreen(Screen):
    def __init__(self):
        self.shown = []

    def show(self, scenes):
        self.shown.append(scenes[-1])


@pytest.fixture(scope="module")
def ready(tmp_path_factory):
    with calibrated(SOURCE, tmp_path_factory.mktemp("data"), short_protocol()) as engine:
        yield engine, calibrate(engine.run.session)


@pytest.fixture
def engine(ready):
    yield ready[0]
    ready[0].end_conversation()


@pytest.fixture
def armed(ready, engine):
    return lambda drives, **more: arm(engine, ready[1], drives, RATE, **more)


def wish(engine, switch, meant):
    switch.wish.meant = meant
    assert tick_until(engine, lambda: not switch.wish.meant, 300)
    idle(engine, 10)


def test_a_call_fills_the_bar_with_a_rising_tone_and_says_that_it_is_no_alarm(engine, armed):
    screen = KeptScreen()
    switch = armed("call", screen=screen)
    idle(engine, 60)
    assert not latest_arming(switch.session).activations
    screen.shown.clear()
    wish(engine, switch, "a call")
    call = next(scene for scene in screen.shown if scene.kind == "answer")
    assert call.title == "Calling" and "not an alarm" in call.lines[1]
    tones = [(s.level, e.level) for s in screen.shown for e in s.sounds if e.tone == "evidence"]
    assert tones and all(bar == pitch for bar, pitch in tones)

    engine.end_conversation()
    wish(engine, armed("key", screen=screen), "a key")
    pitches = [e.level for s in screen.shown for e in s.sounds if e.tone == "evidence"]
    assert pitches[-2] < pitches[-1] == 1, "A listener hears that it has fired."


def test_a_choice_counts_only_once_it_is_confirmed(engine, armed):
    screen = KeptScreen()
    switch = armed("needs", screen=screen, needs=("Water", "<b>Pain</b>", "Rest"))
    switch.wish.meant = "<b>Pain</b>"
    assert tick_until(engine, lambda: latest_arming(switch.session).picks, 300)
    switch.wish.grant()
    idle(engine, 120)
    assert not choices(switch) and all(scene.kind != "answer" for scene in screen.shown)
    assert screen.shown[-1].title == "", "The board has given up."
    wish(engine, switch, "Rest")
    assert choices(switch) == ["Rest"]


def test_one_unbroken_attempt_cannot_both_pick_and_confirm(engine, armed):
    switch = armed("directions")
    switch.wish.meant = "Up"
    assert tick_until(engine, lambda: latest_arming(switch.session).picks, 300)
    switch.wish.grant()
    engine.source.sustain(engine.clock.now() - 0.5, 20, feedback=True)
    idle(engine, 20)
    assert not choices(switch)


def test_a_board_waits_for_rest_and_for_the_voice_and_stops_with_it(engine, armed):
    screen, long = KeptScreen(), "Please " * 40
    switch = armed("needs", screen=screen, needs=(long, "Rest"))
    idle(engine, 10)
    switch.wish.meant = "Nothing on the board"
    assert tick_until(engine, lambda: latest_arming(switch.session).activations, 60)
    assert tick_until(engine, lambda: switch.listener.switch.evidence.ready, 60)
    assert not tick_until(engine, lambda: screen.shown[-1].title, 1)
    assert tick_until(engine, lambda: screen.shown[-1].title == long, 60)
    seconds = screen.speech_seconds(long) + 5
    assert not tick_until(engine, lambda: screen.shown[-1].title != long, seconds)
    screen.has_failed = lambda: True
    engine.tick()
    assert switch.ended and "screen or sound stopped" in switch.notice


def test_a_calibration_from_before_a_resume_is_not_armed(tmp_path):
    with closing(sessions.simulated_engine(options=SOURCE.removeprefix("sim:"))) as engine:
        run = sessions.begin(engine, tmp_path, short_protocol())
        sessions.tick_to_break(engine, 2)
        run.end_early()
        sessions.finish(engine)
        engine.resume(run.session.path, Screen(), Setup()).end_early()
        calibration = calibrate(sessions.finish(engine))
        with pytest.raises(SessionError, match="has just run"):
            arm(engine, calibration, "call", RATE)


def test_a_lost_link_disarms_it_and_late_signal_drives_nothing(engine, armed, monkeypatch):
    switch, read = armed("call"), engine.source.read
    idle(engine, 10)
    with monkeypatch.context() as patch:
        patch.setattr(engine.source, "read", lambda: read()[:0])
        idle(engine, 3)
        assert switch.ended and latest_arming(switch.session).disarmed.cause == "link"
        with pytest.raises(SessionError, match="No signal"):
            armed("call")
    idle(engine, 3)
    assert switch.ended and Session(switch.session.path).complete

    switch = armed("key")
    idle(engine, 10)
    switch.wish.meant = "a key"
    idle(engine, 1)
    for _ in range(40):
        engine.clock.tick()
    engine.tick()
    assert [each.late for each in latest_arming(switch.session).activations] == [True]
    assert switch.wish.meant == "a key"


@pytest.mark.skipif(not has_xvfb(), reason="Xvfb is not installed")
def test_real_keys_move_the_selection_in_another_program_and_esc_stops_them(engine, armed):
    from Xlib import XK, X, display

    with virtual_screen(), other_program() as other:
        switch, own = armed("directions"), []
        wish(engine, switch, "Down")
        assert other.keys.empty(), "Keys are off at first."
        switch.use_keys(open_keys(lambda: own))
        for meant, key, row in (("Down", "Down", 4), ("Up", "Up", 3), ("Select", "Return", 3)):
            wish(engine, switch, meant)
            assert other.next_key() | {"time": 0} == {
                "key": key,
                "row": row,
                "real": True,
                "time": 0,
            }

        own.append(other.pid)
        wish(engine, switch, "Down")
        assert other.keys.empty() and "held back" in switch.notice
        assert [key.sent for key in latest_arming(switch.session).keys] == [True] * 3 + [False]

        with closing(display.Display()) as keyboard:
            for kind in (X.KeyPress, X.KeyRelease):
                keyboard.xtest_fake_input(kind, keyboard.keysym_to_keycode(XK.XK_Escape))
            keyboard.sync()
        assert tick_until(engine, lambda: switch.ended, 60) and not switch.keys


def test_wayland_is_told_why_it_gets_no_keys(monkeypatch):
    pytest.importorskip("Xlib")
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    with pytest.raises(SessionError, match="X11"):
        open_keys()


def pause_in_an_attempt(engine):
    sessions.tick_to_cue(engine, 2, 1)
    sessions.tick_until(engine, lambda: sessions.block_of(engine, 2).cues[-1].word == "GO")
    idle(engine, 4)
    engine.run.pause()
    idle(engine, 90)
    engine.run.resume()


def test_activations_are_replayed_reported_and_exported(tmp_path, capsys):
    published = []
    folder, protocol = tmp_path / "data", short_protocol()
    with calibrated(SOURCE, folder, protocol, seed=2, during=pause_in_an_attempt) as engine:
        use = switching.Use("directions", RATE)
        calibration = calibrate(engine.run.session)
        assert calibration.tallies[RATE].idle_minutes < 6, "The pause is no idle time."
        switch = engine.arm(calibration, use, engine.run.protocol, Screen(), (published.append,))
        wish(engine, switch, "Left")
    session = Session(switch.session.path)
    assert armings(session)[0].activations == [e for e in published if type(e) is ev.SwitchFired]

    request = Request(source=f"replay:{session.path}", data_dir=tmp_path / "data", speed=math.inf)
    fired = [
        [
            (each.block, round(each.time - one.ledger.block(each.block).start, 4))
            for each in one.ledger.events(ev.SwitchFired)
        ]
        for one in (session, run_headless(request))
    ]
    assert fired[0] == fired[1] and [block for block, _ in fired[0]].count(5) == 3

    sections = {each.title: each for each in build_report([session.path]).sections}
    assert not any(NOT_MADE in text for each in sections.values() for text in each.paragraphs)
    assert "3 activations and 1 confirmed choice" in str(sections["Summary"].paragraphs)
    held_out, _, chosen = sections["Self-paced switch"].tables
    assert "100% of 12 attempts" in held_out.rows[1][1] and chosen.rows[0][2] == "Left"

    export_bids([session.path], to=tmp_path / "bids")
    table = max((tmp_path / "bids").glob("sub-*/**/*_events.tsv")).read_text("utf-8")
    kinds = [line.split("\t")[2] for line in table.splitlines()[1:]]
    assert kinds == [*["activation"] * 2, "option_picked", "activation", "option_confirmed"]
    assert "Left" not in table

    assert main(["evaluate", str(session.path), "--self-paced", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["detected"] > 0.8 and found["false_per_minute"] < 3 and found["simulated"]
    assert found["median_delay_seconds"] < 5 and found["attempts"] == 16
    assert main(["evaluate", str(session.path), "--self-paced", "--nested"]) == 2
    assert validate(tmp_path / "bids")[0] == []


def test_someone_who_only_responds_to_the_cues_is_never_armed(tmp_path):
    with calibrated("sim:null,evoked=1,sfreq=125", tmp_path, short_protocol()) as engine:
        calibration = calibrate(engine.run.session)
        for rate in RATES:
            with pytest.raises(SessionError, match="It was not shown to fire more"):
                arm(engine, calibration, "call", rate)
        assert not armings(Session(engine.run.session.path))


def test_it_builds_on_an_earlier_calibration_and_needs_todays(ready, tmp_path):
    earlier = ready[0].run.session.path
    brief = short_protocol(blocks={"feedback": 1})
    with calibrated(f"{SOURCE},day=2", tmp_path, brief, earlier=(earlier,)) as engine:
        session = engine.run.session
        assert [block.feedback for block in session.blocks] == [False, True]
        assert session.ledger.models[1].earlier == calibrate(session).earlier == (str(earlier),)
        with pytest.raises(SessionError, match="has just run"):
            arm(engine, ready[1], "call", RATE)


def test_someone_who_tenses_in_each_attempt_is_not_armed(ready, monkeypatch):
    session, flagged = ready[1].session, SimpleNamespace(kind="muscle", flagged=True, testable=True)
    monkeypatch.setattr(
        "unspoken.analysis.switch.calibration.confound_checks", lambda *_: [flagged]
    )
    assert not ready[1].objection(RATE) and "differ in muscle" in calibrate(session).objection(RATE)


def test_a_switch_that_every_cue_fires_is_not_armed(ready):
    cues = 90.0 * np.arange(20)
    stretch = Stretch(tuple, 125, np.column_stack([cues, cues + 15]), tuple(cues + 25))
    meant, by_cue = (
        replace(ready[1], tallies={1.0: Tally.of(sorted(fired), stretch, 25.0)})
        for fired in (cues + 1, [*(cues + 1), *(cues[:15] + 26)])
    )
    assert not meant.objection(1.0) and "the cue alone" in by_cue.objection(1.0)
