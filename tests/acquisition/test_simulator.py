from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from unspoken.acquisition.kinds.base import SourceOptions
from unspoken.acquisition.simulator.source import parse_settings
from unspoken.acquisition.simulator.subject import SimulatedSubject
from unspoken.acquisition.simulator.variation import Variation
from unspoken.acquisition.sources import make_source
from unspoken.clock import VirtualClock, WallClock
from unspoken.errors import SourceError

SFREQ = 500
ONSETS = np.arange(2, 120, 4)


def subject(options="", seed=1):
    return SimulatedSubject(parse_settings(options), seed)


def cued(options, *, imagine, feedback=False):
    person = subject(options)
    for onset in ONSETS:
        person.cue(onset, imagine=imagine, feedback=feedback)
    return person


def power(eeg, low, high):
    frequencies, density = signal.welch(eeg, SFREQ, nperseg=SFREQ, axis=0, average="median")
    return density[(frequencies >= low) & (frequencies <= high)].mean(axis=0)


@pytest.mark.parametrize("options", ["", "person=2,day=3,moved"])
def test_the_signal_does_not_depend_on_chunk_sizes(options):
    sizes = np.random.default_rng(0).choice([1, 2, 16, 125, 9000], 40)
    whole, pieces = cued(options, imagine=True), cued(options, imagine=True)
    for method in (SimulatedSubject.next_eeg, SimulatedSubject.next_motion):
        joined = np.vstack([method(pieces, size) for size in sizes])
        np.testing.assert_allclose(joined, method(whole, sizes.sum()), atol=1e-9)


def test_seeds_give_unrelated_noise():
    first, second = (np.diff(subject(seed=seed).next_eeg(20_000)[:, 0]) for seed in (1, 2))
    assert np.mean(np.isclose(first, second)) < 0.001


@pytest.mark.parametrize(("mains", "other"), [(50, 60), (60, 50)])
def test_the_spectrum_falls_and_has_alpha_at_the_back_and_a_mains_line(mains, other):
    person = subject(f"channels=64,mains={mains}")
    eeg = person.next_eeg(40 * SFREQ)
    back, front = (eeg[:, person.settings.channels.index(site)] for site in ("O1", "Fz"))
    centres = np.array([3, 6, 30, 40])
    levels = [power(front, hz - 1, hz + 1) for hz in centres]
    assert -2 < np.polyfit(np.log(centres), np.log(levels), 1)[0] < -0.8
    assert power(back, 9, 11) > 3 * power(back, 5, 7)
    assert power(back, 9, 11) > 3 * power(front, 9, 11)
    assert np.median(power(eeg, mains, mains) / power(eeg, other, other)) > 3


