"""EDF, BDF, BrainVision, FIF and EEGLAB: whole, cut short, and with lying headers."""

import struct

import edfio
import h5py
import mne
import numpy as np
import pytest

from tests.exchange.bids.sessions import make_session
from tests.exchange.importing import files
from tests.exchange.importing.files import cues, imported, noise, on_samples, stored, warned
from unspoken import open_session
from unspoken.errors import ExchangeError

WRITERS = {
    "a.edf": files.write_edf,
    "a.bdf": files.write_edf,
    "a_raw.fif": files.write_fif,
    "a_raw.fif.gz": files.write_fif,
    "a.vhdr": files.write_brainvision,
    "a.set": files.write_eeglab,
    "a.xdf": files.write_xdf,
}


@pytest.mark.parametrize("name", WRITERS)
def test_samples_and_events_arrive(name, tmp_path):
    result = imported(WRITERS[name](tmp_path / name), code_map={"rest": "rest", "left": "left"})
    assert (result.session.eeg.names, result.session.eeg.sfreq) == (files.NAMES, 250)
    np.testing.assert_allclose(stored(result.session), noise(), atol=0.01)
    assert (cues(result.session), result.warnings) == (on_samples(), ())


@pytest.mark.parametrize(
    ("name", "victim", "whole"),
    [
        ("a.edf", "a.edf", 1750),
        ("a.bdf", "a.bdf", 1750),
        ("a_raw.fif", "a_raw.fif", 1750),
        ("a.vhdr", "a.eeg", 1916),
        ("a.set", "a.fdt", 1916),
        ("a.xdf", "a.xdf", 1750),
    ],
)
def test_a_truncated_file_gives_what_is_whole(name, victim, whole, tmp_path):
    WRITERS[name](tmp_path / name)
    files.cut(tmp_path / victim, 1001)
    result = imported(tmp_path / victim)
    np.testing.assert_allclose(stored(result.session), noise()[:whole], atol=0.01)
    assert warned(result, "cut short")


def test_a_truncated_file_that_has_no_whole_part_says_so(tmp_path):
    inside = files.write_eeglab(tmp_path / "a.set", noise().T)
    for path in (inside, files.write_fif(tmp_path / "a_raw.fif.gz")):
        files.cut(path, 1001)
        with pytest.raises(ExchangeError, match=f"{path.name} is cut short"):
            imported(path)


@pytest.mark.parametrize("name", [*WRITERS, "a.csv", "a.txt"])
@pytest.mark.parametrize("content", [b"", b"not a recording\n" * 100])
def test_what_is_no_recording_is_refused_by_name(name, content, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ExchangeError, match=name):
        imported(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("a.edf", b"1       4   ", b"1       9999", "9,999 channels"),
        ("a.edf", b"1       4   ", b"1       4000", "does not hold that many"),
        ("a.edf", b"8       1       ", b"999999991       ", "99,999,999 records"),
        ("a.edf", b"8       1       ", b"8       1e-9    ", "sampling rate"),
        ("a.edf", b"250     ", b"99999999", "records of 600,000,"),
        ("a.vhdr", b"Channels=3", b"Channels=2000000000", "2,000,000,000 channels"),
        ("a.vhdr", b"Points=2000", b"Points=99999999999999", "samples but has 2,000"),
        ("a.vhdr", b"Interval=4000", b"Interval=0", "sampling rate"),
        (
            "a.xdf",
            b">3</channel_count><nominal_srate>250<",
            b">9e9</channel_count><nominal_srate>1<",
            "9,000,000,000 channels",
        ),
        (
            "a_raw.fif",
            struct.pack(">5i", 200, 3, 4, 0, 3),
            struct.pack(">5i", 200, 3, 4, 0, 2**30),
            "channels",
        ),
        (
            "a_raw.fif",
            struct.pack(">4i", 200, 3, 4, 0),
            struct.pack(">4i", 200, 3, 2**31 - 1, 0),
            "claims a part",
        ),
        (
            "a_raw.fif",
            struct.pack(">4i", 200, 3, 4, 0),
            struct.pack(">4i", 200, 3, 4, 36),
            "backwards",
        ),
    ],
)
def test_absurd_headers_are_refused(name, old, new, cause, tmp_path):
    files.replace_in(WRITERS[name](tmp_path / name), old, new)
    with pytest.raises(ExchangeError, match=cause):
        imported(tmp_path / name)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"pnts": 1e15}, "samples"), ({"nbchan": 1e9}, "channels"), ({"trials": 1e12}, "samples")],
)
def test_eeglab_sets_that_are_no_recording_are_refused(changes, cause, tmp_path):
    with pytest.raises(ExchangeError, match=cause):
        imported(files.write_eeglab(tmp_path / "a.set", **changes))


