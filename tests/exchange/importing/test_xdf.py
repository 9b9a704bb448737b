"""XDF files whose streams restart, misstate themselves, or disagree about the time."""

import numpy as np
import pytest

from tests.exchange.importing import files
from tests.exchange.importing.files import imported, warned
from tests.recordings import recording
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.readers.xdf import open_xdf
from unspoken.exchange.importing.recording import ReadOptions
from unspoken.progress import unwatched

CUES = [2, 5, 8, 11, 14, 17]


def stream(name, kind, sfreq, stamps, values, source_id="id", host="pc"):
    values = np.reshape(values, (len(stamps), -1))
    xml = (
        f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{sfreq}</nominal_srate>"
        f"<channel_count>{values.shape[1]}</channel_count><channel_format>float32</channel_format>"
        f"<source_id>{source_id}</source_id><hostname>{host}</hostname></info>"
    )
    return lambda number: (
        files.xdf_chunk(2, number, xml.encode())
        + files.xdf_samples(number, 1000 + np.asarray(stamps, float), values)
        + files.xdf_chunk(6, number, b"<info></info>")
    )


def eeg(start=0, stop=20, sfreq=100, width=3, **about):
    stamps = np.arange(start * 100, stop * 100) / 100
    return stream("amp", "EEG", sfreq, stamps, np.outer(np.sin(stamps), np.ones(width)), **about)


def markers(name="cues", stamps=CUES, kind="Markers", sfreq=0, **about):
    return stream(name, kind, sfreq, stamps, np.arange(len(stamps)) % 2, **about)


@pytest.fixture
def read(tmp_path):
    def read(*streams, **options):
        path = tmp_path / "a.xdf"
        path.write_bytes(b"XDF:" + b"".join(each(n) for n, each in enumerate(streams, 1)))
        return open_xdf(path, ReadOptions(**options), unwatched)[0]

    return read


def onsets(found, name="cues"):
    return [round(event.onset, 2) for event in found.events if event.stream == name]


@pytest.mark.parametrize(
    ("name", "sfreq", "seconds", "gaps", "cues", "warning"),
    [
        ("burst_stamps", 125, 40, [], [10, 30], "uneven"),
        ("markers_with_rate", 128, 20, [], CUES, None),
        ("restarted_stream", 128, 19, [(9 * 128, 1.0)], CUES, "a gap from 9.0 to 10.0 s"),
        ("irregular_eeg", 128, 20, [], CUES, "read at 128 Hz"),
        ("one_bad_stamp", 128, 20, [], CUES, "stamp of sample 1,281"),
    ],
)
def test_ordinary_files(name, sfreq, seconds, gaps, cues, warning, tmp_path):
    result = imported(recording(f"ordinary-files/{name}.xdf"), data_dir=tmp_path)
    samples = result.session.samples(1)
    assert (result.session.eeg.sfreq, len(samples)) == (sfreq, sfreq * seconds)
    assert [(gap.index, round(gap.seconds, 3)) for gap in samples.gaps()] == gaps
    times = [cue.time for cue in result.session.ledger.block(1).cues]
    assert times == pytest.approx(cues, abs=0.5 / sfreq)
    assert warned(result, warning) if warning else not warned(result, "stamp")


def test_the_ordinary_file_with_two_clocks(tmp_path):
    with pytest.raises(ExchangeError, match=r"1\.7 × 10⁹ s apart.*--events.*LSL's clock"):
        imported(recording("ordinary-files/two_clocks.xdf"), data_dir=tmp_path)


def test_parts_are_joined_in_the_order_of_their_stamps(read):
    parts = [eeg(12, 20, source_id="new"), eeg(0, 4), eeg(6, 11)]
    found = read(*parts, markers(stamps=CUES[:2]), markers(stamps=CUES[2:]))
    signal = found.signal
    assert (signal.count, onsets(found)) == (1700, CUES)
    np.testing.assert_allclose(signal.read(0, 1700)[:, 0], np.sin(signal.times), atol=1e-6)
    np.testing.assert_array_equal(signal.read(400, 901), signal.read(0, 1700)[400:901])


@pytest.mark.parametrize(
    "other", [eeg(5, 10, source_id="2"), eeg(21, 26, width=2), eeg(21, 26, host="next door")]
)
def test_another_amplifier_of_the_same_name_is_left_out_aloud(other, read):
    found = read(eeg(), other)
    assert found.signal.count == 2000
    assert warned(found, "5.0 s of another stream called 'amp'")


def test_the_users_rate_overrules_the_files(read):
    assert read(eeg(sfreq=200)).signal.sfreq == 100
    found = read(eeg(), markers(), sfreq=200)
    assert (found.signal.sfreq, onsets(found)) == (200, [cue / 2 for cue in CUES])


def test_marker_streams_of_one_name_stay_apart(read):
    found = read(eeg(), markers(), markers(source_id="box"), markers(source_id="box"))
    assert {event.stream for event in found.events} == {"cues", "cues@2", "cues@3"}


@pytest.mark.parametrize("kind", ["Markers", "stim", "", "Psychtoolbox"])
def test_numbers_that_come_seldom_are_markers_whatever_rate_they_state(kind, read):
    found = read(eeg(), markers(kind=kind, sfreq=100))
    assert (onsets(found), [event.label for event in found.events]) == (CUES, ["0", "1"] * 3)


def test_a_sampled_trigger_line_gives_an_event_for_each_pulse(read):
    levels = np.zeros(2000)
    levels[200:230], levels[500], levels[800:810], levels[810:900] = 1, 2, 1, 3
    found = read(eeg(), stream("cues", "Markers", 100, np.arange(2000) / 100, levels))
    assert (onsets(found), [e.label for e in found.events]) == ([2, 5, 8, 8.1], list("1213"))


@pytest.mark.parametrize(("kind", "sfreq"), [("Gaze", 0), ("Trigger", 100)])
def test_a_signal_gives_no_events(kind, sfreq, read):
    stamps = np.arange(2000) / 100
    found = read(eeg(), stream("sensor", kind, sfreq, stamps, np.sin(stamps)))
    assert (found.events, warned(found, "sensor")) == ((), True)


def test_a_stream_on_another_clock_refuses_only_if_it_is_needed(read):
    streams = eeg(), markers(), markers("buttons", np.add(CUES, 86_400))
    for chosen in (None, ("cues",)):
        found = read(*streams, markers=chosen)
        assert (len(found.events), warned(found, "'buttons' are 86,400 s apart")) == (6, True)
    with pytest.raises(ExchangeError, match="--markers cues"):
        read(*streams, markers=("buttons",))
    assert not read(eeg(), streams[2], markers=()).events


def test_computers_whose_clocks_were_never_compared_are_named(read):
    assert warned(read(eeg(), markers(host="other")), "come from different computers")
