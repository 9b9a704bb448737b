"""Channel names, kinds and units, from honest and dishonest descriptions."""

import numpy as np
import pytest

from unspoken.acquisition.lsl.channels import identify
from unspoken.acquisition.lsl.description import Description, ListedChannel, parse
from unspoken.acquisition.lsl.units import parse_unit, to_microvolts
from unspoken.acquisition.simulator.subject import SimulatedSubject, SubjectSettings
from unspoken.electrodes import all_names
from unspoken.errors import SourceError
from unspoken.store.streams import Channel

EEG_UV = SimulatedSubject(SubjectSettings(), 3).next_eeg(400)


def identified(*listed, count=None, stream_type="EEG", peek=None):
    count = count or len(listed)
    stream = Description("A", stream_type, 500, count, channels=tuple(listed))
    return identify(stream, EEG_UV[:, np.arange(count) % 8] if peek is None else peek)


def scaled(unit, peek, chosen=None, gain=1.0):
    channels = [Channel(f"ch{n}", "eeg", unit) for n in range(8)]
    return to_microvolts(channels, np.full(8, gain), peek, chosen)


def test_a_description_in_a_windows_code_page_is_read():
    xml = """<?xml version="1.0"?><info><name>Amp&#01;</name><type>EEG</type>
        <channel_count>1</channel_count><nominal_srate>512.0</nominal_srate><desc>
        <channels><channel><label> Cz </label><unit>µV</unit>
        <scaling_factor>0.1</scaling_factor></channel></channels>
        <acquisition><manufacturer>Maker</manufacturer></acquisition>
        <reference><label>M1</label><label>M2</label></reference></desc></info>"""
    stream = parse(xml.encode("cp1252"))
    assert stream.channels == (ListedChannel("Cz", "", "µV", 0.1),)
    assert (stream.name, stream.sfreq, stream.reference) == ("Amp", 512, "M1, M2")
    assert (stream.manufacturer, stream.model, stream.simulated) == ("Maker", None, False)


def test_names_are_made_standard_and_unique():
    labels = ("EEG T3", "t7", "T7-2", "", "Fc5.")
    channels, (guess, _) = identified(*map(ListedChannel, labels))
    assert [channel.name for channel in channels] == ["T7", "T7-3", "T7-2", "ch4", "FC5"]
    assert "T7-3, ch4" in guess


@pytest.mark.parametrize(("listed", "fault"), [(0, "does not name"), (2, "describes 2 channels")])
def test_a_list_that_disagrees_with_the_count_is_not_used(listed, fault):
    channels, (guess,) = identified(*[ListedChannel("Cz", "EOG", "V")] * listed, count=3)
    assert channels == [Channel(f"ch{n}", "eeg", "n/a") for n in (1, 2, 3)]
    assert fault in guess


@pytest.mark.parametrize(
    ("label", "channel_type", "kind", "is_guess"),
    [
        ("A1", "EEG", "eeg", False),
        ("E12", "", "eeg", False),
        ("ch1", "ExG", "eeg", False),
        ("EXG1", "EEG", "eeg", False),
        ("Fp1", "EOG", "eog", False),
        ("x", "Accelerometer", "motion", False),
        ("x", "stim", "trigger", False),
        ("x", "Ref", "misc", False),
        ("VEOG", "EEG", "eog", True),
        ("EKG", "", "ecg", True),
        ("EMG_chin", "EEG", "emg", True),
        ("Trig1", "EEG", "trigger", True),
        ("STI 014", "", "trigger", True),
        ("Status", "", "trigger", True),
        ("ACC_X", "EEG", "motion", True),
        ("AccZ", "EEG", "motion", True),
        ("Right AUX", "EEG", "misc", True),
        ("EX3", "EEG", "misc", True),
        ("PacketCounter", "EEG", "misc", True),
        ("Battery Level", "", "misc", True),
    ],
)
def test_kinds(label, channel_type, kind, is_guess):
    (channel,), guesses = identified(ListedChannel(label, channel_type))
    assert (channel.kind, any("not decoded" in guess for guess in guesses)) == (kind, is_guess)