def test_an_interrupted_edf_keeps_its_pause(tmp_path):
    path = files.write_edf(tmp_path / "a.edf", events=((1.0, "rest"), (7.5, "left")))
    files.replace_in(path, b"EDF+C", b"EDF+D")
    files.replace_in(path, b"+7\x14\x14", b"+9\x14\x14")
    files.replace_in(path, b"+7.5", b"+9.5")
    session = imported(path).session
    assert [(g.index, g.seconds) for g in session.samples(1).gaps()] == [(1750, pytest.approx(2))]
    assert cues(session) == [(250, "rest"), (1875, "left")]


def test_a_channel_at_another_rate_is_set_aside(tmp_path):
    slow = edfio.EdfSignal(np.arange(8.0), 1, label="Oz", physical_dimension="uV")
    session = imported(files.write_edf(tmp_path / "a.edf", extra=[slow])).session
    assert session.eeg.eeg_names == files.NAMES
    np.testing.assert_allclose(stored(session)[:, 3], np.arange(2000) // 250, atol=0.001)


def test_fif_events_count_from_the_first_sample_and_skips_are_gaps(tmp_path):
    events = ((1.0, "rest"), (2.0, "BAD_ACQ_SKIP"), (4.0, "left"))
    raw = files.as_raw(events=events, first_samp=5000)
    raw.info["bads"] = ["Cz"]
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    session = imported(tmp_path / "a_raw.fif").session
    assert cues(session) == [(250, "rest"), (750, "left")]
    assert [(g.index, g.seconds) for g in session.samples(1).gaps()] == [(500, pytest.approx(1))]
    assert session.blocks[0].channels.decoded == ("C3", "C4")


def test_a_lone_long_label_is_read(tmp_path):
    label = "a label of over fifteen bytes"
    raw = files.as_raw(events=((1.0, label), (2.0, "other")))
    raw.annotations.delete(1)
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    assert cues(imported(tmp_path / "a_raw.fif").session) == [(250, label)]
    path = files.write_brainvision(tmp_path / "a.vhdr", markers=[f"Comment,{label},251,1,0"])
    assert cues(imported(path).session) == [(250, f"Comment/{label}")]


def test_a_split_fif_is_followed_only_within_its_folder(tmp_path):
    values = noise(400)
    files.as_raw(values).save(tmp_path / "a_raw.fif", split_size="2MB", verbose="error")
    np.testing.assert_allclose(stored(imported(tmp_path / "a_raw.fif").session), values, atol=1e-4)
    files.replace_in(tmp_path / "a_raw.fif", b"a_raw-1.fif", b"../aw-1.fif")
    with pytest.raises(ExchangeError, match="outside its folder"):
        imported(tmp_path / "a_raw.fif")


def test_a_fif_s_parts_are_found_by_name_or_by_number_and_never_in_a_circle(tmp_path):
    values, path = noise(400), tmp_path / "Zoë_raw.fif"
    files.as_raw(values).save(path, split_size="2MB", verbose="error")
    whole = path.read_bytes()
    name = "Zoë_raw-1.fif".encode("latin-1")
    name_tag = struct.pack(">iiii", 118, 10, len(name), 0) + name
    for content in (whole, whole.replace(name_tag, struct.pack(">i", 108) + name_tag[4:])):
        path.write_bytes(content)
        result = imported(path, data_dir=tmp_path / str(content is whole))
        np.testing.assert_allclose(stored(result.session), values, atol=1e-4)
    assert content != whole
    path.write_bytes(whole.replace(name, b"./" + name.replace(b"-1", b"")))
    with pytest.raises(ExchangeError, match="in itself"):
        imported(path)
    path.write_bytes(whole)
    path.with_name("Zoë_raw-1.fif").unlink()
    assert 0 < len(stored(imported(path).session)) < len(values)


@pytest.mark.parametrize("pointer", ["../a.eeg", "..\\a.eeg", "{above}/a.eeg", "link.eeg"])
def test_pointers_do_not_lead_out_of_the_folder(pointer, tmp_path):
    files.write_brainvision(tmp_path / "a.vhdr")
    (inner := tmp_path / "inner").mkdir()
    pointer = pointer.format(above=tmp_path)
    if pointer == "link.eeg":
        try:
            (inner / pointer).symlink_to(tmp_path / "a.eeg")
        except OSError as error:
            pytest.skip(f"no link can be made: {error.strerror}")
    for key, own in (("DataFile", "a.eeg"), ("MarkerFile", "a.vmrk")):
        path = files.write_brainvision(inner / "a.vhdr")
        files.replace_in(path, f"{key}={own}".encode(), f"{key}={pointer}".encode())
        with pytest.raises(ExchangeError, match="outside its folder"):
            imported(path)
    with pytest.raises(ExchangeError, match="outside its folder"):
        imported(files.write_eeglab(inner / "a.set", data=pointer))


def test_an_hdf5_set_may_not_link_to_other_files(tmp_path):
    with h5py.File(tmp_path / "a.set", "w") as file:
        file["data"] = h5py.ExternalLink("../other.h5", "/data")
    with pytest.raises(ExchangeError, match="outside itself"):
        imported(tmp_path / "a.set")


def test_a_renamed_brainvision_set_finds_its_namesakes(tmp_path):
    files.write_brainvision(tmp_path / "a.vhdr")
    paths = [path.rename(path.with_stem("b")) for path in list(tmp_path.iterdir())]
    session = imported(*paths).session
    assert (len(session.blocks), len(cues(session))) == (1, 4)


def test_vectorised_samples_are_read_whole_or_not_at_all(tmp_path):
    path = files.write_brainvision(tmp_path / "a.vhdr", orientation="VECTORIZED")
    np.testing.assert_allclose(stored(imported(path).session), noise(), atol=1e-4)
    files.cut(tmp_path / "a.eeg", 1200)
    with pytest.raises(ExchangeError, match="one channel after another"):
        imported(path)


def test_eeglab_with_samples_inside_agrees_with_mne(tmp_path):
    events = [(7.0, 251.0), ("boundary", 500.5)]
    path = files.write_eeglab(tmp_path / "a.set", noise().T.astype(np.float32), events)
    result = imported(path)
    theirs = mne.io.read_raw_eeglab(path, verbose="error").get_data().T * 1e6
    np.testing.assert_allclose(stored(result.session), theirs, atol=1e-4)
    assert cues(result.session) == [(250, "7")]
    assert warned(result, "pieced together")
    lone = files.write_eeglab(tmp_path / "b.set", events=[("left", 11.0)])
    assert cues(imported(lone).session) == [(10, "left")]


def test_a_simulated_block_that_was_saved_with_mne_stays_simulated(tmp_path):
    session = open_session(make_session(tmp_path / "live", simulated=True))
    session.raw(1).save(tmp_path / "a_raw.fif", verbose="error")
    assert imported(tmp_path / "a_raw.fif").session.simulated
    assert not imported(files.write_fif(tmp_path / "b_raw.fif")).session.simulated
