import mne
import numpy as np
import pytest

from tests.exchange.bids.sessions import (
    CUE_SAMPLES,
    SFREQ,
    fields,
    one,
    read_run,
    stored,
    table,
)
from unspoken.errors import ExchangeError
from unspoken.exchange.bids import eeg, timeline
from unspoken.exchange.bids.export import export_bids
from unspoken.store.streams import Channel


def rows_of(root, kind):
    return [row for row in table(root, "*_events.tsv") if row["trial_type"] == kind]


def stretches(root, kind):
    return [
        (int(row["sample"]), round(float(row["duration"]) * SFREQ), row["channel"])
        for row in rows_of(root, kind)
    ]


def test_brainvision_holds_the_stored_bits_and_reads_back_with_mne_bids(make, root):
    session = make(blocks=2)
    assert export_bids([session], root).written == 2
    for block in (1, 2):
        assert one(root, f"*run-0{block}_eeg.eeg").read_bytes() == stored(session, block).tobytes()
        raw = read_run(root, f"*run-0{block}_eeg.vhdr")
        np.testing.assert_allclose(raw.get_data().T * 1e6, stored(session, block), rtol=1e-7)
        np.testing.assert_allclose(raw.annotations.onset * SFREQ, CUE_SAMPLES)
        assert list(raw.annotations.description) == ["IMAGINE", "NONE"] * 2
    markers = mne.read_annotations(one(root, "*run-01_eeg.vmrk"), SFREQ)
    np.testing.assert_allclose(markers.onset * SFREQ, CUE_SAMPLES)


@pytest.mark.parametrize(("sfreq", "padding"), [(100.0, 50), (62.5, 93)])
def test_edf_is_within_half_a_step_and_marks_its_padding(make, root, sfreq, padding):
    session = make(sfreq=sfreq)
    export_bids([session], root, file_format="edf")
    raw, values = read_run(root, "*.edf"), stored(session)
    assert (raw.info["sfreq"], raw.n_times) == (sfreq, len(values) + padding)
    error = np.abs(raw.get_data().T[: len(values)] * 1e6 - values)
    assert (error <= 0.51 * np.ptp(values, axis=0) / 65535).all()
    (row,) = rows_of(root, "BAD_PADDING")
    assert (int(row["sample"]), float(row["duration"])) == (len(values), padding / sfreq)


def test_coarse_edf_steps_are_reported(make, root):
    def spike(values):
        values[9, 0] = 400_000

    exported = export_bids([make(alter=spike)], root, file_format="edf")
    assert any("steps of up to 5.8 µV" in warning for warning in exported.warnings)


@pytest.mark.parametrize(
    "unfit", [{"sfreq": 100.003}, {"channels": ("Électrode", "Cz")}, {"channels": ("x" * 17,)}]
)
def test_what_edf_cannot_hold_is_refused_and_brainvision_takes_it(make, root, unfit):
    session = make(**unfit)
    with pytest.raises(ExchangeError, match=r"EDF cannot hold .* BrainVision"):
        export_bids([session], root, file_format="edf")
    assert not root.exists()
    assert export_bids([session], root).written == 1


@pytest.mark.parametrize("piece_values", [2**20, 3 * 25])
def test_lost_and_invalid_samples_are_held_and_marked(make, root, monkeypatch, piece_values):
    def spoil(values):
        values[:3, 0] = np.nan
        values[990:1010, 1:] = np.nan
        values[1010:1012, 2] = np.inf

    monkeypatch.setattr(timeline, "_PIECE_VALUES", piece_values)
    expected = stored(make()).copy()
    expected[:3, 0], expected[75], expected[700:800] = expected[3, 0], expected[74], expected[699]
    expected[990:1010, 1], expected[990:1012, 2] = expected[989, 1:]
    export_bids([make(lost=[75, *range(700, 800)], alter=spoil)], root)
    assert one(root, "*.eeg").read_bytes() == expected.tobytes()
    assert stretches(root, "BAD_ACQ_SKIP") == [(75, 1, "n/a"), (700, 100, "n/a")]
    assert stretches(root, "BAD_INVALID") == [(0, 3, "C3"), (990, 20, "Cz,C4"), (1010, 2, "C4")]
    cues = [row for row in table(root, "*_events.tsv") if row["word"] != "n/a"]
    assert tuple(int(row["sample"]) for row in cues) == CUE_SAMPLES