def test_no_electrode_is_mistaken_for_another_sensor():
    channels, _ = identified(*map(ListedChannel, all_names()))
    assert {channel.kind for channel in channels} == {"eeg"}


def test_a_motion_stream_and_an_unnamed_counter_are_not_eeg():
    assert identified(count=1, stream_type="Accelerometer")[0][0].kind == "motion"
    channels, guesses = identified(count=2, peek=np.c_[EEG_UV[:, 0], np.arange(400) % 256])
    assert [channel.kind for channel in channels] == ["eeg", "misc"]
    assert guesses[1].endswith("ch2.")


@pytest.mark.parametrize(
    ("unit", "factor", "guess"),
    [
        ("microvolts", 1, None),
        ("µV", 1, None),
        ("mV", 1e3, None),
        ("Volts", 1e6, None),
        ("nV", 1e-3, None),
        ("-6", 1, None),
        ("n/a", 1, "read as microvolts"),
        ("n/a", 1e3, "read as millivolts"),
        ("a.u.", 1e6, "read as volts"),
        ("uV", 1e6, "impossible"),
        ("uV", 1e3, "impossible"),
        ("V", 1, "impossible"),
    ],
)
def test_units_are_believed_unless_they_are_missing_or_impossible(unit, factor, guess):
    peek = (EEG_UV + 30_000) / factor
    peek[:, 0], peek[:5, 1] = 0, np.nan
    scaling = scaled(unit, peek)
    assert set(scaling.factors) == {factor}
    assert {channel.unit for channel in scaling.channels} == {"µV"}
    assert [guess in sentence for sentence in scaling.guesses] == ([True] if guess else [])


def test_a_headset_on_the_table_does_not_change_a_declared_unit():
    scaling = scaled("uV", EEG_UV * 2000)
    assert set(scaling.factors) == {1}
    assert "Check the unit" in scaling.guesses[0]


@pytest.mark.parametrize("unit", ["counts", "n/a"])
def test_counts_are_said_to_be_uncalibrated(unit):
    scaling = scaled(unit, np.round(EEG_UV / 0.0224))
    assert set(scaling.factors) == {0.1}
    assert "not calibrated" in scaling.guesses[0]


def test_a_scaling_factor_is_applied_and_the_operator_overrules_it():
    counts = np.round(EEG_UV * 10)
    assert set(scaled("uV", counts, gain=0.1).factors) == {0.1}
    overruled = scaled("V", counts, parse_unit("0.5"), gain=0.1)
    assert (set(overruled.factors), overruled.guesses) == ({0.5}, ())


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_dead_signal_leaves_the_unit_unchecked(value):
    scaling = scaled("mV", np.full((400, 8), value))
    assert set(scaling.factors) == {1e3}
    assert "could not be checked" in scaling.guesses[0]


def test_only_voltages_are_scaled():
    kinds = (("eeg", "uV"), ("eog", "uV"), ("ecg", "mV"), ("emg", "n/a"), ("trigger", "uV"))
    channels = [Channel(kind, kind, unit) for kind, unit in kinds]
    scaling = to_microvolts(channels, np.ones(5), EEG_UV[:, :5] / 1e6, None)
    assert scaling.factors.tolist() == [1e6, 1e6, 1e3, 1, 1]
    assert [channel.unit for channel in scaling.channels] == ["µV", "µV", "µV", "n/a", "uV"]


def test_the_operator_s_units():
    assert [parse_unit(text) for text in ("V", "mV", "uV", "µV", "nV")] == [1e6, 1e3, 1, 1, 1e-3]
    for text in ("", "tesla", "0", "-6", "nan", "inf"):
        with pytest.raises(SourceError, match="microvolts per count"):
            parse_unit(text)
