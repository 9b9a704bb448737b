"""Every public recording, against what MNE or pyxdf reads from it."""

import mne
import numpy as np
import pytest
import pyxdf

from tests.exchange.importing.files import cues, imported, stored, warned
from tests.recordings import MOTOR8, RESTING_RUNS, TASK_RUNS, recording
from unspoken.analysis.data.overview import overview
from unspoken.electrodes import standard_name

ARITHMETIC = [f"resting-500hz/Subject{n:02}_1.edf" for n in (2, 3, 5, 6, 7, 8)]
EEG_COUNTS = {
    **dict.fromkeys([*TASK_RUNS, *RESTING_RUNS], 64),
    **dict.fromkeys(ARITHMETIC, 19),
    "formats/mne/test.edf": 136,
    "formats/mne/test.bdf": 66,
    "formats/mne/test_bdf_stim_channel.bdf": 3,
    "formats/mne/test.vhdr": 26,
}


def assert_same_signal(session, raw):
    assert session.eeg.sfreq == raw.info["sfreq"]
    values = stored(session)
    assert values.shape == (raw.n_times, len(raw.ch_names))
    for column, channel in enumerate(session.eeg.channels):
        if channel.kind in ("eeg", "eog", "ecg"):
            assert (channel.name, channel.unit) == (standard_name(raw.ch_names[column]), "µV")
            theirs = raw.get_data(picks=[column])[0] * 1e6
            np.testing.assert_allclose(values[:, column], theirs, rtol=2e-7, atol=1e-6)


@pytest.mark.parametrize("name", EEG_COUNTS)
def test_agrees_with_mne(name, tmp_path):
    raw = mne.io.read_raw(recording(name), preload=True, verbose="error")
    session = imported(recording(name), data_dir=tmp_path).session
    assert_same_signal(session, raw)
    assert len(session.eeg.eeg_names) == EEG_COUNTS[name]
    assert session.mains_hz in (None, 60 if name.startswith("motor-imagery") else 50)
    samples = raw.time_as_index(raw.annotations.onset, use_rounding=True)
    events = list(zip(samples.tolist(), raw.annotations.description.tolist(), strict=True))
    if "stim" in raw:
        found = mne.find_events(raw, shortest_event=1, verbose="error")
        events += [(sample, str(code)) for sample, _, code in found.tolist()]
    assert sorted(cues(session)) == sorted(events)
    began = raw.info["meas_date"].replace(tzinfo=None).isoformat(timespec="milliseconds")
    assert session.ledger.takes[1].wall_time == began


def test_bids_takes_its_events_and_kinds_from_the_sidecars(tmp_path):
    root = recording("formats/bids-tiny")
    session = imported(root, data_dir=tmp_path).session
    header = next(root.rglob("*.vhdr"))
    raw = mne.io.read_raw(header, overrides={"marker_fname": False}, verbose="error")
    assert_same_signal(session, raw)
    assert cues(session) == [(0, "start_experiment"), (1000, "show_stimulus")]
    assert overview(session)["other_channels"] == ["ECG", "HEOG", "VEOG", "GSR", "Temperature"]
    assert session.header.subject == "01"


@pytest.mark.parametrize(
    ("name", "jittery"),
    [
        ("xdf/minimal.xdf", False),
        ("xdf/clock_resets.xdf", False),
        ("xdf-openbci/Sub2011001_EEG.xdf", True),
    ],
)
def test_agrees_with_pyxdf(name, jittery, tmp_path):
    path = recording(f"formats/{name}")
    streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=jittery)
    eeg, markers = sorted(streams, key=lambda stream: stream["info"]["type"] != ["EEG"])
    session = imported(path, data_dir=tmp_path, unit="uV").session
    assert session.eeg.sfreq == float(eeg["info"]["nominal_srate"][0])
    np.testing.assert_array_equal(stored(session), eeg["time_series"])
    stamps = eeg["time_stamps"]
    within = markers["time_stamps"] < stamps[-1] + 0.5 / session.eeg.sfreq
    expected = [
        (int(np.abs(stamps - stamp).argmin()), row[0])
        for stamp, row, inside in zip(
            markers["time_stamps"], markers["time_series"], within, strict=True
        )
        if inside
    ]
    assert cues(session)[: len(expected)] == expected
    assert len(expected) >= len(within) - 1


def test_a_clock_reset_leaves_a_gap_as_long_as_the_pause(tmp_path):
    result = imported(recording("formats/xdf/clock_resets.xdf"), data_dir=tmp_path)
    longest = max(result.session.samples(1).gaps(), key=lambda gap: gap.seconds)
    assert (longest.index, longest.seconds) == (12876, pytest.approx(273.55, abs=0.02))
    assert warned(result, "stamps give 92.9")


def test_a_sample_counter_is_not_eeg_and_delays_are_no_gaps(tmp_path):
    path = recording("formats/xdf-openbci/Sub2011001_EEG.xdf")
    seen = overview(imported(path, data_dir=tmp_path, code_map={"1": "LEFT"}).session)
    assert (seen["other_channels"], seen["gaps"], seen["events"]) == (["ch1"], [], {"LEFT": 20})


def test_the_headsets_own_file(tmp_path):
    session = imported(recording("explore/explore-plus-8ch.BIN"), data_dir=tmp_path).session
    values = stored(session)
    assert (session.eeg.sfreq, values.shape) == (250, (3968 * 16, 8))
    assert np.mean(np.abs(values) > 399_000) == pytest.approx(0.985, abs=0.002)
    assert len(session.samples(1, "motion")) == pytest.approx(254 * 20, abs=3)
    assert not session.samples(1).gaps()


def test_the_task_runs_become_six_blocks(tmp_path):
    code_map = {"T0": "none", "T1": "LEFT", "T2": "RIGHT"}
    files = [recording(name) for name in TASK_RUNS]
    result = imported(*files, data_dir=tmp_path, code_map=code_map, channels=MOTOR8)
    seen = overview(result.session)
    assert seen["channels"] == list(MOTOR8)
    assert (seen["events"]["NONE"], seen["events"]["LEFT"] + seen["events"]["RIGHT"]) == (90, 90)
    assert (len(seen["blocks"]), seen["samples"], result.warnings) == (6, 120_000, ())
    assert result.session.mains_hz == 60
