from functools import cache

import numpy as np
import pytest
from scipy import signal

from unspoken.acquisition.simulator.subject import SimulatedSubject, SubjectSettings
from unspoken.analysis.switch.tally import Tally, held_out, played
from unspoken.decoding.switch.evidence import Evidence
from unspoken.decoding.switch.fitting import fit_switch
from unspoken.decoding.switch.stretch import Stretch
from unspoken.decoding.switch.switch import Switch

SFREQ = 250


@cache
def signal_of(seed, attempts=6, seconds=180, **settings):
    """Times, values and attempts, with one of 8 s in every 30 s."""
    subject = SimulatedSubject(SubjectSettings(sfreq=SFREQ, **{"strength": 2} | settings), seed)
    spans = np.reshape([(10 + 30 * n, 18 + 30 * n) for n in range(attempts)], (-1, 2))
    for start, end in spans:
        subject.sustain(start, end - start, feedback=True)
    return np.arange(seconds * SFREQ) / SFREQ, subject.next_eeg(seconds * SFREQ), spans


def stretch(times, values, spans):
    return Stretch(lambda: [(times, values)], SFREQ, spans)


@cache
def model():
    return fit_switch([stretch(*signal_of(seed)) for seed in (1, 2)]).firing(0.1)


def test_sustained_imagining_fires_it_once_and_rest_does_not():
    tally = played(model(), stretch(*signal_of(3)))
    assert (len(tally.delays), tally.false_activations) == (6, 0)
    assert tally.median_delay < 4


