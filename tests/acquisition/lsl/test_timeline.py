"""Time stamps, in virtual time."""

from dataclasses import dataclass

import numpy as np
import pytest

from unspoken.acquisition.lsl.timeline import StampTimeline
from unspoken.acquisition.source import Chunk, Trouble

SENDER_BEHIND = 700.0
LINK_DELAY = 0.002


@dataclass
class Sender:
    """A row per chunk. `truth` and `arrivals` are host times; `stamps` are the sender's."""

    sfreq: float
    numbers: np.ndarray
    truth: np.ndarray
    stamps: np.ndarray
    arrivals: np.ndarray
    correction: np.ndarray

    def after(self, seconds):
        return self.truth[:, -1] >= 1000 + seconds

    def stamp_on_sending(self):
        back_dated = np.arange(self.truth.shape[1])[::-1] / self.sfreq
        self.stamps = (self.arrivals - LINK_DELAY - SENDER_BEHIND)[:, None] - back_dated

    def stall(self, at, seconds, drain_speed=100):
        since = self.truth[:, -1] - 1000 - at
        resumed = 1000 + at + seconds + since / drain_speed
        self.arrivals = np.where(since >= 0, np.maximum(self.arrivals, resumed), self.arrivals)

    def lose(self, at, samples):
        later = self.after(at)
        self.numbers[later] += samples
        for times in (self.truth, self.stamps, self.arrivals):
            times[later] += samples / self.sfreq


