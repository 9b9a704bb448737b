"""Labels that only look like sites, and a reference that was never applied."""

import mne
import numpy as np
import pytest

from unspoken.acquisition.lsl.channels import identify
from unspoken.acquisition.lsl.description import Description, ListedChannel, parse
from unspoken.acquisition.montage import Montage, montage_named, with_montage
from unspoken.electrodes import CAP64, all_names, position, positions, standard_name, standard_names
from unspoken.errors import SettingsError
from unspoken.exchange.bids.channels import electrode_rows
from unspoken.exchange.importing.channels import identified
from unspoken.exchange.importing.importer import import_files
from unspoken.store.streams import Device, Stream


def biosemi(count):
    return [f"{'ABCDEFGH'[n // 32]}{n % 32 + 1}" for n in range(count)]


def live(labels):
    listed = tuple(ListedChannel(label, "EEG") for label in labels)
    stream = Description("BioSemi", "EEG", 2048, len(labels), channels=listed)
    return identify(stream, np.empty((0, len(labels))))


def imported(labels):
    return identified("a.bdf", [(label, "", "uV") for label in labels])


@pytest.mark.parametrize("read", [live, imported])
@pytest.mark.parametrize("count", [32, 64, 128, 256])
def test_no_input_of_a_cap_in_banks_is_a_site_or_an_ear(read, count):
    channels, (guess,) = read(biosemi(count))
    names = [channel.name for channel in channels]
    assert names == biosemi(count)
    assert not any(positions(names))
    assert {channel.kind for channel in channels} == {"eeg"}
    assert "numbered in banks" in guess
    assert standard_names(names) == names


@pytest.mark.parametrize(
    "labels",
    [
        ["A5", "B12", "C3", "D7", "F4"],
        [f"T{n}" for n in range(1, 17)],
        [f"EEG C{n}" for n in range(1, 33)],
    ],
)
def test_a_part_of_a_cap_and_other_makers_banks_are_no_sites_either(labels):
    assert not any(positions(standard_names(labels)))


@pytest.mark.parametrize(
    "labels",
    [
        CAP64,
        all_names(),
        ["C1", "C2", "C3", "C4", "C5", "C6"],
        ["C3", "C4", "F3", "F4", "A1", "A2", "E1", "E2", "X1", "X2", "X3"],
        ["T1", "T2", "T3", "T4", "T5", "T6", "F7", "F8", "F11", "F12"],
        [*CAP64, *biosemi(128)[96:], "B1", "B2"],
    ],
)
def test_true_sites_stay_sites(labels):
    assert standard_names(labels) == [standard_name(label) for label in labels]
    assert positions(labels) == [position(label) for label in labels]


def test_a_montage_never_mistakes_a_bank_label_for_its_site():
    device = Device("BioSemi", (Stream("eeg", 2048, tuple(live(biosemi(128))[0])),))
    with pytest.raises(SettingsError, match="numbers its channels in banks"):
        with_montage(device, montage_named("speech8"))
    assert with_montage(device, montage_named("A1,A3,C3")) == (device, ("A1", "A3", "C3"))
    sites = ("C3", *all_names()[-127:])
    assert with_montage(device, Montage("cap", sites))[0].eeg.names == sites


@pytest.mark.parametrize(
    ("inside", "reference"),
    [
        ("<subtracted>No</subtracted><label>A1</label><label>EX2</label>", None),
        ("<label>Cz</label><subtracted>false</subtracted>", None),
        ("<label>Cz</label><subtracted>Yes</subtracted>", "Cz"),
        ("FCz", "FCz"),
    ],
)
def test_a_reference_counts_only_if_it_was_subtracted(inside, reference):
    xml = f"<info><desc><reference>{inside}</reference></desc></info>"
    assert parse(xml.encode()).reference == reference


def test_an_import_in_banks_exports_no_site_even_when_cut_down(tmp_path):
    info = mne.create_info(biosemi(128), 128.0, "eeg")
    signal = np.random.default_rng(0).normal(0, 1e-5, (128, 256))
    mne.io.RawArray(signal, info, verbose="error").save(tmp_path / "a_raw.fif", verbose="error")
    for chosen, names in ((None, biosemi(128)), (["C3", "C4"], ["C3-bank", "C4-bank"])):
        session = import_files([tmp_path / "a_raw.fif"], data_dir=tmp_path, channels=chosen).session
        assert list(session.eeg.names) == names
        assert electrode_rows(session) == []
