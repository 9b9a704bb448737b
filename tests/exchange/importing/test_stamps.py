"""From time stamps of every kind to a rate, gaps and the places of events."""

import numpy as np
import pytest

from unspoken.errors import ExchangeError
from unspoken.exchange.importing.stamps import choose_rate, place

SFREQ = 250


def exact(true, arrivals, size):
    return true


def in_bursts(true, arrivals, size):
    return np.repeat(arrivals, size) + 2e-5 * (np.arange(len(true)) % size)


def all_alike(true, arrivals, size):
    return np.repeat(arrivals, size)


def loosely(true, arrivals, size):
    return np.repeat(arrivals, size) - 0.6 / SFREQ * (size - 1 - np.arange(len(true)) % size)


def dated_back(true, arrivals, size):
    return np.repeat(arrivals, size) - (size - 1 - np.arange(len(true)) % size) / SFREQ


def rounded(true, arrivals, size):
    return np.round(true / 0.0156) * 0.0156


KINDS = [exact, in_bursts, all_alike, loosely, dated_back, rounded]


def stamped(kind, seconds=40, size=10, seed=0, sfreq=SFREQ):
    """The true times of samples that are sent `size` at a time, and their stamps."""
    true = 1000 + np.arange(round(seconds * sfreq) // size * size) / sfreq * 1.0001
    delays = np.random.default_rng(seed).uniform(0, 0.003, len(true) // size)
    return true, kind(true, true[size - 1 :: size] + delays, size)


def gaps(placed, sfreq=SFREQ):
    steps = np.round(np.diff(placed.times) * sfreq).astype(int)
    return {int(at) + 1: int(steps[at]) - 1 for at in np.flatnonzero(steps > 1)}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("seconds", "size"), [(6, 5), (40, 3), (40, 12), (100, 125)])
def test_uneven_stamps_give_the_rate_no_gap_and_the_right_sample(kind, seconds, size):
    true, stamps = stamped(kind, seconds, size)
    assert choose_rate("a", stamps, SFREQ) == (SFREQ, [])
    sfreq, (warning,) = choose_rate("a", stamps, None)
    assert (sfreq, "no sampling rate" in warning) == (SFREQ, True)
    placed = place("a", stamps, SFREQ)
    assert gaps(placed) == {}
    wanted = np.array([100, len(true) // 2, len(true) - 100])
    within = 2.1 if kind is rounded else 0.8
    assert placed.time_of(true[wanted]) * SFREQ == pytest.approx(wanted, abs=within)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("seconds", "lost"),
    [
        (6, {500: 50}),
        (20, {2500: 10}),
        (40, {1000: 10, 4000: 500, 9000: 20}),
        (40, dict.fromkeys(range(400, 9500, 470), 20)),
    ],
    ids=["short", "one chunk", "three", "every other second"],
)
def test_losses_are_found_whatever_the_stamps(kind, seconds, lost):
    true, stamps = stamped(kind, seconds)
    kept = np.delete(np.arange(len(true)), [n for at in lost for n in range(at, at + lost[at])])
    assert choose_rate("a", stamps[kept], SFREQ) == (SFREQ, [])
    placed = place("a", stamps[kept], SFREQ)
    assert list(gaps(placed)) == np.searchsorted(kept, list(lost)).tolist()
    assert list(gaps(placed).values()) == pytest.approx(list(lost.values()), abs=1)


@pytest.mark.parametrize("seed", range(6))
def test_a_loss_shows_in_a_short_recording_that_was_polled_unevenly(seed):
    true = np.arange(2000) / SFREQ
    polls = np.cumsum(0.1 + np.random.default_rng(seed).exponential(0.01, 100))
    stamps = polls[np.searchsorted(polls, true)]
    first, last = np.searchsorted(stamps, polls[[36, 39]])
    found = gaps(place("a", np.delete(stamps, range(first, last)), SFREQ))
    assert found == {first: pytest.approx(last - first, abs=1)}


@pytest.mark.parametrize("share", [0.03, 0.3])
def test_packets_lost_at_random_are_gaps_and_no_other_rate(share):
    true, _ = stamped(exact)
    kept = np.repeat(np.random.default_rng(1).random(1000) > share, 10)
    assert choose_rate("a", true[kept], SFREQ) == (SFREQ, [])
    assert choose_rate("a", true[kept], None)[0] == SFREQ
    placed = place("a", true[kept], SFREQ)
    np.testing.assert_allclose(placed.times * SFREQ, np.flatnonzero(kept) - kept.argmax())
    assert "of the samples were lost" in placed.warnings[0]


@pytest.mark.parametrize("kind", [exact, in_bursts, dated_back])
@pytest.mark.parametrize("true_rate", [125, 200, 256, 500])
def test_a_wrong_rate_gives_way_to_the_stamps_aloud(kind, true_rate):
    _, stamps = stamped(kind, sfreq=true_rate)
    sfreq, (warning,) = choose_rate("a", stamps, SFREQ)
    assert (sfreq, "states 250 Hz" in warning, "--sfreq" in warning) == (true_rate, True, True)
    assert gaps(place("a", stamps, sfreq), sfreq) == {}
    assert choose_rate("a", stamps, SFREQ, given=300) == (300, [])
    assert any("is read at 300 Hz" in each for each in place("a", stamps, 300).warnings)


def test_stamps_that_are_rounded_to_milliseconds_or_seconds_lose_nothing():
    for sfreq, decimals in ((700, 3), (600, 3), (256, 2), (128, 0)):
        stamps = np.round(1.7e9 + np.arange(30 * sfreq) / sfreq, decimals)
        assert choose_rate("a", stamps, None)[0] == sfreq
        assert gaps(place("a", stamps, sfreq), sfreq) == {}


@pytest.mark.parametrize("kind", [exact, in_bursts])
@pytest.mark.parametrize(
    ("where", "errors"),
    [
        *((at, [error]) for at in (0, 5000, 9999) for error in (-5, 5, -1000, 1.7e9, np.nan)),
        (5000, [-0.3]),
        (5000, [0.3]),
        (5000, [5, -5]),
        (5000, [-20] * 10),
    ],
)
def test_stray_stamps_are_ignored_aloud(kind, where, errors):
    true, stamps = stamped(kind)
    stamps = stamps.copy()
    stamps[where : where + len(errors)] += errors
    placed = place("a", stamps, SFREQ)
    assert gaps(placed) == {}
    assert f"stamp of sample {where + 1:,}" in placed.warnings[0]
    assert placed.time_of(true[[4990, 5100]]) * SFREQ == pytest.approx([4990, 5100], abs=0.6)


def test_a_stray_stamp_hides_no_loss_beside_it():
    stamps = np.delete(stamped(exact)[1], range(5000, 5100))
    stamps[4999] = 0
    assert gaps(place("a", stamps, SFREQ)) == {5000: 100}


def test_a_late_stamp_that_is_made_up_for_is_no_loss():
    stamps = stamped(exact)[1]
    stamps[5000:5002] += np.array([0.7, 0.3]) / SFREQ
    assert gaps(place("a", stamps, SFREQ)) == {}


@pytest.mark.parametrize(
    ("change", "cause"),
    [(-100, "go back by 100.0 s at sample 5,001"), (np.nan, "sample 5,001 has no time stamp")],
)
def test_stamps_that_stay_wrong_are_refused(change, cause):
    stamps = stamped(exact)[1]
    stamps[5000:] += change
    with pytest.raises(ExchangeError, match=cause):
        place("a", stamps, SFREQ)


@pytest.mark.parametrize("seed", range(4))
def test_a_loss_is_told_from_a_delay(seed):
    """Chunks are stamped as they arrive, and once the sender stalls for two seconds."""
    true = np.arange(30_000) / 250 * 1.0003
    delays = np.random.default_rng(seed).exponential(0.005, 3000)
    arrivals = true[9::10] + delays
    arrivals[500] += 2
    stamps = np.repeat(np.maximum.accumulate(arrivals), 10)
    placed = place("a", np.delete(stamps, range(20_000, 20_050)), 250)
    (before,) = np.nonzero(np.diff(placed.times) > 1.5 / 250)
    assert before.tolist() == [19_999]
    assert placed.times[20_000] * 250 == pytest.approx(20_050, abs=1)
    assert placed.time_of(true[[1000, 25_000]]) == pytest.approx([4, 100], abs=0.1)
