"""The real explorepy in its real child, against the stand-in. Deadlines: test_assembler.py."""

import math
import os
import signal
import socket
import sys
import threading
import time
from contextlib import closing

import numpy as np
import pytest

from tests.acquisition.explore.listening import Heard, assert_nothing_lost_or_added, wait_until
from unspoken.acquisition.explore.source import ExploreSource
from unspoken.acquisition.explore.standin import StandIn
from unspoken.acquisition.explore.wire import MICROVOLTS_PER_COUNT, Opcode
from unspoken.acquisition.source import Battery, Mark
from unspoken.errors import SourceError


def children(log):
    return [int(line.split()[1]) for line in log.read_text().splitlines()]


def test_every_sample_arrives_through_a_stall_junk_losses_and_a_power_cycle(child_log, tmp_path):
    stand_in = StandIn(drift_ppm=100, burst_seconds=0.1)
    with stand_in, closing(ExploreSource(stand_in.target)) as source:
        device = source.open()
        heard = Heard(source.read)
        if sys.platform != "win32":
            # For longer than the child waits before it gives a link up.
            os.kill(children(child_log)[0], signal.SIGSTOP)
            time.sleep(3.2)
            os.kill(children(child_log)[0], signal.SIGCONT)
        heard.more_eeg(4)
        alarms = len(heard.troubles("link"))
        stand_in.send_junk(700)
        stand_in.press_button()
        wait_until(lambda: heard.troubles("junk") and heard.of(Mark))
        heard.more_eeg(0.3)
        assert len(heard.gaps()) == 0

        stand_in.drop_packets(3)
        wait_until(lambda: heard.troubles("loss"))
        assert len(heard.gaps()) == 1
        assert "0.10 s" in heard.troubles("loss")[0].message
        assert not heard.troubles("clock")

        stand_in.power_off()
        wait_until(lambda: len(heard.troubles("link")) > alarms)
        stand_in.power_on()
        wait_until(lambda: heard.troubles("clock"))
        heard.more_eeg(0.5)
        source.close()

    sent = assert_nothing_lost_or_added(heard, stand_in)
    truth = [stand_in.host_time_of(packet.tick) for packet in sent]
    assert heard.joined("times")[::16] == pytest.approx(truth, abs=0.25)
    assert len(heard.gaps()) == 2
    assert len(heard.gaps("motion", 20)) == 1
    assert np.median(heard.joined("values", "motion"), axis=0)[[2, 6]] == pytest.approx(
        [990, 180], abs=10
    )
    assert [mark.label for mark in heard.of(Mark)] == ["pb_1"]
    assert truth[0] < heard.of(Mark)[0].time < truth[-1]
    assert {battery.percent for battery in heard.of(Battery)} == {81}

    assert device.simulated
    assert device.eeg.sfreq == 500
    assert device.eeg.names == tuple(f"ch{number}" for number in range(1, 9))
    assert set(stand_in.firmware.opcodes) == {Opcode.IMPEDANCE_OFF, Opcode.SET_RATE}
    assert len(children(child_log)) == 1
    assert not {"explorepy", "sentry_sdk"} & set(sys.modules)
    assert not (tmp_path / "home").exists()


def test_the_stream_returns_after_a_broken_link_and_after_the_child_dies(child_log):
    with StandIn(over="socket") as stand_in, closing(ExploreSource(stand_in.target)) as source:
        source.open()
        heard = Heard(source.read)
        stand_in.leave_range()
        wait_until(lambda: heard.troubles("link"))
        with pytest.raises(SourceError, match=r"not connected|interrupted"):
            source.measure_impedance()
        stand_in.enter_range()
        heard.more_eeg(0.5)
        assert_nothing_lost_or_added(heard, stand_in)
        assert len(heard.gaps()) == 1

        alarms = len(heard.troubles("link"))
        os.kill(children(child_log)[0], signal.SIGTERM)
        wait_until(lambda: len(heard.troubles("link")) > alarms)
        heard.more_eeg(0.5)

    assert len(children(child_log)) == 2
    assert len(heard.gaps()) == 2
    assert not heard.troubles("loss")
    counts = {packet.stamp: packet.counts for packet in stand_in.sent}
    expected = np.concatenate([counts[stamp] for stamp in heard.joined("device_times")[::16]])
    np.testing.assert_array_equal(np.round(heard.joined("values") / MICROVOLTS_PER_COUNT), expected)


def test_impedance_is_measured_and_its_carrier_never_comes_out():
    kilohms = (5, 10, 20, 50, 100, 400, 30, math.inf)
    stand_in = StandIn(over="socket", kilohms=kilohms)
    # As another program may leave it.
    stand_in.firmware.sfreq, stand_in.firmware.carrier = 500, True
    with stand_in, closing(ExploreSource(stand_in.target)) as source:
        source.open()
        heard = Heard(source.read)
        measured = source.measure_impedance()
        heard.more_eeg(0.5)

    assert measured == pytest.approx(kilohms, abs=3, rel=0.02)
    assert {packet.sfreq for packet in stand_in.sent if packet.carrier} == {250, 500}
    assert_nothing_lost_or_added(heard, stand_in)
    assert len(heard.gaps()) == 1
    assert not heard.troubles("loss")


def test_an_explore_pro_goes_through_the_stock_client():
    with closing(ExploreSource("aagx")) as source:
        device = source.open()
        heard = Heard(source.read)
        heard.more_eeg(0.3)
    assert (device.name, device.model, device.firmware) == ("Explore_AAGX", "Explore Pro", "7.6.9")
    counts = np.round(heard.joined("values") / MICROVOLTS_PER_COUNT).ravel()
    assert set(np.diff(counts)) == {1}
    assert np.diff(heard.joined("device_times")) == pytest.approx(0.002)
    assert len(heard.gaps()) == 0
    assert heard.joined("values", "motion").shape[1] == 9


def test_an_unknown_name_is_reported_as_not_paired():
    with pytest.raises(SourceError, match="Explore_1A2B is not paired"):
        ExploreSource("Explore_1A2B").open()


def test_a_silent_port_is_given_up_on_and_never_written_to():
    with socket.create_server(("127.0.0.1", 0)) as server:
        with pytest.raises(SourceError, match=r"does not answer\. Check that.*off and on again"):
            ExploreSource(f"socket://127.0.0.1:{server.getsockname()[1]}").open()
        with server.accept()[0] as far_end:
            assert far_end.recv(100) == b""


def test_a_missing_explorepy_is_named(tmp_path, monkeypatch):
    (tmp_path / "explorepy.py").write_text("raise ModuleNotFoundError('no explorepy')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with pytest.raises(SourceError, match="Install Unspoken again"):
        ExploreSource("COM5").open()


def test_closing_from_another_thread_abandons_opening(child_log):
    with StandIn() as stand_in:
        stand_in.power_off()
        source = ExploreSource(stand_in.target)

        def abandon():
            wait_until(lambda: children(child_log))
            source.close()

        threading.Thread(target=abandon).start()
        with pytest.raises(SourceError, match="closed"):
            source.open()
        source.close()
    assert source.read() == []
    assert source._child.returncode is not None
