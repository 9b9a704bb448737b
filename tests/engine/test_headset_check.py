"""What the guided headset check measures, in virtual time. Each step must be able to fail."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from unspoken.acquisition.explore import pairing
from unspoken.acquisition.explore.messages import Identity
from unspoken.acquisition.source import Battery, Chunk, Mark, Trouble
from unspoken.engine.checks.headset import comparisons, leads, link, setup
from unspoken.engine.checks.photodiode import DisplayDelay
from unspoken.engine.signal.feed import Feed

SFREQ = 250


class Bench:
    """A feed of noise. `extra` gives what is added to it, from the samples' times."""

    def __init__(self):
        self.now, self.readings, self.extra = 0.0, [], lambda times: 0
        self._random = np.random.default_rng(0)
        device = Identity("3.0.4", 8, pro=False).device("Explore_1A2B", SFREQ)
        clock = SimpleNamespace(now=lambda: self.now)
        self.feed = Feed(SimpleNamespace(read=lambda: self.readings), device, clock, watched=True)
        self.run(None, 2)

    def run(self, probe, seconds, *, silent=False):
        """Returns the probe's result as soon as it has one."""
        for _ in range(round(seconds * 5)):
            times = self.now + np.arange(50) / SFREQ
            self.now += 0.2
            values = self._random.normal(0, 10, (50, 8)) + self.extra(times[:, None])
            self.readings += [] if silent else [Chunk("eeg", times, times, values)]
            self.feed.poll()
            self.readings = []
            if probe and (result := probe.update()):
                return result
        return None

    def shake(self, channel, hertz, microvolts):
        only = np.arange(1, 9) == channel
        self.extra = lambda times: only * microvolts * np.sin(2 * np.pi * hertz * times)


def test_a_quiet_desk_passes_only_after_ten_minutes():
    bench = Bench()
    early, whole = link.DeskRun(bench.feed), link.DeskRun(bench.feed)
    bench.run(early, 10)
    assert early.give_up().outcome == "incomplete"
    assert bench.run(whole, 580) is None
    assert bench.run(whole, 11).outcome == "passed"
    assert bench.feed.listeners == ()


@pytest.mark.parametrize("fault", ["gaps", "junk_troubles", "carrier_db", "fell_silent"])
def test_each_fault_at_the_desk_fails_it(fault):
    bench = Bench()
    desk = link.DeskRun(bench.feed)
    if fault == "carrier_db":
        bench.shake(3, 62.5, 20)
    bench.readings += [Trouble("junk", "Junk.")] * (fault == "junk_troubles")
    bench.run(desk, 5)
    bench.run(desk, 0.2, silent=fault == "gaps")
    bench.run(desk, 2, silent=fault == "fell_silent")
    result = desk.give_up()
    assert result.outcome == "failed"
    assert result.figures[fault] >= (15 if fault == "carrier_db" else 1)


@pytest.mark.parametrize("already_broken", [False, True])
@pytest.mark.parametrize(("carrier_uv", "outcome"), [(0, "passed"), (200, "failed")])
def test_a_dropout_is_timed_and_must_leave_no_carrier(already_broken, carrier_uv, outcome):
    bench = Bench()
    if already_broken:
        bench.feed.expect_silence()
    dropout = link.Dropout(bench.feed, None if already_broken else "Off.", "On.")
    assert bench.run(dropout, 10, silent=True) is None
    assert dropout.instruction.endswith("On.")
    bench.shake(1, 62.5, carrier_uv)
    result = bench.run(dropout, 10)
    assert result.outcome == outcome
    assert result.figures["seconds_away"] == pytest.approx(10, abs=0.3)
    assert result.figures["alarm_seconds"] == (
        None if already_broken else pytest.approx(1.3, abs=0.2)
    )


