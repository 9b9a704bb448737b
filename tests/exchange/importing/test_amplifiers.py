"""GDF, BCI2000, Neuroscan, ANT, Nihon Kohden, EGI and others, on files written from layouts."""

import struct
from functools import partial

import numpy as np
import pytest

from tests.exchange.importing import amplifiers as makers
from tests.exchange.importing import files
from tests.exchange.importing.files import cues, imported, noise, stored, warned
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.formats import open_file
from unspoken.exchange.importing.readers import through_mne
from unspoken.exchange.importing.recording import ReadOptions
from unspoken.progress import unwatched

# The file's name, its writer, and a part of the warning that it must give.
KINDS = {
    "gdf": ("a.gdf", makers.write_gdf, "769 is left"),
    "gdf in nV": ("a.gdf", partial(makers.write_gdf, unit=4276, scale=1e-3), ""),
    "gdf without a unit": ("a.gdf", partial(makers.write_gdf, unit=0), "read as microvolts"),
    "gdf 1": ("a.gdf", partial(makers.write_gdf, version=b"1.25", unit=b"uV"), ""),
    "gdf 1 in mV": ("a.gdf", partial(makers.write_gdf, version=b"1.25", unit=b"mV", scale=1e3), ""),
    "bci2000": ("a.dat", makers.write_bci2000, ""),
    "bci2000 with a bare gain": ("a.dat", partial(makers.write_bci2000, gain="0.1"), ""),
    "neuroscan": ("a.cnt", makers.write_neuroscan, ""),
    "neuroscan 16": ("a.CNT", partial(makers.write_neuroscan, kind="<i2"), ""),
    "neuroscan uncounted": ("a.cnt", partial(makers.write_neuroscan, stated=0), "32 bits"),
    "neuroscan miscounted": ("a.cnt", partial(makers.write_neuroscan, stated=2), "32 bits"),
    "neuroscan 16 uncounted": (
        "a.cnt",
        partial(makers.write_neuroscan, kind="<i2", stated=0),
        "16 bits",
    ),
    "ant": ("a.cnt", makers.write_ant, ""),
    "nihon kohden": ("a.EEG", makers.write_nihon_kohden, "usual channel names"),
    "nihon kohden in blocks": ("a.EEG", partial(makers.write_nihon_kohden, blocks=4), "3 places"),
    "egi": ("a.raw", makers.write_egi, ""),
    "egi in counts": ("a.raw", partial(makers.write_egi, as_counts=True), ""),
    "mff": ("a.mff", makers.write_mff, ""),
    "ahdr": ("a.ahdr", makers.write_ahdr, ""),
    "persyst": ("a.lay", makers.write_persyst, ""),
}


def written(kind, folder):
    name, write, _ = KINDS[kind]
    return write(folder / name, noise())


@pytest.mark.parametrize("kind", KINDS)
def test_samples_and_events_arrive(kind, tmp_path, capsys):
    result = imported(written(kind, tmp_path), code_map={"768": "a", "769": "b"})
    names = ("E1", "E2", "E3") if kind.startswith(("egi", "mff")) else files.NAMES
    assert (result.session.eeg.eeg_names[:3], result.session.eeg.sfreq) == (names, 250)
    np.testing.assert_allclose(stored(result.session)[:, :3], noise(), atol=0.06)
    assert cues(result.session) == [(at, "ab"[code - 768]) for at, code in makers.ONSETS]
    assert not capsys.readouterr().out
    assert not KINDS[kind][2] or warned(result, KINDS[kind][2])
    assert not warned(result, "cut short")


@pytest.mark.parametrize(
    ("kind", "other"), [("ahdr", "a.eeg"), ("persyst", "a.dat"), ("mff", "a.mff/signal1.bin")]
)
def test_any_file_of_a_set_brings_all_of_it(kind, other, tmp_path):
    written(kind, tmp_path)
    assert len(cues(imported(tmp_path / other, data_dir=tmp_path / "data").session)) == 4


