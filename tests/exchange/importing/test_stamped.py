"""Formats with a time stamp for each sample: Mentalab's and XDF."""

import edfio
import numpy as np
import pytest

from tests.exchange.importing import files
from tests.exchange.importing.files import cues, imported, noise, on_samples, stored, warned
from unspoken.errors import ExchangeError
from unspoken.store.streams import MOTION_CHANNELS

LOST = range(700, 716)
AFTER_LOSS = [(250, "rest"), (625, "left"), (984, "rest"), (1359, "left")]


def gaps(session):
    return [(gap.index, round(gap.seconds * 250)) for gap in session.samples(1).gaps()]


@pytest.mark.parametrize("part", ["ExG", "Marker", "ORN", "Meta"])
def test_any_file_of_a_csv_set_brings_all_of_it(part, tmp_path):
    files.write_mentalab(tmp_path, LOST)
    result = imported(tmp_path / f"rec_{part}.csv")
    session = result.session
    expected = np.delete(noise() - 40_000, LOST, axis=0)
    np.testing.assert_allclose(stored(session), expected, atol=0.004)
    assert (
        gaps(session),
        cues(session),
    ) == ([(700, 16)], AFTER_LOSS)
    assert result.warnings == (files.NUMBERED,)
    assert session.eeg.names == ("ch1", "ch2", "ch3")
    assert session.samples(1).device_times(0, 1) == [100]
    assert session.ledger.takes[1].wall_time == "2024-03-05T10:11:12.500"
    motion = session.samples(1, "motion")
    assert motion.stream.channels == MOTION_CHANNELS
    np.testing.assert_allclose(motion.times(0, 160), 0.01 + np.arange(160) / 20, atol=1e-6)
    np.testing.assert_array_equal(motion.read(0, 160)[:, 0], np.arange(160))


def test_without_a_meta_file_the_rate_comes_from_the_stamps(tmp_path):
    path = files.write_mentalab(tmp_path, LOST)
    (tmp_path / "rec_Meta.csv").unlink()
    result = imported(path)
    assert result.session.eeg.sfreq == 250
    assert warned(result, "no rate from a Meta file")


@pytest.mark.parametrize("count", [3, 6, 14, 40])
def test_a_cut_last_row_is_left_out(count, tmp_path):
    files.cut(path := files.write_mentalab(tmp_path), count)
    result = imported(path)
    assert len(stored(result.session)) == 1999
    assert warned(result, "cut short in line 2001")


def test_an_empty_cell_is_an_invalid_sample(tmp_path):
    values = noise()
    values[10, 1] = np.nan
    files.replace_in(path := files.write_mentalab(tmp_path, values=values), b"nan", b"")
    np.testing.assert_allclose(stored(imported(path).session), values, atol=1e-4)


@pytest.mark.parametrize(
    ("part", "old", "new", "cause"),
    [
        ("ExG", b"\n100.0400,", b"\nabc,", "line 12: 'abc' under TimeStamp"),
        ("ExG", b"\n100.0400,", b"\n100,0400,", "line 12: there are 5 cells"),
        ("ORN", b",1000,", b',"1,000",', "line 2: '1,000' has a comma"),
        ("Meta", b",250,", b",500,", "500 Hz, but its time stamps give 250"),
        ("Marker", b"Code", b"Name", "no column called Code"),
    ],
)
def test_a_wrong_csv_set_is_refused(part, old, new, cause, tmp_path):
    path = files.write_mentalab(tmp_path)
    files.replace_in(tmp_path / f"rec_{part}.csv", old, new)
    with pytest.raises(ExchangeError, match=cause):
        imported(path)


def test_mentalab_bdf_shows_losses_through_its_stamp_channel(tmp_path):
    def clock(stamps, sfreq):
        return edfio.BdfSignal(
            stamps, sfreq, label="TimeStamp", physical_dimension="s", physical_range=(0, 21600)
        )

    stamps = np.concatenate([np.delete(100 + np.arange(2000) / 250, LOST), np.zeros(16)])
    counted = [(sample / 250, label) for sample, label in AFTER_LOSS]
    path = files.write_edf(tmp_path / "rec_ExG.bdf", events=counted, extra=[clock(stamps, 250)])
    turning = clock(100 + np.arange(160) / 20, 20)
    motion = np.arange(160.0)[:, None]
    files.write_edf(tmp_path / "rec_ORN.bdf", motion, ["ax"], (), 20, "mg", [turning])
    session = imported(path).session
    assert (session.eeg.eeg_names, len(stored(session))) == (files.NAMES, 1984)
    assert (gaps(session), cues(session)) == ([(700, 16)], AFTER_LOSS)
    assert session.samples(1, "motion").time_of(100) == pytest.approx(5, abs=0.003)


def test_xdf_keeps_losses_and_follows_a_drifting_clock(tmp_path):
    stamps = np.delete(np.arange(2000) / 250 * 1.005, LOST)
    events = [(onset * 1.005, label) for onset, label in files.EVENTS]
    path = files.write_xdf(tmp_path / "a.xdf", np.delete(noise(), LOST, axis=0), stamps, events)
    session = imported(path).session
    assert (gaps(session), cues(session)) == ([(700, 16)], AFTER_LOSS)


def test_xdf_goes_on_after_damage(tmp_path):
    path = files.write_xdf(tmp_path / "a.xdf")
    files.overwrite(path, path.read_bytes().index(files.BOUNDARY) + 16, b"\xff" * 40)
    result = imported(path)
    np.testing.assert_allclose(stored(result.session), np.delete(noise(), range(250, 500), 0), 1e-6)
    assert gaps(result.session) == [(250, 250)]
    assert warned(result, "damaged in 1 places")


def test_xdf_in_volts_that_claims_microvolts_is_rescaled_aloud(tmp_path):
    result = imported(files.write_xdf(tmp_path / "a.xdf", noise() * 1e-6))
    np.testing.assert_allclose(stored(result.session), noise(), atol=1e-4)
    assert warned(result, "read as volts")


def test_xdf_takes_motion_and_names_what_it_leaves(tmp_path):
    extra = b"".join(
        files.xdf_header(number, kind, 1, 20, "float32")
        + files.xdf_samples(number, 1000 + np.arange(160) / 20, np.ones((160, 1)))
        for number, kind in ((3, "ORN"), (4, "Gaze"))
    )
    result = imported(files.write_xdf(tmp_path / "a.xdf", extra=extra))
    assert (cues(result.session), len(result.session.samples(1, "motion"))) == (on_samples(), 160)
    assert warned(result, "Left out: Gaze stream")
