"""The pixels that the subject's own process puts on a real X display."""

import time
from contextlib import closing

import numpy as np
import pytest

from tests.sessions import begin, brief_protocol, simulated_engine, tiny_protocol
from unspoken.acquisition.source import Chunk, Source
from unspoken.clock import WallClock, host_time
from unspoken.engine.checks.routines import PhotodiodeCheck
from unspoken.engine.display.screen import Presented, Scene, Slider
from unspoken.engine.engine import Engine
from unspoken.gui.subject.remote import RemoteScreen
from unspoken.protocols.files import changed, load_protocol
from unspoken.store.streams import Channel, Device, Stream

WHITE, GREY, GREEN, RED = (255, 255, 255), (128, 128, 128), (0, 210, 72), (255, 77, 77)
CENTRE_X, CENTRE_Y = 512, 300


def until(condition, seconds=60):
    deadline = host_time() + seconds
    while not (result := condition()):
        assert host_time() < deadline, "It never happened."
        time.sleep(0.005)
    return result


@pytest.fixture
def screen(display):
    remote = RemoteScreen()
    remote.configure(load_protocol("colour-change"), speed=1, badge="")
    remote.open("")
    until(lambda: remote.opened)
    yield remote
    remote.shut_down()


@pytest.fixture
def picture(screen, display):
    """Shows a scene, and gives the pixels once they stand still."""

    def settled(scene, wanted):
        screen.show([scene])
        shots = [None]

        def steady():
            time.sleep(0.04)
            shots.append(display.pixels.copy())
            return wanted(shots[-1]) and np.array_equal(shots[-1], shots[-2])

        until(steady)
        return shots[-1]

    def show(scene):
        flash = settled(Scene(0, "flash"), lambda pixels: pixels[-1, 0].all())
        return settled(scene, lambda pixels: not np.array_equal(pixels, flash))

    return show


def columns_of(pixels, colour):
    """From the centre."""
    return np.flatnonzero((pixels == colour).all(axis=2).any(axis=0)) - CENTRE_X


def test_each_colour_change_phase(picture, screen):
    assert screen.opened.vsync is False
    assert not picture(Scene(0, "blank")).any()

    cross = picture(Scene(0, "cross"))
    assert tuple(cross[CENTRE_Y, CENTRE_X]) == WHITE
    assert columns_of(cross, WHITE)[[0, -1]].tolist() == [-32, 31]
    assert np.array_equal(picture(Scene(0, "instruction", "NONE")), cross)

    left, right = (picture(Scene(0, "instruction", word)) for word in ("LEFT", "RIGHT"))
    assert tuple(left[CENTRE_Y, CENTRE_X]) == WHITE
    assert columns_of(left, GREY)[0] < -100 < 60 > columns_of(left, GREY)[-1]
    assert np.abs(left[:, ::-1].astype(int) - right).max() < 8

    go = picture(Scene(0, "go"))
    assert np.array_equal((go == GREEN).all(axis=2), (cross == WHITE).all(axis=2))
    assert np.array_equal(go.any(axis=2), cross.any(axis=2))

    marks = picture(Scene(0, "marks", marks=("ok", "neutral", "wrong")))
    assert columns_of(marks, GREEN).max() < -100 < 100 < columns_of(marks, RED).min()
    assert marks[CENTRE_Y, CENTRE_X].tolist() == [138] * 3


def test_each_sliding_phase(picture, screen):
    # At speed 0 nothing would move, so the clock is slowed until a pixel takes hours.
    slow = 1e-6
    screen.configure(load_protocol("sliding"), speed=slow, badge="")

    def with_slider(pixels_right, word, mark=None):
        at = host_time() + pixels_right / 80 / slow
        return picture(Scene(0, "sliders", sliders=(Slider(at, word, 1, mark),)))

    alone = picture(Scene(0, "sliders"))
    assert (alone[CENTRE_Y - 30] == WHITE).all(axis=1).sum() == 12
    coming = with_slider(320, "NONE")
    assert columns_of(coming[:, :], WHITE)[-1] == pytest.approx(320 + 22, abs=1)
    assert not len(columns_of(coming, GREY)[columns_of(coming, GREY) > 350])
    assert columns_of(with_slider(320, "RIGHT"), GREY)[-1] == pytest.approx(320 + 74, abs=3)
    assert columns_of(with_slider(0, "LEFT"), GREY)[0] == pytest.approx(-74, abs=3)
    assert np.abs(with_slider(0, "NONE").astype(int) - alone).max() < 8
    assert np.mean(columns_of(with_slider(-200, "LEFT", "ok"), GREEN)) == pytest.approx(-200, abs=8)
    assert np.mean(columns_of(with_slider(-200, "LEFT", "wrong"), RED)) == pytest.approx(
        -200, abs=8
    )

    def centroid(pixels):
        ink = pixels[:, CENTRE_X + 100 :, 0].sum(axis=0, dtype=float)
        return ink @ np.arange(len(ink)) / ink.sum()

    assert centroid(with_slider(320.3, "NONE")) - centroid(coming) == pytest.approx(0.3, abs=0.05)