def test_bci2000_agrees_with_mne_but_for_the_gain(tmp_path):
    import mne

    path = written("bci2000", tmp_path)
    theirs = mne.io.read_raw_bci2k(path, preload=True, verbose="critical").get_data()
    session = imported(path).session
    np.testing.assert_allclose(stored(session), (theirs[:3].T - 7) * 0.1, atol=1e-4)
    assert [(at, int(word)) for at, word in cues(session)] == [
        (at, theirs[3, at]) for at in np.flatnonzero(np.diff(theirs[3]) > 0) + 1
    ]


def test_a_read_across_nihon_kohdens_blocks(tmp_path):
    (found,) = open_file(written("nihon kohden in blocks", tmp_path), ReadOptions(), unwatched)
    np.testing.assert_allclose(found.signal.read(450, 1100) * 1e6, noise()[450:1100], atol=0.06)


def test_a_pause_in_an_mff_folder_is_a_gap(tmp_path):
    session = imported(makers.write_mff(tmp_path / "a.mff", noise(), pause=2)).session
    assert [(gap.index, round(gap.seconds, 3)) for gap in session.samples(1).gaps()] == [(1750, 2)]
    np.testing.assert_allclose(stored(session)[:, :3], noise(), atol=1e-3)


@pytest.mark.parametrize("kind", ["gdf", "gdf 1", "neuroscan", "ant", "egi"])
def test_a_cut_file_that_has_lost_its_events_is_refused(kind, tmp_path):
    files.cut(path := written(kind, tmp_path), 1001)
    with pytest.raises(ExchangeError, match=f"{path.name} is cut short"):
        imported(path)


@pytest.mark.parametrize(("kind", "whole"), [("bci2000", 1888), ("nihon kohden", 1874)])
def test_another_cut_file_gives_what_is_whole(kind, whole, tmp_path):
    files.cut(path := written(kind, tmp_path), 1001)
    result = imported(path)
    np.testing.assert_allclose(stored(result.session), noise()[:whole], atol=0.06)
    assert warned(result, "cut short")


@pytest.mark.parametrize(
    ("kind", "at", "new", "cause"),
    [
        ("gdf", 244, struct.pack("<d", 1 / 250), "save2gdf"),
        ("gdf", 1024 + 12_000 + 4, struct.pack("<f", 1000), "its events at 1000 Hz"),
        ("gdf", 252, b"\xff\xff", "65,535 channels"),
        ("neuroscan", 0, b"Other", "neither Neuroscan's nor ANT's"),
        ("egi", 0, b"\0\0\0\5", "continuous simple binary"),
        ("bci2000", 0, b"Other", "not BCI2000's"),
        ("nihon kohden", 200_000, b"more", "newer layout"),
    ],
)
def test_what_would_be_misread_is_refused(kind, at, new, cause, tmp_path):
    with (path := written(kind, tmp_path)).open("r+b") as file:
        file.seek(at)
        file.write(new)
    with pytest.raises(ExchangeError, match=cause):
        imported(path)


@pytest.mark.parametrize(
    ("kind", "linked"), [("nihon kohden", "a.LOG"), ("persyst", "a.dat"), ("mff", "a.mff/info.xml")]
)
def test_a_file_may_not_lead_outside_its_folder(kind, linked, tmp_path):
    (folder := tmp_path / "given").mkdir()
    path = written(kind, folder)
    (folder / linked).rename(tmp_path / "outside")
    try:
        (folder / linked).symlink_to(tmp_path / "outside")
    except OSError:
        pytest.skip("links cannot be made here")
    with pytest.raises(ExchangeError, match="outside its folder"):
        imported(path)


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(through_mne, "find_spec", lambda name: None)
    (tmp_path / "a.cnt").write_bytes(b"RF64")
    with pytest.raises(ExchangeError, match=r"antio.*as EDF"):
        imported(tmp_path / "a.cnt")
