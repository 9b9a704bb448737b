import numpy as np
import pytest

from unspoken.exchange.importing.recording import Recording, Signal
from unspoken.exchange.importing.triggers import with_trigger_events
from unspoken.store.streams import Channel

STARTS = np.arange(2, 58, 3)
CODES = np.resize([1, 3, 12], len(STARTS))


def pulses(sfreq, seconds=0.1):
    values = np.zeros(60 * sfreq)
    for start, code in zip(STARTS * sfreq, CODES, strict=True):
        values[start : start + max(round(seconds * sfreq), 1)] = code
    return values


def found(values, sfreq, mapped=()):
    channels = (Channel("Trigger", "trigger", "n/a"),)
    signal = Signal(sfreq, channels, len(values), lambda start, stop: values[start:stop, None])
    read = with_trigger_events(Recording("file", signal), lambda _: None, mapped)
    return [(round(e.onset * sfreq), int(e.label)) for e in read.events], " ".join(read.warnings)


def sent(sfreq):
    return list(zip(STARTS * sfreq, CODES, strict=True))


@pytest.mark.parametrize(("sfreq", "steps"), [(128, 1), (2048, 1), (2048, 5)])
def test_bits_that_settle_one_after_another_give_one_event_at_the_first(sfreq, steps):
    values = pulses(sfreq)
    for start, code in sent(sfreq):
        lowest, end = code & -code, start + round(0.1 * sfreq)
        values[start : start + steps], values[end - steps : end] = lowest, lowest
    assert found(values, sfreq) == (sent(sfreq), "")


def test_three_bits_may_settle_in_three_steps():
    values = np.zeros(1000)
    values[100:130] = [1, 3, *[7] * 28]
    assert found(values, 250) == ([(100, 7)], "")


def test_a_bouncing_switch_gives_one_event():
    values = pulses(1000)
    values[STARTS * 1000 + 2], values[STARTS * 1000 + 5] = 0, 0
    assert found(values, 1000)[0] == sent(1000)


def test_pulses_of_one_sample_are_events_even_back_to_back():
    values = pulses(250, seconds=0)
    values[100:102] = 4, 8
    assert found(values, 250) == ([(100, 4), (101, 8), *sent(250)], "")


def test_a_code_that_is_held_before_the_next_is_an_event():
    values = np.zeros(1000)
    values[100:130], values[130:160] = 1, 3
    assert found(values, 250)[0] == [(100, 1), (130, 3)]


def test_glitches_among_held_pulses_are_no_events_unless_their_code_is_mapped():
    values = pulses(250)
    values[[300, 2_300]], values[900] = 1, 64
    events, warned = found(values, 250, mapped=["1"])
    assert events == sent(250) and "3 pulses" in warned and "1, 64" in warned
    assert found(values, 250, mapped=["64"])[0] == sorted([*sent(250), (900, 64)])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("spread", [0.2, 0.25, 0.3])
def test_noise_on_a_trigger_gives_no_event_and_leaves_its_pulses(spread, seed):
    values = pulses(250, seconds=0.2) + np.random.default_rng(seed).normal(0, spread, 15_000)
    events, warned = found(values, 250)
    assert [code for _, code in events] == list(CODES) and "is noisy" in warned
    assert np.abs(np.subtract([at for at, _ in events], STARTS * 250)).max() <= 10


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "kind", ["faint", "loud", "offset", "mains", "slow", "drifting", "floating bit", "spikes"]
)
def test_an_input_with_only_noise_gives_no_event(kind, seed):
    rng, seconds = np.random.default_rng(seed), np.arange(60_000) / 250
    white = rng.normal(size=len(seconds))
    values = {
        "faint": 0.22 * white,
        "loud": 50 * white,
        "offset": 12.3 + 0.15 * white,
        "mains": np.sin(2 * np.pi * 50 * seconds),
        "slow": np.convolve(white, np.hanning(25), "same") / 6,
        "drifting": seconds / 20 + 0.05 * white,
        "floating bit": 256.0 * (np.cumsum(rng.random(len(seconds)) < 0.08) % 2),
        "spikes": 1.0 * (rng.random(len(seconds)) < 0.02),
    }[kind]
    events, warned = found(values, 250)
    assert events == [] and "changes too often" in warned