def test_a_dropout_that_never_came_or_never_ended_is_no_pass():
    bench = Bench()
    untried, stuck = (link.Dropout(bench.feed, "Off.", "On.") for _ in range(2))
    assert bench.run(untried, 10) is None
    assert untried.give_up().outcome == "incomplete"
    bench.run(stuck, 3, silent=True)
    assert stuck.give_up().outcome == "failed"


@pytest.mark.parametrize("moved", [[1, 2, 3, 4, 5, 6, 7, 8], [2, 1, 3, None, 5, 6, 7, 8]])
def test_taps_show_swapped_and_dead_leads(moved):
    bench = Bench()
    taps = leads.Taps(bench.feed)
    for channel in moved:
        bench.shake(channel, 4, 1000)
        result = bench.run(taps, 2) or (None if channel else taps.give_up())
    assert result.figures["channel_moved"] == moved
    assert result.outcome == ("passed" if moved[0] == 1 else "failed")


def test_the_button_step_needs_a_press_and_a_battery_level():
    bench = Bench()
    assert leads.ButtonPress(bench.feed).give_up().outcome == "failed"
    for more, outcome in (([], "failed"), ([Battery(80)], "passed")):
        press = leads.ButtonPress(bench.feed)
        bench.readings += [*more, Mark(bench.now, "pb_1", "headset")]
        assert bench.run(press, 1).outcome == outcome


@pytest.mark.parametrize(
    ("kilohms", "desktop", "outcome"),
    [
        ((20, math.inf), 10, "passed"),
        ((20, math.inf), None, "incomplete"),
        ((20, math.inf), 20, "failed"),
        ((20, 30), 10, "failed"),
        ((math.inf, math.inf), None, "failed"),
    ],
)
def test_impedances_are_held_against_the_lifted_lead_and_the_makers(kilohms, desktop, outcome):
    assert leads.impedance_result(kilohms, desktop).outcome == outcome


@pytest.mark.parametrize(
    ("minutes", "lag", "outcome"),
    [(61, 0.031, "passed"), (5, 0.031, "incomplete"), (61, 0.04, "failed")],
)
def test_the_lag_must_hold_for_an_hour(minutes, lag, outcome):
    measured = [(0, DisplayDelay(0.03, 0.001, 20)), (minutes * 60, DisplayDelay(lag, 0.001, 20))]
    assert comparisons.lag_result(measured).outcome == outcome


@pytest.mark.parametrize(("shift", "error", "same"), [(0, 0, 4), (0, 0.05, 0), (3, 0, 1)])
def test_the_file_must_hold_the_live_samples(monkeypatch, shift, error, same):
    times, eeg = np.arange(1000) / SFREQ, np.random.default_rng(0).normal(0, 10, (1000, 8))
    first = shift * SFREQ
    part = SimpleNamespace(device=Bench().feed.device, times=times[first:], eeg=eeg[first:] + error)
    found = SimpleNamespace(parts=[part], junk_bytes=0)
    monkeypatch.setattr(comparisons, "read_bin", lambda _: found)
    result = comparisons.memory_result(None, list(zip(times[::SFREQ], eeg[::SFREQ], strict=True)))
    assert (result.figures["same"], result.outcome) == (same, "passed" if same == 4 else "failed")


def test_a_headset_with_a_name_and_a_port_is_tried_by_both(monkeypatch):
    paired = pairing.Route("Explore_1A2B", "00:13:43:A1:1A:2B", "COM5")
    monkeypatch.setattr(pairing, "bluetooth_ports", lambda: [paired])
    assert setup.routes("1A2B") == ["COM5", "1A2B"]
    assert setup.routes("COM5") == ["Explore_1A2B", "COM5"]
    assert setup.routes("AAGX") == ["AAGX"]
    result = setup.connection_result([("COM5", "There is no port COM5."), ("1A2B", None)], None, 9)
    assert result.outcome == "failed"
    assert result.figures == {"by_name": True, "by_port": False, "port_no_port": True, "seconds": 9}
