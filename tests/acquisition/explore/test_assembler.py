"""Timing and trouble in virtual time, where deadlines do not depend on the machine's load."""

from types import SimpleNamespace

import numpy as np
import pytest

from tests.acquisition.explore.listening import Heard
from tests.benchmarks.clock_drift import WRAP_SECONDS, simulate
from unspoken.acquisition.explore.assembler import ReadingAssembler
from unspoken.acquisition.explore.messages import (
    Failure,
    HeadsetMarker,
    Identity,
    InfoReceived,
    Junk,
    Samples,
)
from unspoken.acquisition.source import Mark, Trouble
from unspoken.engine.signal.feed import Feed

PACKET_SECONDS = 0.032
DELAY = 0.01


class Bench:
    """A headset whose packets take a fixed time. Each sample's value is when it was taken."""

    def __init__(self, uptime=100.0):
        self.now, self.uptime, self.sent = 0.0, uptime, 0
        self.assembler = ReadingAssembler(WRAP_SECONDS, self.now)
        self.heard = Heard(self.assembler.take)
        self.stream(3)

    def packet(self):
        truth = self.now + np.arange(16)[:, None] / 500
        stamp = self.uptime % WRAP_SECONDS
        self.now += PACKET_SECONDS
        self.uptime += PACKET_SECONDS
        return stamp, truth

    def deliver(self, stamp, truth):
        self.sent += 16
        self.assembler.accept(Samples("eeg", stamp, self.now - 0.002 + DELAY, 500.0, truth))

    def stream(self, seconds):
        for _ in range(round(seconds / PACKET_SECONDS)):
            self.deliver(*self.packet())
            self.assembler.tick(self.now + DELAY)

    def fall_silent(self, seconds):
        unsent = []
        for _ in range(round(seconds / PACKET_SECONDS)):
            unsent.append(self.packet())
            self.assembler.tick(self.now + DELAY)
        return unsent

    def causes(self):
        return [trouble.cause for trouble in self.heard.of(Trouble)]

    def assert_all_in_place(self, gaps):
        truth = self.heard.joined("values")[:, 0]
        assert len(truth) == self.sent
        assert self.heard.joined("times") == pytest.approx(truth + DELAY, abs=0.001)
        assert len(self.heard.gaps()) == gaps


@pytest.mark.parametrize(("drift_ppm", "seed"), [(100, 0), (-100, 1)])
def test_cues_land_within_two_samples_despite_drift_bursts_and_a_wrap(drift_ppm, seed):
    run = simulate(400, drift_ppm, seed)
    assert run.errors(since=2).max() < 2
    assert np.diff(run.times) * 500 == pytest.approx(1, abs=0.021)


def test_a_wrap_of_the_counter_is_no_event_and_stamps_stay_raw():
    bench = Bench(uptime=WRAP_SECONDS - 4)
    bench.stream(2)
    bench.assembler.accept(HeadsetMarker(bench.uptime % WRAP_SECONDS, "pb_1"))
    bench.assert_all_in_place(gaps=0)
    assert bench.causes() == []
    assert bench.heard.joined("device_times")[-1] < 2
    assert bench.heard.of(Mark)[0].time == pytest.approx(bench.now + DELAY)


@pytest.mark.parametrize("new_uptime", [0.3, 103.0, 5000.0])
def test_power_off_and_the_new_clock_are_each_reported_within_two_seconds(new_uptime):
    bench = Bench()
    bench.fall_silent(1.9)
    assert bench.causes() == ["link"]
    bench.fall_silent(10)
    bench.uptime = new_uptime
    bench.assembler.accept(InfoReceived())
    bench.stream(1.9)
    assert bench.causes() == ["link", "clock"]
    bench.assert_all_in_place(gaps=1)


def test_the_clock_is_kept_across_a_broken_link():
    bench = Bench()
    bench.assembler.accept(Failure("Lost."))
    bench.fall_silent(5)
    bench.stream(0.1)
    assert bench.causes() == ["link"]
    bench.assert_all_in_place(gaps=1)


@pytest.mark.parametrize("lost_packets", [0, 20])
def test_a_slow_backlog_keeps_the_times_at_which_it_was_sampled(lost_packets):
    bench = Bench()
    backlog = bench.fall_silent(2.5)[lost_packets:]
    while backlog:
        backlog += bench.fall_silent(PACKET_SECONDS)
        for packet in backlog[:2]:
            bench.deliver(*packet)
        del backlog[:2]
    bench.stream(1)
    assert "clock" not in bench.causes()
    bench.assert_all_in_place(gaps=bool(lost_packets))


def test_samples_held_for_a_new_clock_are_released_when_the_link_fails_again():
    bench = Bench()
    bench.fall_silent(3)
    bench.uptime = 0.3
    bench.stream(0.3)
    bench.assembler.accept(Failure("Lost."))
    bench.assert_all_in_place(gaps=1)


def test_one_corrupt_stamp_moves_no_later_sample():
    bench = Bench()
    stamp, truth = bench.packet()
    bench.deliver(stamp + 7000, truth)
    bench.stream(3)
    errors = bench.heard.joined("times") - bench.heard.joined("values")[:, 0] - DELAY
    assert len(errors) == bench.sent
    assert np.abs(errors).max() < 0.005
    assert np.abs(errors[-1000:]).max() < 1e-6
    assert len(bench.heard.gaps()) == 2


def test_junk_and_losses_are_reported_at_once_and_then_summed():
    bench = Bench()
    for round_number in range(10):
        bench.assembler.accept(Junk(7))
        bench.fall_silent(PACKET_SECONDS)
        bench.stream(0.1)
        assert bench.causes() == ["junk", "loss"], round_number
    bench.stream(5)
    assert [trouble.message[:3] for trouble in bench.heard.troubles("junk")] == ["7 u", "63 "]
    assert [trouble.message[:4] for trouble in bench.heard.troubles("loss")] == ["0.03", "0.29"]
    bench.assert_all_in_place(gaps=10)


def test_a_long_outage_is_explained_now_and_then():
    bench = Bench()
    for _ in range(50):
        bench.assembler.accept(Failure("Bluetooth is off."))
        bench.fall_silent(1)
    assert bench.causes() == ["link"] * 3


def test_a_stall_of_the_app_itself_raises_no_alarm():
    bench = Bench()
    bench.assembler.tick(bench.now + 10)
    assert bench.causes() == []


def test_after_minutes_without_a_link_the_alarm_advises_a_restart():
    bench = Bench()
    source = SimpleNamespace(read=bench.assembler.take)
    device = Identity("3.0.4", 1, pro=False).device(None, 500.0)
    feed = Feed(source, device, SimpleNamespace(now=lambda: bench.now), watched=True)
    shown = []
    for _ in range(24):
        bench.assembler.accept(Failure("It does not answer."))
        bench.fall_silent(10)
        feed.poll()
        shown.append(feed.alarm.message if feed.link_lost else "")
    assert all("It does not answer." in message for message in shown[3:])
    advised = ["switch it off and on again" in message for message in shown]
    assert not any(advised[:17])
    assert all(advised[21:])

    bench.stream(2)
    feed.poll()
    bench.now += 2
    feed.poll()
    assert "off and on" not in feed.alarm.message
