"""Telling one headset from another, and each model's packets and rate."""

import math
from contextlib import closing

import numpy as np
import pytest

from tests.acquisition.explore.listening import Heard, wait_until
from unspoken.acquisition.explore import models
from unspoken.acquisition.explore.binfile import read_bin
from unspoken.acquisition.explore.messages import Identity
from unspoken.acquisition.explore.source import ExploreSource
from unspoken.acquisition.explore.standin import StandIn
from unspoken.acquisition.explore.standin.firmware import Firmware
from unspoken.acquisition.explore.wire import MICROVOLTS_PER_COUNT, Framer
from unspoken.acquisition.montage import montage_named, with_montage
from unspoken.acquisition.simulator.subject import SimulatedSubject, SubjectSettings
from unspoken.electrodes import SPEECH8, SPEECH32, position
from unspoken.errors import ExchangeError, SourceError


def sent_packets(heard, stand_in, samples):
    """The stand-in's packets that the source gave, after checking each value."""
    by_stamp = {packet.stamp: packet for packet in stand_in.sent}
    stamps = heard.joined("device_times")
    packets = [by_stamp[stamp] for stamp in stamps[::samples]]
    counts = np.round(heard.joined("values")[: len(stamps)] / MICROVOLTS_PER_COUNT)
    np.testing.assert_array_equal(counts, np.concatenate([packet.counts for packet in packets]))
    return packets


def test_a_headset_that_does_not_greet_again_is_taken_back_and_another_is_not():
    stand_in = StandIn(over="socket", greets_again=False)
    with stand_in, closing(ExploreSource(stand_in.target)) as source:
        source.open()
        heard = Heard(source.read)
        stand_in.leave_range()
        wait_until(lambda: heard.troubles("link"))
        stand_in.enter_range()
        heard.more_eeg(0.3)
        assert not any("different" in trouble.message for trouble in heard.troubles("link"))

        stand_in.leave_range()
        swapped_at = stand_in._tick()
        stand_in.firmware.version = 304
        stand_in.enter_range()
        wait_until(lambda: source._failure and "A different headset" in source._failure.message)
    assert sent_packets(heard, stand_in, 16)[-1].tick < swapped_at


@pytest.mark.parametrize(
    ("other", "differs"),
    [
        (Identity(None, 8, False), False),
        (Identity("3.0.4", 8, False, "A"), False),
        (Identity("3.0.5", 8, False, "A"), True),
        (Identity("3.0.4", 8, False, "B"), True),
        (Identity(None, 32, False), True),
        (Identity(None, 8, True), True),
    ],
)
def test_only_what_both_have_said_tells_two_headsets_apart(other, differs):
    known = Identity("3.0.4", 8, False, "A")
    assert known.contradicts(other) == other.contradicts(known) == differs


def test_32_channels_stream_at_250_hz_and_no_carrier_comes_out():
    kilohms = (*range(5, 160, 5), math.inf)
    stand_in = StandIn(over="socket", kilohms=kilohms)
    stand_in.firmware.carrier = True
    with stand_in, closing(ExploreSource(stand_in.target)) as source:
        device = source.open()
        heard = Heard(source.read)
        measured = source.measure_impedance()
        heard.more_eeg(0.2)
    assert (device.eeg.sfreq, len(device.eeg.names), device.simulated) == (250, 32, True)
    assert measured == pytest.approx(kilohms, abs=4, rel=0.02)
    assert not any(packet.carrier for packet in sent_packets(heard, stand_in, 4))
    assert len(heard.gaps(sfreq=250)) == 1
    assert not heard.troubles("loss")
    named, decoded = with_montage(device, montage_named("speech32"))
    assert named.eeg.names == decoded
    assert decoded[:8] == SPEECH8
    assert all(map(position, decoded))


def test_a_pro_is_not_asked_for_more_than_it_can_stream():
    with closing(ExploreSource("daah")) as source:
        device = source.open()
        heard = Heard(source.read)
        heard.more_eeg(0.1)
    assert (device.eeg.sfreq, len(device.eeg.names)) == (250, 32)
    assert set(np.diff(np.round(heard.joined("values") / MICROVOLTS_PER_COUNT).ravel())) == {1}


def test_a_fast_model_is_still_recorded_at_500_hz():
    assert models.recording_sfreq({"max_online_sps": 1000}, 16) == 500


def test_an_unknown_model_is_named_and_never_written_to():
    stand_in = StandIn(over="socket", channels=32)
    stand_in.firmware.board, stand_in.firmware.exg_id = "PCB_999_801_XXX", 144
    with stand_in, pytest.raises(SourceError, match=r"not know \(board PCB_999.*packets 144\)"):
        ExploreSource(stand_in.target).open()
    assert stand_in.firmware.opcodes == []


def wide_file(path, **changes):
    firmware = Firmware(SimulatedSubject(SubjectSettings(SPEECH32), seed=1), (10.0,) * 32)
    vars(firmware).update(changes)
    firmware.boot(0, 5.0)
    frames = [firmware.info(0), *firmware.run_until(10_000)]
    path.write_bytes(b"".join(frame.data for frame in frames))
    return frames


def test_a_file_of_32_channels_is_read(tmp_path):
    frames = wide_file(tmp_path / "DATA000.BIN")
    # As in explorepy's own test of a real packet.
    assert {(f.data[0], f.data[2:4], f.data[8:11].hex()) for f in frames if f.exg} == {
        (148, (404).to_bytes(2, "little"), "ff0006")
    }
    assert len(Framer().feed((tmp_path / "DATA000.BIN").read_bytes())) == len(frames)
    (part,) = read_bin(tmp_path / "DATA000.BIN").parts
    counts = np.concatenate([frame.exg.counts for frame in frames if frame.exg])
    np.testing.assert_array_equal(np.round(part.eeg / MICROVOLTS_PER_COUNT), counts)
    assert len(part.device.eeg.names) == 32
    assert np.diff(part.times) == pytest.approx(0.004)


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"board": "PCB_305_801_XXX"}, "board PCB_305_801_XXX"), ({"exg_id": 144}, "packets 144")],
)
def test_a_file_of_an_unknown_model_is_named_as_such(tmp_path, changes, words):
    wide_file(tmp_path / "DATA000.BIN", **changes)
    with pytest.raises(ExchangeError, match=f"does not know.*{words}"):
        read_bin(tmp_path / "DATA000.BIN")
