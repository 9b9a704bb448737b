import json
from dataclasses import replace

import numpy as np
import pytest

from tests.sessions import append_ramp, simulated_session
from unspoken.acquisition.kinds.base import SourceOptions
from unspoken.acquisition.sources import KINDS
from unspoken.cli import main
from unspoken.clock import VirtualClock
from unspoken.engine.signal.feed import Feed
from unspoken.errors import SourceError
from unspoken.store.events import BlockStarted
from unspoken.store.header import Header
from unspoken.store.samples import GAP_PERIODS
from unspoken.store.session import Session
from unspoken.store.streams import Channel, Device, Stream
from unspoken.store.writer import SessionWriter

AMPLIFIER = Device("Amplifier", (Stream("eeg", 100.0, (Channel("C3"), Channel("C4"))),))


def recording(folder, *spans, device=AMPLIFIER):
    """One block of samples that hold their own numbers, with those outside `spans` lost."""
    writer = SessionWriter.create(folder, Header("P01", "2026-01-01T09:00:00", "live", device))
    writer.start_take(0.0, "lsl:Amplifier", None)
    writer.log(BlockStarted(0.0, 1, 1, False))
    for span in spans:
        append_ramp(writer, *span)
    writer.close()
    return writer.session


def opened(session, seed=1, tick=0.25):
    clock = VirtualClock(tick)
    source = KINDS["playback"].make(str(session.path), clock, SourceOptions(seed))
    return source, source.open(), clock


def played(session, seconds, stream="eeg", **options):
    source, _, clock = opened(session, **options)
    chunks = []
    while clock.now() < seconds:
        clock.tick()
        chunks += [chunk for chunk in source.read() if chunk.stream == stream]
    return np.concatenate([c.times for c in chunks]), np.concatenate([c.values for c in chunks])


def test_it_loops_and_has_a_gap_wherever_the_samples_jump(tmp_path):
    times, values = played(recording(tmp_path, (0, 20_000), (20_050, 21_000)), 700)
    steps, numbers = np.diff(times) * 100, np.diff(values[:, 0])
    assert 0 <= times[0] < 0.6 < 699.4 < times[-1] < 700
    np.testing.assert_allclose(steps[numbers > 0], numbers[numbers > 0], atol=1e-6)
    assert set(numbers) == {1, 51, -20_999}
    np.testing.assert_allclose(steps[numbers < 0], 3)


def test_the_seed_sets_the_start_and_polling_changes_nothing(tmp_path):
    session = recording(tmp_path, (0, 5000))
    assert len({played(session, 1, seed=seed)[1][0, 0] for seed in range(5)}) == 5
    for often, once in zip(played(session, 120), played(session, 120, tick=120), strict=True):
        np.testing.assert_array_equal(often, once)


def test_jumps_between_blocks_are_gaps_in_every_stream_and_raise_no_alarm(tmp_path):
    session = simulated_session(tmp_path)
    for stream in session.header.device.streams:
        steps = np.diff(played(session, 200, stream.name)[0]) * stream.sfreq
        assert steps.min() == pytest.approx(1)
        assert (steps > GAP_PERIODS).sum() >= len(session.blocks)
    source, device, clock = opened(session)
    feed = Feed(source, device, clock, watched=True)
    while clock.now() < 200:
        clock.tick()
        feed.poll()
        assert not feed.alarm


def test_a_stream_without_samples_stays_silent(tmp_path):
    streams = (*AMPLIFIER.streams, Stream("motion", 20.0, (Channel("ax", "motion", "mg"),)))
    session = recording(tmp_path, (0, 300), device=replace(AMPLIFIER, streams=streams))
    assert len(played(session, 10)[0]) > 900


def test_it_keeps_its_device_unless_it_is_stored(tmp_path, capsys):
    session = recording(tmp_path, (0, 500))
    assert opened(session)[1] == AMPLIFIER
    source, folder = f"playback:{session.path}", str(tmp_path)
    assert not main(["record", "--source", source, "--seconds=1", "--data-dir", folder, "--json"])
    copy = Session(json.loads(capsys.readouterr().out)["session"])
    assert copy.simulated
    assert (copy.header.subject, copy.header.device.name) == ("playback", "Playback of Amplifier")


def test_a_session_without_samples_is_refused(tmp_path):
    with pytest.raises(SourceError, match="no block with samples"):
        opened(recording(tmp_path))
