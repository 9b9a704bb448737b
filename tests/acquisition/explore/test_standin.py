import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from tests.acquisition.explore.listening import wait_until
from unspoken.acquisition.explore.links import open_link
from unspoken.acquisition.explore.standin import StandIn
from unspoken.acquisition.explore.standin.firmware import Firmware
from unspoken.acquisition.explore.standin.radio import Radio
from unspoken.acquisition.explore.wire import MICROVOLTS_PER_COUNT, Framer, PacketId
from unspoken.acquisition.simulator.subject import SimulatedSubject, SubjectSettings


@pytest.mark.parametrize("sfreq", [250, 500, 1000])
def test_it_sends_the_subjects_signal_on_the_subjects_time(sfreq):
    firmware = Firmware(SimulatedSubject(SubjectSettings(), seed=3), (10.0,) * 8)
    firmware.boot(2000, 1.0)
    firmware.sfreq = sfreq
    counts = np.concatenate([f.exg.counts for f in firmware.run_until(8000) if f.exg])
    signal = SimulatedSubject(SubjectSettings(), seed=3).next_eeg(400)
    expected = signal[100 + np.arange(len(counts)) * 500 // sfreq]
    np.testing.assert_allclose(counts, expected / MICROVOLTS_PER_COUNT, atol=0.501, rtol=0)


def test_a_cue_at_a_host_time_changes_the_signal_from_then_on():
    signals = []
    for imagine in (False, True):
        with StandIn(drift_ppm=-100) as stand_in:
            stand_in.power_off()
        stand_in.cue(stand_in.host_time_of(1_000_000), imagine=imagine, feedback=False)
        stand_in.firmware.boot(990_000, uptime_seconds=2**32 / 10_000 - 1)
        packets = [frame.exg for frame in stand_in.firmware.run_until(1_020_000) if frame.exg]
        signals.append(np.concatenate([packet.counts for packet in packets]))
    first_change = np.flatnonzero((signals[0] != signals[1]).any(axis=1))[0] / 250
    assert 1 < first_change < 1.6
    assert packets[-1].stamp < 2 < packets[0].stamp


def test_the_radio_delivers_in_order_and_in_bursts():
    sent = np.arange(0, 120, 0.032)
    radio = Radio(burst_seconds=0.2, seed=0)
    arrivals = np.array([radio.arrival(moment, 444) for moment in sent])
    assert np.all(np.diff(arrivals) >= 0)
    assert np.min(arrivals - sent) > 0.01
    assert np.max(np.diff(arrivals)) > 0.19


def test_it_runs_as_a_program_and_prints_its_target():
    command = [sys.executable, "-m", "unspoken.acquisition.explore.standin"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as program:
        try:
            target = next(line for line in program.stdout if "stray" not in line).strip()
            framer = Framer()
            with closing(open_link(target)) as link:
                wait_until(lambda: PacketId.EXG in [f[0] for f in framer.feed(link.receive())])
        finally:
            program.terminate()