@pytest.mark.parametrize("file_format", ["brainvision", "edf"])
def test_other_channels_keep_their_types_units_and_codes(make, root, file_format):
    def codes(values):
        values[:, 3] = 0
        values[100:110, 3] = 7
        values[:, 4] = np.nan

    channels = (
        "Cz",
        Channel("ECG", "ecg", "mV"),
        Channel("Skin", "misc", "µS"),
        Channel("Status", "trigger"),
        Channel("Dead", "misc", ""),
    )
    session = make(channels=channels, alter=codes)
    export_bids([session], root, file_format=file_format)
    rows = table(root, "*_channels.tsv")
    assert [row["type"] for row in rows] == ["EEG", "ECG", "MISC", "TRIG", "MISC"]
    assert [row["units"] for row in rows] == ["µV", "mV", "µS", "n/a", "n/a"]
    found = read_run(root, "*_eeg.[ve][hd][df]*").get_data()[:4, :2050].T
    np.testing.assert_allclose(found * [1e6, 1e3, 1, 1], stored(session)[:, :4], rtol=1e-6)


def test_names_that_a_table_cannot_hold_are_changed_everywhere(make, root):
    exported = export_bids([make(channels=("=A1", "a,b", "a_b", "n/a", "5%;x"))], root)
    names = ["_=A1", "a_b_", "a_b", "_n/a", "5%;x"]
    assert read_run(root).ch_names == fields(root, "*_eeg.json")["Unspoken"]["decoded"] == names
    assert sum("is exported as '" in warning for warning in exported.warnings) == 3


def truncate(path):
    path.write_bytes(path.read_bytes()[:-600])


def flip(path):
    content = bytearray(path.read_bytes())
    content[-1001] ^= 0x10
    path.write_bytes(content)


def lose_a_cue(path):
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-1]))


@pytest.mark.parametrize(
    ("file_format", "pattern", "damage", "finding"),
    [
        ("brainvision", "*.eeg", truncate, "2000 samples instead of 2050"),
        ("edf", "*.edf", truncate, "2000 samples instead of 2100"),
        ("brainvision", "*.eeg", flip, "samples differ"),
        ("edf", "*.edf", flip, "samples differ"),
        ("brainvision", "*_events.tsv", lose_a_cue, "lacks the event NONE at sample 1620"),
    ],
)
def test_the_read_back_catches_damage(
    make, root, monkeypatch, file_format, pattern, damage, finding
):
    def damaged_first(path, *more, read_back=eeg.read_back):
        damage(*path.directory.glob(pattern))
        read_back(path, *more)

    monkeypatch.setattr(eeg, "read_back", damaged_first)
    with pytest.raises(ExchangeError, match=finding):
        export_bids([make()], root, file_format=file_format)
    assert not root.exists()


def test_damaged_time_stamps_are_refused_before_they_fill_the_disk(make, root):
    session = make(crashed=True)
    stamps = np.fromfile(session / "take-001/eeg.times")
    stamps[-2] = 1e15
    stamps.tofile(session / "take-001/eeg.times")
    with pytest.raises(ExchangeError, match=r"eeg\.times is damaged"):
        export_bids([session], root)


def test_motion_is_in_si_units_and_on_the_time_of_the_eeg(make, root):
    export_bids([make(motion=True)], root)
    values = np.genfromtxt(one(root, "*_motion.tsv"), delimiter="\t")
    channels = table(root, "*imu*_channels.tsv")
    assert [row["units"] for row in channels[::3]] == ["m/s^2", "rad/s", "uT", "s"]
    np.testing.assert_allclose(values[0, :9:3], [9.80665, np.radians(1), 100], rtol=1e-6)
    assert np.flatnonzero(np.isnan(values[:, 0])).tolist() == [5, 6]
    np.testing.assert_allclose(values[:, 9], np.arange(410) / 20, atol=1e-6)
    assert [row["acq_time"] for row in table(root, "*_scans.tsv")] == [
        "2024-03-05T09:00:00.000000Z",
        "2024-03-05T09:00:00.020000Z",
    ]
