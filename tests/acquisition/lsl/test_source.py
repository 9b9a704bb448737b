"""The source against real outlets."""

import itertools
import os
import socket
import subprocess
import sys
import threading
import time
import uuid
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pylsl
import pytest

from tests.lsl_amplifier import COUNTER, Amplifier
from unspoken.acquisition.lsl import discovery, liblsl
from unspoken.acquisition.lsl.markers import MarkerStreams
from unspoken.acquisition.lsl.reading_queue import ReadingQueue
from unspoken.acquisition.lsl.source import LslSource
from unspoken.acquisition.simulator.subject import SimulatedSubject, SubjectSettings
from unspoken.acquisition.source import Chunk, Mark, Trouble
from unspoken.clock import host_time
from unspoken.electrodes import SPEECH8
from unspoken.errors import SourceError


def wait_for(condition):
    deadline = host_time() + 40
    while not (result := condition()):
        assert host_time() < deadline, "The awaited state never came."
        time.sleep(0.02)
    return result


class Tape:
    def __init__(self, source):
        self._source, self._readings = source, []

    def of(self, kind):
        self._readings += self._source.read()
        return [reading for reading in self._readings if isinstance(reading, kind)]

    def joined(self, part):
        return np.concatenate([getattr(chunk, part) for chunk in self.of(Chunk)])

    def counter(self):
        return self.joined("values")[:, -1] if self.of(Chunk) else np.empty(0)

    def trouble(self, cause):
        return wait_for(lambda: [t for t in self.of(Trouble) if t.cause == cause])[0]

    def more(self, samples):
        wanted = len(self.counter()) + samples
        wait_for(lambda: len(self.counter()) >= wanted)

    def assert_gaps_are_the_losses(self, sfreq):
        self._source.close()
        steps, lost = np.diff(self.joined("times")) * sfreq, np.diff(self.counter()) != 1
        assert np.all(steps[lost] > 1.5)
        assert np.all(np.abs(steps[~lost] - 1) < 0.031)
        return int(lost.sum())


def unique_name():
    return f"Test-{uuid.uuid4().hex[:10]}"


def marker_outlet(name, value_format="string", source_id="a-script", sfreq=0):
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, sfreq, value_format, source_id))


def test_volts_called_microvolts_arrive_as_the_subject_s_signal_through_every_fault():
    with (
        Amplifier(scale=1e-6, markers=True) as amplifier,
        closing(LslSource(amplifier.name, marker_streams=[amplifier.marker_name])) as source,
    ):
        device, opened, tape = source.open(), host_time(), Tape(source)
        marker_stamps = []
        # Other tests may listen too, so a consumer is no proof that this source has joined.
        wait_for(lambda: marker_stamps.append(amplifier.send_marker("début")) or tape.of(Mark))
        amplifier.send_nans(0.1)
        wait_for(lambda: tape.of(Chunk) and np.isnan(tape.joined("values")[:, 0]).sum() >= 50)
        amplifier.drop(3)
        wait_for(lambda: np.any(np.diff(tape.counter()) == 4))
        amplifier.send_backward_stamps(5)
        assert "backward by 5 s" in tape.trouble("backward-stamps").message
        tape.more(100)
        assert tape.assert_gaps_are_the_losses(500) == 1

    assert device.eeg.eeg_names == SPEECH8
    assert (device.eeg.channels[-1].name, device.eeg.channels[-1].kind) == (COUNTER, "misc")
    assert (device.simulated, device.manufacturer) == (True, "Unspoken")
    assert socket.gethostname() not in (device.name, device.model, device.reference)
    (guess,) = source.guesses
    assert "read as volts" in guess

    numbers, eeg = tape.counter().astype(int), tape.joined("values")[:, :-1]
    truth = SimulatedSubject(SubjectSettings(), 0).next_eeg(numbers[-1] + 1)[numbers]
    blank = np.isnan(eeg).all(axis=1)
    assert blank.sum() == 50
    np.testing.assert_allclose(eeg[~blank], truth[~blank], atol=1e-3)

    times, stamps = tape.joined("times"), tape.joined("device_times")
    assert times[0] < opened - 0.7, "The samples that were peeked at are missing."
    assert np.diff(stamps).min() == pytest.approx(-5, abs=0.01)
    true_times = stamps[0] + (numbers - numbers[0]) / 500 + liblsl.host_minus_lsl()
    np.testing.assert_allclose(times, true_times, atol=0.02)
    mark = tape.of(Mark)[0]
    assert (mark.label, mark.origin) == ("début", amplifier.marker_name)
    assert np.abs(mark.time - liblsl.host_minus_lsl() - np.array(marker_stamps)).min() < 0.02


def test_a_dead_outlet_without_a_source_id_is_rejoined_unless_it_has_changed():
    with (
        Amplifier(source_id="") as amplifier,
        closing(LslSource(amplifier.name, marker_streams=())) as source,
    ):
        source.open()
        tape = Tape(source)
        amplifier.restart(sfreq=250)
        assert amplifier.name in tape.trouble("silent").message
        received = len(tape.counter())
        assert "9 channels at 250 Hz instead of 9 at 500 Hz" in tape.trouble("refused").message
        assert len(tape.counter()) == received
        amplifier.restart(sfreq=500)
        tape.more(100)
        assert tape.assert_gaps_are_the_losses(500) == 1


