import numpy as np
import pytest

from tests.recordings import recording
from unspoken.acquisition.explore.binfile import read_bin
from unspoken.acquisition.explore.standin.firmware import Firmware
from unspoken.acquisition.explore.wire import MICROVOLTS_PER_COUNT, TRAILER
from unspoken.acquisition.simulator.subject import SimulatedSubject, SubjectSettings
from unspoken.errors import ExchangeError


def test_a_real_file_gives_all_its_packets_and_sits_at_the_rail():
    found = read_bin(recording("explore/explore-plus-8ch.BIN"))
    (part,) = found.parts
    assert part.eeg.shape == (3968 * 16, 8)
    assert np.diff(part.times) == pytest.approx(0.004)
    assert np.mean(np.abs(part.eeg) >= part.device.rail_uv) == pytest.approx(0.985, abs=0.001)
    assert part.motion.shape == (5081, 9)
    assert (found.junk_bytes, found.cut_bytes) == (0, 320)
    device = part.device
    assert (device.manufacturer, device.firmware, device.eeg.sfreq) == ("Mentalab", "3.0.4", 250)
    assert not device.simulated


def test_a_file_is_split_where_the_rate_changes_and_keeps_its_marks(tmp_path):
    firmware = Firmware(SimulatedSubject(SubjectSettings(), seed=1), (10.0,) * 8)
    firmware.boot(0, 5.0)
    slow = [firmware.info(0), *firmware.run_until(10_000)]
    fast = firmware.hear(10_000, b"\xa0\x00\x0a\x00\0\0\0\0\xa1\x02" + TRAILER)
    fast += [*firmware.run_until(15_000), firmware.button(15_000), *firmware.run_until(20_000)]
    path = tmp_path / "DATA000.BIN"
    path.write_bytes(b"\xff\xff\xff".join(b"".join(f.data for f in part) for part in (slow, fast)))

    found = read_bin(path)
    assert [part.device.eeg.sfreq for part in found.parts] == [250, 500]
    for part, frames in zip(found.parts, (slow, fast), strict=True):
        counts = np.concatenate([frame.exg.counts for frame in frames if frame.exg])
        np.testing.assert_array_equal(np.round(part.eeg / MICROVOLTS_PER_COUNT), counts)
        assert part.device.simulated
    assert [(mark.time, mark.label) for mark in found.parts[1].marks] == [(6.5, "pb_1")]
    assert found.junk_bytes == 3


@pytest.mark.parametrize(
    ("content", "words"),
    [(None, "cannot be read"), (b"\x62" + bytes(40), "Explore Pro"), (b"Time,ch1\n", "no EEG")],
)
def test_other_files_are_refused(tmp_path, content, words):
    path = tmp_path / "other.BIN"
    if content:
        path.write_bytes(content)
    with pytest.raises(ExchangeError, match=words):
        read_bin(path)
