"""Samples that are stamped as they come off a radio link, as by explorepy's push2lsl."""

import threading
import uuid
from contextlib import closing

import numpy as np
import pytest

from tests.acquisition.explore.listening import Heard, wait_until
from tests.acquisition.lsl.test_timeline import Received, sender
from tests.benchmarks.push2lsl import simulate
from unspoken.acquisition.explore.standin.radio import Radio
from unspoken.acquisition.lsl.liblsl import host_minus_lsl
from unspoken.acquisition.lsl.source import LslSource
from unspoken.engine.signal.feed import SILENCE_SECONDS


# Each meets a crowded spell, in which the queue outlasts the wait. The second begins in one.
@pytest.mark.parametrize("seed", [2, 10, 23])
def test_stalls_make_no_gap_and_move_no_sample(seed):
    run = simulate(90, seed)
    np.testing.assert_array_equal(run.numbers, np.arange(len(run.numbers)))
    assert (run.gaps.tolist(), run.causes) == ([], set())
    assert run.errors.max() < 0.02
    assert 0.8 < np.diff(run.released).max() < SILENCE_SECONDS


@pytest.mark.parametrize("lost_packets", [1, 4, 64])
def test_a_true_loss_among_stalls_is_one_gap(lost_packets):
    run = simulate(60, seed=1, lost_packets=lost_packets)
    assert len(run.gaps) == len(run.losses) == 2
    assert np.abs(run.misplacements()).max() < 1
    assert run.errors[-1000:].max() < 0.02


@pytest.mark.parametrize("rate_error", [-0.004, 0.004])
def test_a_sender_that_has_stalled_once_keeps_its_rate_and_shows_its_losses(rate_error):
    sent = sender(40, rate_error=rate_error, jitter=0.01)
    sent.stall(3, 0.3)
    sent.stamp_on_sending()
    sent.lose(30, 16)
    received = Received(sent)
    assert received.gaps == received.losses
    assert received.errors[20 * 500 :].max() < 0.008
    assert received.causes == set()


def test_over_real_lsl_a_queue_is_no_gap():
    import pylsl

    name, stop = f"Simulated-{uuid.uuid4().hex[:10]}_ExG", threading.Event()
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "ExG", 2, 500, "float32", name))
    # With this seed, stalls pile up to a queue of a third of a second.
    radio, origin = Radio(0.2, seed=573), []

    def push():
        while not outlet.wait_for_consumers(0.1) and not stop.is_set():
            pass
        origin.append(pylsl.local_clock())
        for first in range(0, 500 * 60, 16):
            arrival = origin[0] + radio.arrival((first + 15) / 500, 444)
            if stop.wait(max(arrival - pylsl.local_clock(), 0)):
                return
            numbers = first + np.arange(16.0)
            # liblsl would stamp it now. The model's time keeps this computer's load out of it.
            outlet.push_chunk(np.column_stack([30 * np.sin(numbers), numbers]).tolist(), arrival)

    pusher = threading.Thread(target=push)
    pusher.start()
    try:
        with closing(LslSource(name, unit="uV", marker_streams=())) as source:
            source.open()
            heard = Heard(source.read)
            wait_until(lambda: len(heard.joined("times")) > 4 * 500)
    finally:
        stop.set()
        pusher.join()
    times, numbers = heard.joined("times"), heard.joined("values")[:, 1]
    assert set(np.diff(numbers)) == {1}
    assert np.diff(times) * 500 == pytest.approx(1, abs=0.031)
    assert times[-1] == pytest.approx(origin[0] + host_minus_lsl() + numbers[-1] / 500, abs=0.02)


@pytest.mark.parametrize("chunk", [16, 100])
def test_a_sender_that_is_always_uneven_gets_no_false_gap_and_shows_a_large_loss(chunk):
    sent = sender(28, chunk=chunk, jitter=0.2, seed=1)
    sent.stamp_on_sending()
    sent.lose(22, 150)
    received = Received(sent)
    assert received.gaps == pytest.approx(received.losses, abs=500)