def test_markup_is_shown_as_typed_and_the_patch_lights_with_the_go_cue(picture, screen):
    words = [{"text": text, "trials": 1} for text in ("<b>x</b>", "x")]
    patched = {"photodiode_patch": True}
    protocol = changed(load_protocol("colour-change"), words=words, display=patched)
    screen.configure(protocol, speed=1, badge="")

    typed, plain = (picture(Scene(0, "instruction", word["text"]))[:260] for word in words)
    assert np.ptp(columns_of(typed, WHITE)) > 6 * np.ptp(columns_of(plain, WHITE))
    assert tuple(picture(Scene(0, "go"))[-40, 40]) == WHITE
    assert not picture(Scene(0, "cross"))[-40, 40].any()


def test_the_go_cue_is_the_same_for_none_and_for_a_word(screen, display, tmp_path):
    pictures = {}
    with closing(simulated_engine(WallClock())) as engine:
        run = begin(engine, tmp_path, brief_protocol(calibration=20, feedback=0), screen=screen)
        engine.start()

        def both_seen():
            before = host_time()
            pixels = display.pixels.copy()
            cues = [cue for block in run.session.blocks for cue in block.cues]
            if cues and cues[-1].time + 0.1 < before < host_time() < cues[-1].scheduled + 0.45:
                pictures[cues[-1].word] = pixels
            return len(pictures) == 2

        until(both_seen)

    assert tuple(pictures["NONE"][CENTRE_Y, CENTRE_X]) == GREEN
    assert np.array_equal(pictures["NONE"], pictures["LEFT"])


def test_a_sliding_cue_is_over_the_centre_at_its_stored_time(screen, display, tmp_path):
    speed, words = 240, [{"text": "LEFT", "arrow": "left", "trials": 60}]
    protocol = tiny_protocol(
        "sliding",
        words=words,
        timing={"spacing_seconds": 1},
        display={"slide_pixels_per_second": speed},
    )
    # This row passes above the crosses, through the upright back of the arrow.
    row = display.pixels[CENTRE_Y - 40, CENTRE_X - 100 : CENTRE_X + 100, 0]
    back_at_overlap = 100 + 0.8 * 0.7 * 64
    seen, errors = [], {}
    with closing(simulated_engine(WallClock())) as engine:
        run = begin(engine, tmp_path, protocol, screen=screen)
        engine.start()

        def three_judged():
            before, grey = host_time(), np.flatnonzero(row > 64)
            seen.append((before, host_time(), grey[-1] + 1 if len(grey) else None))
            for cue in (cue for block in run.session.blocks for cue in block.cues):
                # Only a look taken within half a frame of the stored time says anything.
                looks = [
                    x for a, b, x in seen[-50:] if cue.time + 0.002 < a < b < cue.time + 1 / 120
                ]
                if looks and cue.word == "LEFT" and cue.time - cue.scheduled < 1 / 60:
                    errors[cue.trial] = looks[0] - back_at_overlap
            return len(errors) >= 3

        until(three_judged)

    assert np.median(np.abs(list(errors.values()))) <= speed / 60


class Photodiode(Source):
    """A simulated sensor that is lit from `delay` after each flash that the screen presents."""

    def __init__(self, screen, delay):
        self.stamps, self._delay = [], delay
        self._start, self._sent, self._noise = host_time(), 0, np.random.default_rng(0)
        receive = screen._receive
        screen._receive = lambda report: (self._see(report), receive(report))

    def _see(self, report):
        if isinstance(report, Presented):
            self.stamps.append(report.time)

    def open(self):
        return Device("Simulated photodiode", (Stream("eeg", 500.0, (Channel("AUX"),)),), True)

    def read(self):
        due = int((host_time() - 0.4 - self._start) * 500)
        times = self._start + np.arange(self._sent, max(due, self._sent)) / 500
        self._sent += len(times)
        since = times[:, None] - np.array(self.stamps) - self._delay
        light = 900.0 * ((since >= 0) & (since < 0.3)).any(axis=1)
        return [Chunk("eeg", times, times, (light + self._noise.normal(0, 5, len(times)))[:, None])]

    def close(self):
        pass


def test_the_photodiode_routine_recovers_a_planted_delay(screen):
    sensor = Photodiode(screen, 0.035)
    with closing(Engine("photodiode", sensor, sensor.open(), WallClock())) as engine:
        engine.start()
        routine = PhotodiodeCheck(engine.feed, screen, load_protocol("demo"), flashes=7)
        until(lambda: routine.progress == 1)
        delay = routine.result("AUX")

    assert delay.seconds == pytest.approx(0.035, abs=1 / 500)
    assert delay.jitter_seconds < 1 / 500