def test_activations_depend_neither_on_chunks_nor_on_what_comes_later():
    times, values, _ = signal_of(3)
    whole = Switch(model()).push(times, values)
    cuts = np.sort(np.random.default_rng(0).integers(0, len(times) // 2, 600))
    switch = Switch(model())
    pieces = zip(np.split(times, cuts)[:-1], np.split(values, cuts)[:-1], strict=True)
    early = [time for piece in pieces for time in switch.push(*piece)]
    assert early == [time for time in whole if time < times[cuts[-1]]] != []


def noise(band, shape, seed=0):
    sections = signal.butter(2, band, "bandpass", fs=SFREQ, output="sos")
    made = signal.sosfilt(sections, np.random.default_rng(seed).normal(size=shape), axis=0)
    return made / made.std()


def bumps(count, every, size):
    train = np.zeros(count)
    train[:: round(every * SFREQ)] = size
    return np.convolve(train, np.hanning(80), "same")


# Each changes one channel's samples, which are given without their offset.
FAULTS = {
    "flat": lambda x: 0 * x,
    "half the gain": lambda x: x / 2,
    "a third of the gain": lambda x: x / 3,
    "twice the gain": lambda x: 2 * x,
    "invalid": lambda x: np.where(np.arange(len(x)) % 400 == 0, np.nan, x),
    "mains": lambda x: x + 200 * np.sin(2 * np.pi * 50 * np.arange(len(x)) / SFREQ),
    "60 Hz": lambda x: x + 40 * np.sin(2 * np.pi * 60 * np.arange(len(x)) / SFREQ),
    "pops": lambda x: x + 300 * (np.arange(len(x)) // 300 % 2),
    "small pops": lambda x: x + 60 * (np.arange(len(x)) // 450 % 2),
    "blinks": lambda x: x + bumps(len(x), 0.8, 200),
    "faint blinks": lambda x: x + bumps(len(x), 0.8, 40),
    **{
        f"muscle of {size} µV": lambda x, size=size: x + size * noise((20, 120), len(x))
        for size in (1, 2, 3, 5, 10, 40)
    },
}


@pytest.mark.parametrize("fault", [*FAULTS, "bridged", "gaps"])
def test_no_fault_on_any_channel_fires_it(fault):
    times, rest, _ = signal_of(4, attempts=0, seconds=50)
    fired, bad = {}, times > 10
    for channel in range(rest.shape[1]):
        values, kept = rest - rest.mean(axis=0), np.ones(len(times), bool)
        if fault == "bridged":
            pair = [channel, channel - 1]
            values[np.ix_(bad, pair)] = values[bad][:, pair].mean(axis=1, keepdims=True)
        elif fault == "gaps":
            kept = ~bad | (times % (1 + channel) > 0.1)
        else:
            values[bad, channel] = FAULTS[fault](values[bad, channel])
        fired[channel] = Switch(model()).push(times[kept], values[kept])
    assert not any(fired.values()), fired


def test_a_slow_drift_is_followed_and_a_sudden_rise_is_not():
    rest = np.random.default_rng(0).normal(size=4 * 3600)
    drifting, sudden = Evidence(1.0, 12.0), Evidence(1.0, 12.0)
    assert not any(map(drifting.add, rest + np.linspace(0, 3, len(rest))))
    assert any(map(sudden.add, rest[:40] + 3))


def test_it_fires_again_only_after_clean_rest():
    evidence = Evidence(1.0, 6.0)
    assert sum(map(evidence.add, [3.0] * 60 + [np.nan] * 400 + [3.0] * 40)) == 1
    assert sum(map(evidence.add, [0.0] * 8 + [3.0] * 8)) == 1


def test_a_faint_attempt_that_empties_the_bar_has_not_been_let_go():
    evidence = Evidence(1.0, 2.0)
    assert sum(map(evidence.add, ([2.5] * 8 + [0.0] * 6) * 3)) == 3
    assert evidence.ready and not evidence.let_go
    assert not any(map(evidence.add, [0.0] * 16)) and evidence.let_go


def test_a_block_that_is_left_out_does_not_shape_its_own_switch():
    """Its attempts are named where there were none, and then nothing can be detected in them."""
    times, values, spans = signal_of(3)
    own = stretch(times, values, spans + 15)
    fitted = fit_switch([stretch(*signal_of(seed)) for seed in (1, 2)]).firing(0.1)
    others = [stretch(*signal_of(seed)) for seed in (1, 2)]
    (total,) = held_out([own, *others], [0.1])
    assert played(fitted, own).false_activations == 6 <= total.false_activations


def test_rest_in_which_it_cannot_fire_is_no_proof_that_it_works():
    """Noise in epochs that start 3.5 s before the cue, which is little more than a gap costs."""
    rng, starts, within = np.random.default_rng(0), 20.0 * np.arange(40), np.arange(650) / 100
    times, spans = np.add.outer(starts, within).ravel(), np.add.outer(starts, [3.5, 6.5])
    parts = [[(times, rng.normal(size=(len(times), 2)))] for _ in range(3)]
    (total,) = held_out([Stretch(each.copy, 100, spans) for each in parts], [2.0])
    assert len(total.delays) > 10 and total.p_value > 0.05
    assert total.idle_minutes < 120 * 1.0 / 60


def test_earlier_days_are_used_only_if_they_help():
    today = [stretch(*signal_of(5, attempts=4, seconds=120, strength=0.7, day=2))]
    alike = [stretch(*signal_of(seed, strength=0.7)) for seed in (1, 2, 3)]
    opposite = [stretch(*signal_of(1, reversed=True))]
    helped, alone = fit_switch(today, [alike]).model, fit_switch(today).model
    assert helped.used_earlier_ and helped.allowance > alone.allowance
    assert not fit_switch(today, [opposite]).model.used_earlier_


def test_activations_are_counted_by_events():
    spans = np.array([(10.0, 14.0), (20.0, 24.0), (30.0, 34.0)])
    tally = Tally.of([5, 11, 13, 24.7, 34.8], Stretch(tuple, SFREQ, spans), 2.0)
    assert tally.delays == pytest.approx((1, 4.7))
    assert (tally.repeats, tally.false_activations, tally.false_per_minute) == (1, 2, 1)
    assert tally.false_interval == pytest.approx((0.121, 3.612), abs=1e-3)
    assert tally.detected_interval == pytest.approx((0.094, 0.992), abs=1e-3)
