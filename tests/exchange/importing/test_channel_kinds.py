import numpy as np
import pytest

from tests.exchange.importing import files
from tests.exchange.importing.files import imported, warned
from unspoken.acquisition.lsl.channels import identify
from unspoken.acquisition.lsl.description import Description, ListedChannel
from unspoken.analysis.data.overview import overview
from unspoken.electrodes import all_names

NOT_EEG = {
    "eog": "EEG LOC-REF;ROC-A1;E1-M2;E2:M1;VEOU;HEOL;HEO;LeftEye;LEOG;EEG RLC-REF;IO1;SO2;LO1",
    "emg": "Chin1;CHIN1-CHIN2;Submental;Masseter L;LLeg;Leg/R;Zygomaticus",
    "motion": "AccX;x_dir;MOT.Q0;Gyro_Z;Accelerometer Y;Pitch",
    "misc": "PHOTIC-REF;SaO2 X9;SpO2;OSAT;Pleth;PR;HR;POL DC01;DC3;POL $A1;Snore;Airflow;Thor;"
    "ABD;EtCO2;Body Position;IBI;BURSTS;SUPPR;COUNTER;Battery Level;CQ_AF3;EQ.OVERALL;HSI_TP9;"
    "POW.AF3.Theta;Delta_TP9;HeadBandOn;Validation Indicator;Right AUX;Analog Channel 0",
}


def live(*labels):
    listed = tuple(ListedChannel(label, "EEG", "") for label in labels)
    stream = Description("amp", "EEG", 250.0, len(labels), channels=listed)
    channels, guesses = identify(stream, np.empty((0, len(labels))))
    return [channel.kind for channel in channels], " ".join(guesses)


@pytest.mark.parametrize("kind", NOT_EEG)
def test_other_sensors_are_known_by_the_names_that_clinics_and_headsets_give_them(kind):
    labels = NOT_EEG[kind].split(";")
    kinds, guesses = live("EEG C3-REF", *labels)
    assert dict(zip(labels, kinds[1:], strict=True)) == dict.fromkeys(labels, kind)
    assert kinds[0] == "eeg" and "no known site" not in guesses


@pytest.mark.parametrize(
    "labels",
    [
        all_names(),
        ("E1", "E2", "E3", "E4", "Cz"),
        ("E1", "E2"),
        ("Fp1-F7", "F7-T3", "EEG Fpz-Cz", "EEG T1-REF", "CB1", "A1", "EEG 001", "Channel 1"),
    ],
)
def test_electrodes_stay_eeg(labels):
    assert set(live(*labels)[0]) == {"eeg"}


def test_what_is_taken_for_eeg_without_a_site_is_named_live_and_on_import(tmp_path):
    assert "no known site: X1, POL T9x." in live("C3", "X1", "M1", "POL T9x")[1]
    path = files.write_edf(tmp_path / "a.edf", names=("C3", "X1", "C4"))
    assert warned(imported(path), "no known site: X1.")
    assert not imported(path, channels=["C3", "C4"]).warnings
    assert not imported(path, names=files.NAMES).warnings


@pytest.mark.parametrize("stuck", ["flat", "railed", "from rail to rail"])
def test_a_recording_that_is_railed_or_flat_throughout_says_so(tmp_path, stuck):
    noise = files.noise(seconds=20)
    dead = {"flat": 0 * noise, "railed": (noise + 1060).clip(0, 1000)}.get(stuck, np.sign(noise))
    result = imported(files.write_fif(tmp_path / "all_raw.fif", values=dead))
    assert warned(result, "Every EEG channel is railed or flat")
    assert "holds no EEG" in overview(result.session)["warnings"][0]
    dead[4500:, 0], dead[:, 2] = noise[4500:, 0], noise[:, 2]
    assert warned(imported(files.write_fif(tmp_path / "one_raw.fif", values=dead)), "is: Cz.")
