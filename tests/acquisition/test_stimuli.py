"""From scenes, through their stimuli, to the simulated subject's responses."""

import math
from typing import get_args, get_type_hints

import numpy as np
import pytest

from unspoken.acquisition.kinds.base import SourceOptions
from unspoken.acquisition.simulator.conduction import Conductor
from unspoken.acquisition.simulator.evoked import EvokedResponses
from unspoken.acquisition.source import Stimulus
from unspoken.acquisition.sources import make_source
from unspoken.clock import VirtualClock
from unspoken.electrodes import SPEECH8
from unspoken.engine.display import scene_queue
from unspoken.engine.display.scene_queue import SceneQueue
from unspoken.engine.display.screen import Scene, Screen, Slider
from unspoken.engine.display.senses import for_senses
from unspoken.engine.display.stimuli import stimuli_of
from unspoken.engine.paradigms.two_signal import lay_out
from unspoken.protocols.files import changed, load_protocol
from unspoken.protocols.phrases import phrase_list
from unspoken.store.streams import Channel, Device, Stream

ALL = "sim:null,drift=1,arousal=1,evoked=1,sfreq=125"


def protocol(senses="both", name="daily", **more):
    return changed(load_protocol(name), display={"senses": senses}, **more)


def stimuli(scenes, own):
    return stimuli_of([for_senses(s, own) for s in scenes], own, 0, Screen().speech_seconds)


def round_(own, start=1.0, answers=("Yes", "No")):
    return lay_out(own, answers, (0, 0, 1), start, Screen().speech_seconds).scenes


def response(presented, seconds, seed=1):
    """The level at 100 Hz, and the ERPs."""
    responses = EvokedResponses(Conductor(SPEECH8), seed)
    responses.present(0, presented)
    return responses.next(np.arange(100 * seconds) / 100)


def heard(identity, onset=0.0, kind="word"):
    return Stimulus(onset, 0.2, "heard", kind, identity)


def eeg(shows, spec=ALL, *, every=1, like=None, origin=0.0):
    """30 s of signal, read `every` so many ticks. `shows` has the scenes to send at each time."""
    clock, chunks = VirtualClock(), []
    while clock.now() < origin:
        clock.tick()
    source = make_source(spec, clock, SourceOptions(1, like=like))
    source.open()
    display = SceneQueue(Screen(), clock, protocol(), source)
    for tick in range(1, 121):
        if scenes := shows.get(clock.now()):
            display.show(*scenes)
        clock.tick()
        chunks += [] if tick % every else source.read()
    return np.concatenate([chunk.values for chunk in chunks if chunk.stream == "eeg"])


@pytest.mark.parametrize("kind", get_args(get_type_hints(Scene)["kind"]))
def test_every_scene_but_a_blank_one_gives_light(kind):
    scene = Scene(0, kind, "YES", marks=("ok",), title="Title", lines=("One", "Two"))
    assert any(each.light for each in stimuli([scene], protocol("eye"))) == (kind != "blank")


def test_a_round_presents_its_answers_and_signals_in_any_language():
    own = protocol(language="de")
    found = stimuli(round_(own, answers=phrase_list("de", "yes_no")), own)
    named = {(each.sense, each.kind, each.identity) for each in found}
    for sense, kind in (("seen", "shape"), ("heard", "tone")):
        assert {(sense, "answer", "yes"), (sense, "answer", "no")} <= named
        assert {(sense, kind, "high"), (sense, kind, "low")} <= named


def test_a_page_is_read_word_by_word_while_it_is_up():
    scenes = [Scene(0, "text", title="Are you", lines=("in pain today?",)), Scene(1, "blank")]
    words = [s.identity for s in stimuli(scenes, protocol("eye")) if s.kind == "word"]
    assert words == ["are", "you", "in", "pain"]


def test_by_ear_alone_nothing_is_seen():
    own = protocol("ear")
    scenes = [Scene(0, "text", title="Ready"), *round_(own)]
    assert {each.sense for each in stimuli(scenes, own)} == {"heard"}


def test_rhythms_follow_the_light_of_a_cue_that_nears_the_centre():
    own = protocol("eye", "sliding")
    sliders = (Slider(4, "LEFT", 1), Slider(8, "NONE", 2), Slider(12, "LEFT", 3))
    level = response(stimuli([Scene(0, "sliders", sliders=sliders)], own), 15)[0]
    # These moments come after the responses to the cues' onsets.
    arrow, rest, between = level[[1262, 862, 1000]]
    assert arrow - 0.2 > rest > between


@pytest.mark.parametrize("seed", range(4))
def test_sizes_differ_by_identity_and_opposites_differ_in_full(seed):
    size = {
        word: response([heard(word)], 3, seed)[0].max()
        for word in ("yes", "no", "high", "low", "water", "pain")
    }
    assert abs(size["yes"] - size["no"]) == abs(size["high"] - size["low"]) == 1
    assert len({0, 1, size["water"], size["pain"]}) == 4


def test_a_response_lasts_two_seconds_or_longer_for_an_answer_and_has_an_erp():
    (word, erps), (answer, _) = (response([heard("pain", 0, k)], 5) for k in ("word", "answer"))
    assert np.count_nonzero(answer) > np.count_nonzero(word) == pytest.approx(200, abs=2)
    assert np.abs(erps[:60]).max() > 0.5
    assert not erps[61:].any()


def test_responses_habituate_to_about_half_and_recover():
    onsets = [*range(0, 200, 4), 800]
    level = response([heard("water", onset) for onset in onsets], 803)[0]
    sizes = level[100 * np.array(onsets) + 100] / level[100]
    assert (np.diff(sizes[:-1]) < 0).all()
    assert 0.5 < sizes[-2] < 0.65
    assert sizes[-1] > 0.95


def test_what_stays_in_view_has_no_second_onset():
    once = [Stimulus(0, math.inf, "seen", "shape", "cross", 900)]
    twice = stimuli([Scene(0, "cross"), Scene(4, "cross")], protocol("eye"))
    np.testing.assert_array_equal(response(once, 8)[0], response(twice, 8)[0])


def test_the_signal_depends_neither_on_polling_nor_on_the_clock_s_origin():
    def shows(origin=0.0):
        return {
            origin: [Scene(origin, "text", title="Are you in pain?"), Scene(origin + 2, "cross")],
            origin + 3: round_(protocol(), origin + 4),
            # It cuts the round short, and its own time has already passed.
            origin + 9: [Scene(origin + 8, "sliders", sliders=(Slider(origin + 12, "YES", 1),))],
        }

    often = eeg(shows())
    assert np.abs(often - eeg({})).max() > 5
    np.testing.assert_allclose(often, eeg(shows(), every=120), atol=1e-9)
    # Rounding may move a step in the light by one sample.
    assert np.isclose(often, eeg(shows(64.0), origin=64.0)).mean() > 0.999


def test_replaced_scenes_leave_no_trace():
    np.testing.assert_array_equal(eeg({0: round_(protocol(), 5), 2: [Scene(2, "blank")]}), eeg({}))


def test_nothing_is_computed_for_a_source_that_does_not_listen(monkeypatch):
    monkeypatch.setattr(scene_queue, "stimuli_of", None)
    np.testing.assert_array_equal(eeg({0: round_(protocol())}, "sim"), eeg({}, "sim"))


def test_it_imitates_a_device_with_channels_of_no_known_position():
    like = Device("Import", (Stream("eeg", 125.0, tuple(map(Channel, ("A", "C5", "Fc5.", "B")))),))
    signal = eeg({0: round_(protocol())}, like=like)
    assert signal.shape == (3750, 4)
    assert np.isfinite(signal).all()
