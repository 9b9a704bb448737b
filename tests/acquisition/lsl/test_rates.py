"""Streams that state a wrong rate or none, or stamp oddly, in virtual time."""

import numpy as np
import pytest

from tests.acquisition.lsl.test_timeline import Received, sender
from unspoken.acquisition.lsl.first_samples import FirstSamples, Pull
from unspoken.acquisition.lsl.timeline import StampTimeline
from unspoken.acquisition.source import Trouble


def exactly(sent):
    pass


def on_sending(sent):
    sent.stamp_on_sending()


def in_bursts(sent):
    sent.stamp_on_sending()
    sent.stamps = sent.stamps[:, -1:] + 2e-5 * np.arange(sent.stamps.shape[1])


def in_milliseconds(sent):
    sent.stamps *= 1000


def opened(sent):
    """The rate that a source would record at, its guesses, and how long it took to say."""
    first = FirstSamples(sent.sfreq)
    for stamps, arrival in zip(sent.stamps, sent.arrivals, strict=True):
        first.pulls.append(Pull(stamps, stamps[:, None], arrival, None))
        if first.are_enough:
            break
    return *first.rate(), arrival - 1000


def stating(stated, true, chunk, stamp, seconds=6):
    sent = sender(seconds, true, chunk, jitter=0.004)
    sent.sfreq = stated or true
    stamp(sent)
    sent.sfreq = stated
    return sent


@pytest.mark.parametrize("stamp", [exactly, on_sending, in_bursts, in_milliseconds])
@pytest.mark.parametrize("chunk", [1, 5, 32])
@pytest.mark.parametrize(("stated", "true"), [(250, 125), (250, 500), (0, 128), (250, 250)])
def test_the_first_samples_give_the_true_rate(stated, true, chunk, stamp):
    sfreq, guesses, seconds = opened(stating(stated, true, chunk, stamp))
    assert (sfreq, len(guesses)) == (true, stated != true)
    if stated and guesses:
        assert f"{true} samples a second, not {stated}" in guesses[0]
    assert seconds < (1 if stated == true and stamp is not in_milliseconds else 4.6)


@pytest.mark.parametrize("seed", range(5))
def test_stalls_and_losses_at_the_start_are_no_other_rate(seed):
    rng = np.random.default_rng(seed)
    stalling, losing = sender(8), sender(8)
    for at in np.sort(rng.uniform(0, 4, 8)):
        stalling.stall(at, rng.uniform(0.1, 0.4), drain_speed=1.5)
        losing.lose(at, 16 * rng.integers(1, 10))
    stalling.stamp_on_sending()
    assert opened(stalling)[:2] == opened(losing)[:2] == (500, [])


@pytest.mark.parametrize("stamp", [on_sending, in_bursts])
@pytest.mark.parametrize("chunk", [5, 32])
def test_a_stream_at_its_measured_rate_has_no_gap_but_its_losses(chunk, stamp):
    sent = stating(250, 125, chunk, stamp, seconds=14)
    sent.sfreq = 125
    sent.lose(11, 96)
    received = Received(sent)
    assert (received.gaps, received.causes) == (received.losses, set())
    assert received.errors[250:].max() < 0.008


@pytest.mark.parametrize(("chunk", "stamp"), [(1, exactly), (10, on_sending), (10, in_bursts)])
def test_a_rate_that_is_wrong_while_recording_is_reported(chunk, stamp):
    sent, timeline, said = stating(250, 125, chunk, stamp, seconds=12), StampTimeline(250), []
    for stamps, arrival in zip(sent.stamps, sent.arrivals, strict=True):
        timeline.add(stamps, stamps[:, None], arrival, sent.correction[0])
        said += [each.message for each in timeline.take(arrival) if isinstance(each, Trouble)]
    assert any("125 samples a second, not 250" in message for message in said)


@pytest.mark.parametrize("stamp", [exactly, in_bursts])
@pytest.mark.parametrize(("row", "place"), [(0, 0), (2, 4), (60, 0), (60, 4)])
@pytest.mark.parametrize("error", [-5, 5, 1.7e9, np.nan])
def test_one_stray_stamp_moves_no_sample(error, row, place, stamp):
    sent = stating(125, 125, 5, stamp, seconds=4)
    sent.stamps[row, place] += error
    received = Received(sent)
    assert received.gaps == []
    assert received.causes <= {"stray-stamp", "backward-stamps", "forward-stamps"}
    assert received.errors.max() < 0.008
