"""What the sound's own process plays to a real sound server, with a real voice."""

import os
import signal
import sys
import time

import pytest

from tests.gui.test_subject_screen import until
from tests.null_sink import RATE, find_tone, missing_for_sound, null_sink
from tests.talking import tiny_daily
from unspoken.clock import host_time
from unspoken.engine.display.screen import Scene, Screen, Sound, Sounded
from unspoken.gui.sound.speech import prepare
from unspoken.gui.subject.remote import RemoteScreen

MISSING = missing_for_sound() if sys.platform == "linux" else ["PulseAudio's null sink"]
pytestmark = pytest.mark.skipif(bool(MISSING), reason=f"needs {', '.join(MISSING)}")


@pytest.fixture
def sink(monkeypatch):
    with null_sink() as sink:
        for name, value in sink.environment.items():
            monkeypatch.setenv(name, value)
        yield sink


@pytest.fixture
def screen():
    remote = RemoteScreen()
    yield remote
    remote.shut_down()


def listening(screen):
    screen.configure(tiny_daily(senses="ear"), speed=1, badge="")
    assert screen.speech_seconds("high") is None
    until(lambda: screen.speech_seconds("high"))


def sound_cue(screen, name="high"):
    """Its report, if one comes. A busy computer may miss a tone."""
    screen.show([Scene(host_time() + 0.4, "blank", sounds=(Sound(tone=name, cue_id=7),))])
    time.sleep(1.1)
    return next((each for each in screen.reports() if isinstance(each, Sounded)), None)


def answer():
    return Scene(host_time(), "answer", title="Yes", lines=("", ""), sounds=(Sound(text="Yes"),))


def test_a_reported_tone_was_played_with_no_window_open(sink, screen):
    assert screen.check_sound("de") is None
    listening(screen)
    for name in ("high", "low"):
        report = until(lambda name=name: sound_cue(screen, name))
        time.sleep(0.4)
        assert (report.cue_id, find_tone(*sink.recording(), report.time)[0]) == (7, name)
    assert screen.speech_seconds("high") == pytest.approx(
        len(prepare("high", "en", RATE)) / RATE, abs=0.01
    )


def test_a_vanished_device_stops_the_reports_and_spares_the_screen(sink, screen):
    screen.start()
    listening(screen)
    until(lambda: sound_cue(screen))
    sink.server.kill()
    sink.server.wait()
    screen.reports()

    assert sound_cue(screen) is None
    until(lambda: not screen.sound.process_id)
    assert screen.process_id
    assert "Connect speakers" in screen.check_sound("en")


def test_a_dead_screen_confirms_no_cue_until_it_is_started_again(sink, screen):
    screen.start()
    listening(screen)
    os.kill(screen.process_id, signal.SIGKILL)
    until(lambda: not screen.process_id)
    assert sound_cue(screen) is None
    screen.start()
    until(lambda: sound_cue(screen))


def test_by_eye_only_an_answer_starts_the_sound(sink, screen):
    screen.configure(tiny_daily(senses="eye"), speed=1, badge="")
    screen.show([Scene(0, "cross")])
    assert not screen.sound.process_id
    screen.show([answer()])
    until(lambda: sink.peak > 0.1)


def test_an_answer_with_no_device_stays_quiet(screen, capfd):
    screen.configure(tiny_daily(senses="eye"), speed=1, badge="")
    screen.show([answer()])
    until(lambda: not screen.sound.process_id)
    assert screen.reports() == []
    assert capfd.readouterr().err == ""


def test_at_another_speed_nothing_is_played(screen):
    screen.configure(tiny_daily(senses="ear"), speed=5, badge="")
    screen.show([answer()])
    assert not screen.sound.process_id
    assert screen.speech_seconds("Yes") == Screen().speech_seconds("Yes")


def test_text_is_spoken_and_never_obeyed():
    def seconds(text):
        return len(prepare(text, "en", RATE)) / RATE

    assert 0.2 < seconds("--version") < 2
    assert seconds("[[a]] water") == seconds("a   water")
    assert seconds("<b>Yes</b>") > 1.5 * seconds("Yes")
    assert seconds(" ") == 0
