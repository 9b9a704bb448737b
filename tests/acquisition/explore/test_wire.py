import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.recordings import recording
from unspoken.acquisition.explore.messages import Junk, Samples, decode, encode
from unspoken.acquisition.explore.standin.firmware import Firmware
from unspoken.acquisition.explore.wire import TRAILER, Framer, PacketId, build_frame, vetted
from unspoken.acquisition.simulator.subject import SimulatedSubject, SubjectSettings


def booted():
    firmware = Firmware(SimulatedSubject(SubjectSettings(), seed=0), (10.0,) * 8)
    firmware.boot(0, 1.0)
    return firmware


def command(opcode):
    return b"\xa0\x00\x0a\x00\1\2\3\4" + bytes([opcode, 0]) + TRAILER


FRAMES = [frame.data for frame in booted().run_until(4000)]
EXG = next(frame for frame in FRAMES if frame[0] == PacketId.EXG)


@given(st.integers(0, 5), st.binary(max_size=600), st.integers(1, 700))
def test_junk_between_frames_costs_no_frame(position, junk, read_size):
    stream = b"".join([*FRAMES[:position], junk, *FRAMES[position:]])
    framer = Framer()
    reads = [stream[start : start + read_size] for start in range(0, len(stream), read_size)]
    assert [frame for data in reads for frame in framer.feed(data)] == FRAMES
    assert framer.junk_bytes == len(junk)


def test_a_frame_cut_at_any_byte_is_dropped_and_takes_no_other_with_it():
    for kept in range(1, len(EXG)):
        assert Framer().feed(EXG[:kept] + b"".join(FRAMES)) == FRAMES, kept


def test_a_well_formed_packet_of_an_unknown_kind_is_not_junk():
    framer = Framer()
    assert framer.feed(build_frame(199, 0, 0, b"version") + EXG) == [EXG]
    assert framer.junk_bytes == 0


@pytest.mark.parametrize("opcode", [0xA3, 0xA8, 0xAA])
def test_commands_that_the_app_has_no_use_for_are_refused(opcode):
    with pytest.raises(ValueError, match="never sent"):
        vetted(command(opcode))


def test_the_stand_ins_packets_have_the_kinds_and_sizes_of_real_ones():
    firmware = booted()
    frames = [firmware.info(0), firmware.button(0), *firmware.hear(0, command(0xA7))]
    ours = {(frame.data[0], len(frame.data)) for frame in frames + firmware.run_until(1000)}
    real = [path.read_bytes() for path in recording("explore/packets").glob("*.bin")]
    assert ours == {(data[0], len(data)) for data in real if data[0] != PacketId.TRIGGER_IN}


def test_messages_survive_stray_prints_and_a_cut_line():
    samples = Samples("eeg", 1.5, 2.5, 500.0, np.arange(24).reshape(3, 8) / 7)
    strays = [b"{}\n", b"7\n", b"\xff\n", b'["Junk", 1]\n', b'["Other", {}]\n']
    first, second = decode([*strays, encode(samples), encode(Junk(3)), encode(samples)[:40]])
    np.testing.assert_array_equal(first.values, samples.values)
    assert (first.stamp, first.arrived, second) == (1.5, 2.5, Junk(3))