def test_blinks_are_frontal_and_lie_where_the_subject_says():
    person = subject("channels=64")
    eeg = person.next_eeg(60 * SFREQ)
    peaks = np.array([round(peak * SFREQ) for peak in person.blink_peaks if 1 < peak < 59])
    heights = np.median(eeg[peaks] - eeg[peaks - SFREQ // 4], axis=0)
    by_site = dict(zip(person.settings.channels, heights, strict=True))
    assert 8 <= len(peaks) <= 28
    assert by_site["Fp1"] > 100
    assert by_site["Fp1"] > by_site["F5"] > abs(by_site["Oz"])


def test_the_effect_grows_with_its_strength_and_moves_once_feedback_starts():
    def imagined_over_resting(site, band, options="", *, feedback):
        powers = []
        for imagine in (True, False):
            person = cued(options, imagine=imagine, feedback=feedback)
            eeg = person.next_eeg(122 * SFREQ)[:, person.settings.channels.index(site)]
            windows = [eeg[round((onset + 0.7) * SFREQ) :][:SFREQ] for onset in ONSETS]
            powers.append(power(np.array(windows).T, *band).mean())
        return powers[0] / powers[1]

    left = imagined_over_resting("C5", (9, 12), feedback=False)
    assert left < imagined_over_resting("C5", (9, 12), "strength=0.3", feedback=False) < 1
    assert left < imagined_over_resting("C5", (9, 12), feedback=True) < 1
    assert imagined_over_resting("C6", (14, 18), feedback=False) == pytest.approx(1, abs=0.03)
    assert imagined_over_resting("C6", (14, 18), feedback=True) < 0.8


@pytest.mark.parametrize("feedback", [False, True])
def test_the_null_subject_gives_the_same_signal_whatever_the_cues_say(feedback):
    imagining, resting = (cued("null", imagine=each, feedback=feedback) for each in (True, False))
    np.testing.assert_array_equal(imagining.next_eeg(30_000), resting.next_eeg(30_000))
    np.testing.assert_array_equal(imagining.next_motion(1200), resting.next_motion(1200))


def test_the_default_is_the_first_day_of_the_first_person():
    np.testing.assert_array_equal(subject("person=1,day=1").next_eeg(999), subject().next_eeg(999))


def test_no_two_days_or_people_share_noise_even_with_one_seed():
    who = ("", "day=2", "day=3", "person=2", "person=2,day=2")
    signals = [subject(f"arousal=1,{each}").next_eeg(20_000)[:, 0] for each in who]
    # Each has the same mains, which a difference over one of its periods removes.
    steps = [np.diff(each[10:] - each[:-10]) for each in signals]
    assert np.abs(np.corrcoef(steps) - np.eye(len(who))).max() < 0.1


def test_the_person_and_the_day_set_the_spectrum_and_the_seed_does_not():
    def spectrum(options, seed):
        eeg = subject(options, seed).next_eeg(120 * SFREQ)
        return np.log([power(eeg, low, low + 3) for low in range(8, 32, 4)])

    usual = spectrum("person=2,day=2", 1)
    by_seed = np.std(usual - spectrum("person=2,day=2", 2))
    for other in ("person=2", "person=2,day=3", "person=3,day=2"):
        assert np.std(usual - spectrum(other, 1)) > 2.5 * by_seed


def test_a_day_shifts_the_cap_by_a_few_degrees_and_changes_gains_and_rhythms():
    days = [Variation(1, day) for day in range(2, 40)]
    degrees = np.degrees([np.arccos((np.trace(day.cap_turn()) - 1) / 2) for day in days])
    assert 3 <= degrees.min() < degrees.max() <= 7
    assert 0.15 < np.std([np.log(day.gain("C5") / day.gain("C6")) for day in days]) < 0.4
    assert 0.3 < np.std([day.band("O1", (10, 12))[0] for day in days]) < 0.7
    assert 0.15 < np.std([np.log(day.amplitude("O1")) for day in days]) < 0.35


@pytest.mark.parametrize(("word", "band"), [(None, (8, 13)), ("LEFT", (29, 41))])
def test_a_misleading_day_moves_or_reverses_the_effect(word, band):
    def effect(options):
        """The log of the power with the task over that without, on the left and on the right."""
        settings = parse_settings(f"day=2,strength=2,{options}")
        sites = ("F5", "F6") if word else ("C5", "C6")
        powers = []
        for strength in (settings.strength, 0):
            person = SimulatedSubject(replace(settings, channels=sites, strength=strength), 1)
            for onset in range(0, 60, 2):
                if word:
                    person.command(onset, word, 2)
                else:
                    person.cue(onset, imagine=True, feedback=False)
            powers.append(power(person.next_eeg(60 * SFREQ), *band))
        return np.log(powers[0] / powers[1])

    usual, moved, opposite = map(effect, ("", "moved", "reversed"))
    assert abs(usual[0]) > 3 * abs(usual[1])
    assert abs(moved[1]) > 3 * abs(moved[0])
    assert usual[0] * moved[1] > 0 > usual[0] * opposite[0]


def test_a_withdrawn_cue_leaves_no_trace():
    withdrawn = cued("", imagine=True)
    withdrawn.forget_cues()
    np.testing.assert_array_equal(withdrawn.next_eeg(10_000), subject().next_eeg(10_000))


def test_the_source_is_labelled_simulated_and_keeps_to_its_clock():
    clock = VirtualClock()
    source = make_source("sim:sfreq=160", clock, SourceOptions())
    assert source.open().simulated
    chunks = []
    while clock.now() < 10:
        clock.tick()
        chunks += source.read()
    for stream, sfreq in (("eeg", 160), ("motion", 20)):
        times = np.concatenate([chunk.times for chunk in chunks if chunk.stream == stream])
        np.testing.assert_allclose(times, np.arange(10 * sfreq) / sfreq)


@pytest.mark.parametrize(
    ("spec", "said"),
    [
        ("simulator", "is not a source"),
        ("lsl:", "is not a source"),
        ("sim:nul", "no option 'nul'"),
        ("sim:channels=65", "1 to 64"),
        ("sim:strength=nan", "0 to 10"),
        ("sim:day=0", "1 to 9999"),
        ("sim:person=1.5", "whole number"),
        ("lsl:Bench", "runs in real time"),
    ],
)
def test_a_source_that_cannot_be_made_is_refused(spec, said):
    with pytest.raises(SourceError, match=said):
        make_source(spec, WallClock(2), SourceOptions())