def sender(seconds=12, sfreq=500.0, chunk=16, rate_error=0.0, jitter=0.0, seed=0):
    numbers = np.arange(int(seconds * sfreq) // chunk * chunk).reshape(-1, chunk)
    truth = 1000 + numbers / (sfreq * (1 + rate_error))
    delays = np.random.default_rng(seed).uniform(0, jitter, len(truth))
    arrivals = np.maximum.accumulate(truth[:, -1] + delays) + LINK_DELAY
    correction = np.full(len(truth), SENDER_BEHIND)
    return Sender(sfreq, numbers, truth, truth - SENDER_BEHIND, arrivals, correction)


class Received:
    """Feeds a timeline, and checks what must hold whatever the sender does."""

    def __init__(self, sent):
        timeline, out, waits = StampTimeline(sent.sfreq), [], []
        self.first_report = {}
        for row, now in enumerate(sent.arrivals):
            correction = None if np.isnan(sent.correction[row]) else sent.correction[row]
            timeline.add(sent.stamps[row], sent.numbers[row][:, None] * 1.0, now, correction)
            for reading in timeline.take(now):
                if isinstance(reading, Trouble):
                    self.first_report.setdefault(reading.cause, now - 1000)
                else:
                    out.append(reading)
                    waits += [now] * len(reading.times)
        out += [reading for reading in timeline.finish() if isinstance(reading, Chunk)]
        np.testing.assert_array_equal(np.vstack([c.values for c in out]).ravel(), sent.numbers.flat)
        np.testing.assert_array_equal(np.hstack([c.device_times for c in out]), sent.stamps.flat)
        times = np.hstack([chunk.times for chunk in out])
        steps = np.diff(times) * sent.sfreq
        assert np.all((np.abs(steps - 1) < 0.0301) | (steps > 1.5))
        self.gaps = np.flatnonzero(steps > 1.5).tolist()
        self.losses = np.flatnonzero(np.diff(sent.numbers.ravel()) > 1).tolist()
        self.errors = np.abs(times - sent.truth.ravel())
        self.waits = waits - np.repeat(sent.arrivals, sent.truth.shape[1])[: len(waits)]
        self.causes = set(self.first_report)


def test_exact_stamps_come_out_as_they_are_and_without_waiting():
    received = Received(sender(jitter=0.05))
    assert received.errors.max() < 1e-6
    assert received.waits[500:].max() == 0
    assert (received.gaps, received.causes) == ([], set())


@pytest.mark.parametrize(
    ("rate_error", "sfreq", "chunk"),
    [(0, 250, 4), (-0.004, 250, 8), (100e-6, 2048, 64), (0.01, 2048, 64)],
)
def test_jitter_is_removed_and_the_true_rate_followed(rate_error, sfreq, chunk):
    sent = sender(30, sfreq, chunk, rate_error, jitter=0.04, seed=chunk)
    sent.stamp_on_sending()
    received = Received(sent)
    assert received.errors[20 * sfreq :].max() < 0.008
    assert (received.gaps, received.causes) == ([], set())


def test_one_stamp_for_a_whole_chunk_makes_no_gaps():
    sent = sender(chunk=50, jitter=0.01)
    sent.stamp_on_sending()
    sent.stamps[:] = sent.stamps[:, -1:]
    received = Received(sent)
    assert received.errors.max() < 0.006
    assert (received.gaps, received.causes) == ([], set())


def test_a_drifting_clock_is_followed_through_a_noisy_correction():
    sent = sender(120, 2048, 512)
    sent.stamps += (sent.truth - 1000) * 100e-6
    measured_at = (sent.arrivals - 1000) // 2
    noise = np.random.default_rng(1).uniform(-0.001, 0.001, 301)[measured_at.astype(int)]
    sent.correction += noise - 2 * measured_at * 100e-6
    received = Received(sent)
    assert received.errors.max() < 0.0015
    assert (received.gaps, received.causes) == ([], set())


@pytest.mark.parametrize(("jitter", "samples"), [(0, 1), (0, 5), (0, 5000), (0.04, 50)])
def test_losses_are_gaps_at_the_right_sample(jitter, samples):
    sent = sender(jitter=jitter)
    if jitter:
        sent.stamp_on_sending()
    for at in (10, 8.1, 8):
        sent.lose(at, samples)
    received = Received(sent)
    assert received.gaps == received.losses
    assert received.errors[1000:].max() < 1e-6 + jitter
    assert received.causes == set()


@pytest.mark.parametrize("stamped_on_sending", [False, True])
@pytest.mark.parametrize(("seconds", "drain_speed"), [(0.3, 100), (8, 100), (0.4, 1.6)])
def test_a_stall_that_is_made_up_is_no_gap(stamped_on_sending, seconds, drain_speed):
    sent = sender(19, jitter=0.005)
    sent.stall(8, seconds, drain_speed)
    if stamped_on_sending:
        sent.stamp_on_sending()
    received = Received(sent)
    assert received.errors.max() < 0.01
    assert (received.gaps, received.causes) == ([], set())


@pytest.mark.parametrize("seconds", [-3600, -5, -0.1, -0.02, 0.3, 3600])
@pytest.mark.parametrize("at", [1, 8])
def test_a_clock_that_is_set_is_reported_and_is_no_gap(seconds, at):
    sent = sender(jitter=0.005)
    sent.stamps[sent.after(at)] += seconds
    received = Received(sent)
    cause = "backward-stamps" if seconds < 0 else "forward-stamps"
    assert (received.gaps, received.causes) == ([], {cause})
    assert at <= received.first_report[cause] < at + 1
    assert received.errors.max() < (1e-6 if abs(seconds) > 0.05 else 2 * abs(seconds))


@pytest.mark.parametrize("seconds", [-5, -0.07, -0.02])
def test_one_chunk_of_backward_stamps_moves_nothing(seconds):
    sent = sender(jitter=0.005)
    sent.stamps[250] += seconds
    received = Received(sent)
    assert "backward-stamps" in received.causes
    assert received.gaps == []
    assert received.errors.max() < 1e-6


def test_an_amplifier_whose_uptime_restarts_leaves_a_gap():
    sent = sender()
    sent.lose(8, 1500)
    sent.stamps[sent.after(8)] -= 311
    received = Received(sent)
    assert received.gaps == received.losses
    assert received.errors.max() < 0.005


@pytest.mark.parametrize("offset", [1.7e9, -250, 0.5, None])
def test_stamps_on_another_clock_are_timed_by_arrival_and_still_show_losses(offset):
    sent = sender(30, jitter=0.03)
    sent.lose(20, 4)
    sent.stamps += (offset or 0) + (sent.truth - 1000) * 300e-6
    sent.correction[:] = SENDER_BEHIND if offset else np.nan
    received = Received(sent)
    assert received.first_report["foreign-clock"] < 1
    assert received.gaps == received.losses
    assert received.errors.max() < LINK_DELAY + 0.005


@pytest.mark.parametrize("rate_error", [-0.002, 0.002])
def test_stamps_counted_from_the_nominal_rate_are_caught_drifting(rate_error):
    sent = sender(80, chunk=50, rate_error=rate_error)
    sent.stamps = 1000 - SENDER_BEHIND + sent.numbers / sent.sfreq
    received = Received(sent)
    assert (received.gaps, received.causes) == ([], {"foreign-clock"})
    assert received.errors.max() < 0.12
    assert received.errors[-1] < 0.02


def test_a_loss_that_the_stamps_hide_is_reported():
    sent = sender(20)
    stamps = sent.stamps.copy()
    sent.lose(8, 1000)
    sent.stamps = stamps
    received = Received(sent)
    assert "misplaced" in received.causes
    assert len(received.gaps) == 1
    assert received.errors[-1] < 0.005


@pytest.mark.parametrize("garble", [np.ones_like, lambda s: s * 1000, lambda s: s * np.nan])
@pytest.mark.parametrize("at", [0, 8])
def test_senseless_stamps_give_way_to_arrival(garble, at):
    sent = sender(30, jitter=0.01)
    sent.stamps[sent.after(at)] = garble(sent.stamps[sent.after(at)])
    received = Received(sent)
    assert min(received.first_report.values()) < at + 2
    assert "foreign-clock" in received.causes
    assert received.errors[-1000:].max() < 0.01


@pytest.mark.parametrize("rate_error", [-0.1, 0.1, 1.0])
def test_a_wrong_nominal_rate_is_reported(rate_error):
    assert "wrong-rate" in Received(sender(rate_error=rate_error)).causes


def test_samples_wait_no_more_than_a_second_and_a_new_sender_begins_after_a_gap():
    timeline, stamps = StampTimeline(100), 5 + np.arange(10) / 100
    timeline.add(stamps, np.zeros((10, 1)), 5.1, 0.0)
    assert timeline.take(5.2) == []
    (first,) = timeline.take(6.11)
    assert timeline.finish() == []
    timeline.add(stamps, np.zeros((10, 1)), 5.1, 0.0)
    (second,) = timeline.finish()
    assert second.times[0] - first.times[-1] > 0.015