def test_what_a_vanished_outlet_sent_can_still_be_pulled():
    name, stop = unique_name(), threading.Event()
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 2, 500, "int16", ""))
    inlet = liblsl.Inlet(discovery.locate(name, stop)[0], stop)
    sent = np.arange(6000, dtype=np.int16).reshape(-1, 2)
    outlet.push_chunk(sent)
    wait_for(lambda: inlet._inlet.samples_available() == len(sent))
    del outlet
    time.sleep(0.2)
    np.testing.assert_array_equal(inlet.pull()[1], sent)


def test_64_channels_at_2048_hz_survive_a_reader_that_stalls_and_a_foreign_clock():
    with (
        Amplifier(
            channels=64, sfreq=2048, stamp_offset=1.7e9, scale=50, unit="counts"
        ) as amplifier,
        closing(LslSource(amplifier.name, unit="0.02", marker_streams=())) as source,
    ):
        device, tape = source.open(), Tape(source)
        time.sleep(2.5)
        sent = amplifier.pause()
        paused = host_time()
        wait_for(lambda: sent - 1 in tape.counter())
        assert tape.assert_gaps_are_the_losses(2048) == 0

    assert len(device.eeg.eeg_names) == 64
    assert source.guesses == ()
    assert len(tape.counter()) > 3 * 2048
    assert 200 < tape.joined("values")[0, :-1].std() < 400
    assert "arrival" in tape.trouble("foreign-clock").message
    assert tape.joined("device_times")[0] > 1.7e9
    assert tape.joined("times")[-1] == pytest.approx(paused, abs=1)


class WindowsText(str):
    def encode(self, _):
        return str.encode(self, "cp1252")


def test_marker_streams_that_appear_later_are_recorded_but_not_our_own():
    words, codes, ours = names = unique_name(), unique_name(), unique_name()
    queue = ReadingQueue()
    tape = Tape(SimpleNamespace(read=queue.take))
    with closing(MarkerStreams(None, queue)) as streams:
        streams.update([])
        own_outlet = marker_outlet(ours, source_id="unspoken-cues")
        word_outlet, code_outlet = marker_outlet(words), marker_outlet(codes, "int32", sfreq=100)

        def all_three():
            found = [s for s in liblsl.scan(1, threading.Event()) if s.name in names]
            return found if len(found) == 3 else None

        stamps = itertools.count(1.7e9)

        def heard():
            own_outlet.push_sample(["cue"])
            word_outlet.push_sample([WindowsText("fertig ü")])
            code_outlet.push_sample([16777217], timestamp=next(stamps))
            return len(tape.of(Mark)) > 10 and {words, codes} <= {m.origin for m in tape.of(Mark)}

        streams.update(wait_for(all_three))
        wait_for(heard)
        for _ in range(4):
            streams.update([])
    assert {(m.origin, m.label) for m in tape.of(Mark)} == {
        (words, "fertig ü"),
        (codes, "16777217"),
    }
    assert all(abs(mark.time - host_time()) < 60 for mark in tape.of(Mark))
    causes = sorted(trouble.cause for trouble in tape.of(Trouble))
    assert causes == ["marker-clock", "markers-missing", "markers-missing"]


def test_a_marker_stream_that_was_asked_for_is_missed_once():
    queue = ReadingQueue()
    with closing(MarkerStreams(["Stimuli"], queue)) as streams:
        streams.update([])
        streams.update([])
    (trouble,) = queue.take()
    assert "'Stimuli' was not found" in trouble.message


def test_streams_are_listed_and_a_mute_one_is_refused(monkeypatch):
    monkeypatch.setattr("unspoken.acquisition.lsl.source._FIRST_SAMPLE_SECONDS", 0.1)
    name = unique_name()
    outlets = [
        pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 4, 250, "int16", name)),
        marker_outlet(name),
    ]

    def both():
        found = [stream for stream in discovery.find_streams() if stream.name == name]
        return found if len(found) == len(outlets) else None

    assert [
        (s.type, s.sfreq, s.channel_count, s.is_signal, s.selector) for s in wait_for(both)
    ] == [
        ("EEG", 250, 4, True, name),
        ("Markers", 0, 1, False, f"{name}@Markers"),
    ]
    with pytest.raises(SourceError, match="sends no samples"):
        LslSource(name, marker_streams=()).open()


def test_closing_from_another_thread_abandons_the_search():
    source = LslSource(unique_name())
    threading.Timer(0.1, source.close).start()
    with pytest.raises(SourceError, match="cancelled"):
        source.open()
    source.close()
    assert source.read() == []


def test_a_missing_liblsl_names_the_next_step(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    liblsl._pylsl.cache_clear()
    with pytest.raises(SourceError, match="PYLSL_LIB"):
        discovery.find_streams()


@pytest.mark.parametrize(("configured", "exit_code"), [(True, 0), (False, 1)])
def test_the_amplifier_ends_with_its_input_and_starts_only_on_loopback(configured, exit_code):
    # Were the guard to fail, the unknown setting would stop the child before it loads liblsl.
    result = subprocess.run(
        [sys.executable, "-m", "tests.lsl_amplifier", "{}" if configured else '{"unknown": 1}'],
        cwd=Path(__file__).parents[3],
        env={key: value for key, value in os.environ.items() if configured or key != "LSLAPICFG"},
        input="",
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert result.returncode == exit_code
    assert ("LSLAPICFG" in result.stderr) != configured
