"""The drowsy and the responsive subject, as a detector and an evaluation see them."""

from contextlib import closing
from functools import partial

import numpy as np
import pytest

from tests.sessions import simulated_engine, simulated_session
from tests.talking import calibrate, tiny_daily
from unspoken.acquisition.kinds.base import SourceOptions
from unspoken.acquisition.sources import make_source
from unspoken.analysis.data.epochs import cut_recent
from unspoken.analysis.evaluation.evaluate import evaluate
from unspoken.clock import VirtualClock
from unspoken.engine.display.scene_queue import SceneQueue
from unspoken.engine.display.screen import Screen
from unspoken.engine.paradigms.two_signal import lay_out
from unspoken.engine.talk.detector import fit_detector
from unspoken.protocols.files import changed, load_protocol

HEADSET = "sfreq=250"


@pytest.fixture(scope="module", params=["without feedback", "with feedback"])
def feedback(request):
    return request.param == "with feedback"


@pytest.fixture(scope="module")
def detector(tmp_path_factory, feedback):
    protocol = tiny_daily(calibration=1 if feedback else 5, feedback=4 * feedback)
    with closing(simulated_engine(options=HEADSET)) as engine:
        session = calibrate(engine, tmp_path_factory.mktemp("data"), protocol)
    return fit_detector(session, gated=False)


def scores(detector, options, *, feedback, senses="eye", seed=2):
    """The scores of 40 rounds' high and low cues. The subject imagines on high, if they can."""
    clock, protocol = VirtualClock(), detector.with_senses(senses).protocol
    source = make_source(f"sim:{options},{HEADSET}", clock, SourceOptions(seed))
    eeg, display = source.open().eeg, SceneQueue(Screen(), clock, protocol, source)
    start, cues = 2.0, []
    for coins in np.random.default_rng(seed).integers(2, size=(40, 2)).tolist():
        round_ = lay_out(protocol, ("Yes", "No"), (0, *coins), start, display.speech_seconds)
        display.show(*round_.scenes)
        start, cues = round_.end, cues + round_.cues
    for cue in cues:
        source.expect(cue.onset, "YES" if cue.signal == "high" else "NONE", feedback=feedback)
    while clock.now() < start + 3:
        clock.tick()
    chunk, found = source.read()[0], {"high": [], "low": []}
    for cue in cues:
        cut = partial(cut_recent, eeg, chunk.times, chunk.values, cue.onset, detector.window)
        found[cue.signal].append(detector.score(cut).score)
    return [np.array(own, float) for own in found.values()]


@pytest.fixture(scope="module")
def task_effect(detector, feedback):
    imagining, resting = scores(detector, "strength=1", feedback=feedback)
    return np.nanmean(imagining) - np.nanmean(resting)


@pytest.mark.parametrize("senses", ["eye", "ear", "both"])
def test_the_go_signals_score_about_as_differently_as_imagining_and_rest(
    detector, feedback, task_effect, senses
):
    sizes = []
    for seed in range(3):
        high, low = scores(detector, "null,evoked=1", feedback=feedback, senses=senses, seed=seed)
        sizes.append(abs(np.nanmean(high) - np.nanmean(low)) / task_effect)
    print(f"go-signals by {senses}: {np.round(sizes, 2)} of the task's effect")
    assert 0.5 < min(sizes) <= max(sizes) < 2.5


def test_drowsiness_moves_scores_by_about_the_task_s_effect(detector, feedback, task_effect):
    alert, drowsy = (
        np.concatenate(scores(detector, options, feedback=feedback))
        for options in ("null", "null,arousal=1")
    )
    # Both have the same noise, so each cue's difference is drowsiness alone.
    size = np.nanquantile(drowsy - alert, 0.75) / task_effect
    print(f"drowsiness: {size:.2f} of the task's effect")
    assert 0.7 < size < 2.5


@pytest.mark.parametrize(("paradigm", "misleads"), [("sliding", True), ("colour-change", False)])
def test_a_passive_subject_passes_for_imagining_only_where_the_cues_differ(
    tmp_path, paradigm, misleads
):
    blocks = {"calibration": 4, "feedback": 0, "welcome_seconds": 1, "break_seconds": 1}
    protocol = changed(load_protocol(paradigm), blocks=blocks, decoder={"k": 20})
    result = evaluate(simulated_session(tmp_path, protocol, options="null,evoked=1,sfreq=125"))
    print(f"{paradigm}: {result.accuracy:.2f}")
    assert result.above_chance == misleads
