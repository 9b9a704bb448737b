"""What is played when, against a made-up sound device and voice."""

import sys
import time
from dataclasses import replace

import numpy as np
import pytest

from unspoken.engine.display.screen import Scene, Sound
from unspoken.gui.sound import speech, voices
from unspoken.gui.sound.device import DeviceClock
from unspoken.gui.sound.mixer import Mixer
from unspoken.gui.sound.tones import TONE_HZ, tone

RATE, BLOCK, LATENCY = 8000, 160, 0.1


class Device:
    """Sample `i` of `heard` leaves it at `i / RATE`. Each word lasts half a second."""

    def __init__(self, *scenes):
        self.ready = {"one": 0.1, "two": 0.2}
        self.mixer, self.heard = Mixer(RATE, self._speech), np.zeros(0)
        self.mixer.load(scenes)

    def _speech(self, text):
        return np.full(RATE // 2, self.ready[text], np.float32) if text in self.ready else None

    def until(self, end, underflow=False):
        while (leaves := len(self.heard) / RATE) < end:
            block = self.mixer.render(BLOCK, leaves, leaves - LATENCY, underflow=underflow)
            self.heard, underflow = np.append(self.heard, block), False
        return self

    @property
    def span(self):
        return pytest.approx(np.flatnonzero(self.heard)[[0, -1]] / RATE, abs=0.001)

    @property
    def onsets(self):
        return [round(each.time, 3) for each in self.mixer.sounded]


def cue(at):
    return Scene(at, "go", sounds=(Sound(tone="go", cue_id=1),))


def saying(at, *texts):
    return Scene(at, "text", sounds=tuple(Sound(0.6 * i, text) for i, text in enumerate(texts)))


@pytest.mark.parametrize(("name", "decibels"), [("low", 3.2), ("go", 1.4), ("high", 0)])
def test_a_tone_has_its_pitch_and_level_and_no_click(name, decibels):
    samples = tone(name, 48_000)
    assert np.abs(np.fft.rfft(samples)).argmax() * 5 == TONE_HZ[name]
    assert 20 * np.log10(samples.max() / 0.25) == pytest.approx(decibels, abs=0.1)
    assert np.abs([*samples[:20], *samples[-20:]]).max() < 0.002


def test_a_tone_starts_on_its_sample_and_is_reported_once_it_has_been_played():
    device = Device(cue(0.513)).until(0.8)
    assert device.span == [0.513, 0.713]
    assert device.onsets == []
    assert device.until(2).onsets == [0.513]


@pytest.mark.parametrize(("arrives", "onsets"), [(0.6, [0.6]), (0.8, [])])
def test_a_late_tone_gives_its_true_onset_and_a_very_late_one_is_left_out(arrives, onsets):
    device = Device().until(arrives)
    device.mixer.load([cue(0.5)])
    assert device.until(2).onsets == onsets
    assert device.heard.any() == bool(onsets)


@pytest.mark.parametrize(("at", "onsets"), [(0.4, [0.5]), (0.52, []), (0.6, [0.5])])
def test_an_underflow_at_the_onset_withholds_the_report(at, onsets):
    assert Device(cue(0.5)).until(at).until(2, underflow=True).onsets == onsets


def test_a_sound_that_is_sent_again_is_played_once():
    scene = cue(0.5)
    device = Device(scene)
    for step in range(1, 20):
        device.until(step / 20).mixer.load([replace(scene, at=0.5 + step % 2 / 1e4)])
    assert device.until(2).onsets == [0.5]
    assert device.span == [0.5, 0.7]


@pytest.mark.parametrize("late", [0, 0.1])
def test_no_word_reaches_the_window_of_a_cue_even_a_late_one(late):
    device = Device().until(0.5 + late)
    device.mixer.load([cue(0.5), saying(1.5, "one")])
    words = np.flatnonzero(device.until(3).heard[RATE:]) / RATE + 1
    assert words[[0, -1]] == pytest.approx([1.54 + late, 2.04 + late], abs=0.001)


def test_a_withdrawn_cue_holds_no_word_back():
    device = Device(cue(0.1)).until(0.5)
    device.mixer.load([saying(0.6, "one")])
    assert device.until(2).span == [0.1, 1.1]


def test_the_clock_ignores_a_blurred_estimate_and_follows_an_underflow():
    clock = DeviceClock(RATE)
    times = [clock.next_block(BLOCK, each, underflow=False) for each in (5, 5.05, 5.09, 5.09)]
    assert times == pytest.approx([5, 5.02, 5.04, 5.06])
    assert clock.next_block(BLOCK, 6, underflow=True) == pytest.approx(6)


def test_speech_fades_out_with_its_scene():
    device = Device(saying(0.1, "one", "two"), Scene(0.405, "cross")).until(2)
    assert device.span == [0.1, 0.405]
    assert np.abs(np.diff(device.heard[1000:])).max() < 0.005


def test_speech_is_cut_when_its_scene_is_withdrawn():
    device = Device(saying(0.1, "one", "two")).until(0.3)
    device.mixer.load([Scene(0, "blank")])
    assert device.until(2).span == [0.1, 0.31]


def test_late_words_start_when_ready_and_keep_their_order():
    device = Device(saying(0, "late", "two")).until(1)
    device.ready["late"] = 0.3
    assert device.until(3).span == [1, 2]
    assert device.heard[[9000, 13000]] == pytest.approx([0.3, 0.2])


def test_speech_is_trimmed_and_kept_within_a_bound(monkeypatch):
    second = np.pad(np.cos(np.arange(4000, dtype=np.float32)), 2000)
    monkeypatch.setattr(speech, "synthesise", lambda *_: (second, 4000))
    monkeypatch.setattr(speech, "KEPT_SECONDS", 2.5)
    lengths = []
    cache = speech.SpeechCache("en", RATE, lambda _, seconds: lengths.append(seconds))
    for count, text in enumerate("abac"):
        cache.ask(text)
        while len(lengths) == count:
            time.sleep(0.005)
    assert lengths == pytest.approx([1] * 4, abs=0.001)
    assert [text for text in "abc" if cache.get(text) is not None] == ["a", "c"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have their own voices")
def test_a_missing_voice_names_the_language_and_the_remedy(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(voices.NoVoiceError, match=r"Deutsch.*espeak-ng"):
        voices.synthesise("Ja", "de")
