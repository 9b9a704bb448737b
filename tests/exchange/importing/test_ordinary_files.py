"""Files in the shape of real users' that were once misread. Headsets and clocks have their own."""

import json

import pytest

import unspoken
from tests.exchange.bids.sessions import table
from tests.recordings import recording
from unspoken.cli import main
from unspoken.exchange.bids.export import export_bids
from unspoken.store.events import Marker
from unspoken.store.session import Session

ONSETS = [2, 5, 8, 11, 14, 17]


@pytest.fixture
def run(tmp_path, capsys):
    def imported(name, *options):
        path = recording(f"ordinary-files/{name}")
        code = main(["import", str(path), *options, "--data-dir", str(tmp_path), "--json"])
        printed = capsys.readouterr()
        return printed.out + printed.err if code else json.loads(printed.out)

    return imported


def cues(result):
    own = Session(result["session"]).blocks[0].cues
    return [cue.time for cue in own], [cue.word for cue in own]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("two_marker_streams.xdf", "--map 1=LEFT,2=NONE --markers field-cues", "LEFT NONE"),
        ("settling_trigger.bdf", "--map 1=LEFT,3=NONE", "LEFT NONE"),
        ("comma_labels.xdf", "--map cue,left=LEFT,cue,rest=NONE", "LEFT NONE"),
        ("bids_value", "--map 11=LEFT,12=NONE", "LEFT NONE"),
        ("bids_other_column", "", "left rest"),
    ],
)
def test_the_cues_are_those_that_were_given(run, name, options, words):
    times, found = cues(run(name, *options.split()))
    assert times == pytest.approx(ONSETS, abs=0.004) and found == words.split() * 3


def test_button_presses_never_become_cues(run):
    refusal = run("two_marker_streams.xdf", "--map", "1=LEFT,2=NONE")
    assert "field-cues" in refusal and "field-buttons" in refusal


def test_only_the_scalp_channels_of_a_clinical_file_are_eeg(run):
    assert run("clinical_names.edf")["channels"] == ["Fp1", "T7", "C3", "C4"]


def test_one_long_event_exports_and_opens_in_mne(run, tmp_path):
    path = Session(run("one_long_event.edf")["session"]).path
    export_bids([path], tmp_path / "study")
    assert [float(row["onset"]) for row in table(tmp_path / "study", "*_events.tsv")] == [2]
    assert list(unspoken.open_session(path).raw(1).annotations.onset) == [2]


def test_a_marker_at_position_zero_is_kept(run):
    assert cues(run("marker_at_zero.vhdr"))[0] == [0, 2]


def test_the_epochs_of_a_table_do_not_touch(run):
    result = run("epoch_table.csv")
    assert (result["sfreq"], len(result["channels"]), result["samples"]) == (256, 4, 8 * 512)
    assert result["events"] == {"yes": 4, "no": 4} and len(result["gaps"]) == 7


def test_a_file_of_the_explore_with_32_channels(run):
    result = run("explore_32.BIN")
    assert (result["sfreq"], len(result["channels"]), result["samples"]) == (250, 32, 2000)
    assert cues(result) == ([4], ["pb_0"])
    assert not Session(result["session"]).ledger.events(Marker)
