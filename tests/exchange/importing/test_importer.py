import json

import numpy as np
import pytest

from tests.exchange.importing import files
from tests.exchange.importing.files import cues, imported, noise, on_samples, stored, warned
from unspoken.cli import main
from unspoken.errors import CancelledError, ExchangeError
from unspoken.exchange.importing import recording
from unspoken.exchange.importing.importer import preview
from unspoken.store.events import Marker
from unspoken.store.folders import find_sessions
from unspoken.store.session import Session


@pytest.fixture
def edf(tmp_path):
    return files.write_edf(tmp_path / "a.edf")


def test_each_file_is_a_whole_block_in_a_take_of_its_own(edf, tmp_path):
    second = files.write_edf(tmp_path / "b.edf", noise(6, seed=1)[:, ::-1], files.NAMES[::-1])
    made = imported(edf, second, subject="P01").session
    session = Session(made.path)
    assert find_sessions(tmp_path / "data") == [session.path]
    assert (session.header.origin, session.header.subject) == ("import", "P01")
    assert session.complete
    assert [take.source for take in session.ledger.takes.values()] == ["a.edf", "b.edf"]
    assert [(b.step, b.take, b.feedback, b.outcome, session.span(b)) for b in session.blocks] == [
        (1, 1, False, "completed", range(2000)),
        (2, 2, False, "completed", range(1500)),
    ]
    np.testing.assert_allclose(stored(session, 2), noise(6, seed=1), atol=0.01)
    assert [(c.trial, c.repetition, c.timing) for c in session.blocks[1].cues] == [
        (trial, 1, "recorded") for trial in (1, 2, 3, 4)
    ]
    assert str(tmp_path) not in (session.path / "events.jsonl").read_text()


def test_a_map_chooses_the_cues_and_leaves_markers(tmp_path):
    events = (*files.EVENTS, (6.0, "button"), (6.5, "BAD_blink"), (7.0, "boundary"), (7.5, "bad"))
    path = files.write_edf(tmp_path / "a.edf", events=events)
    assert preview([path]).codes == {"rest": 2, "left": 2, "button": 1, "bad": 1}
    session = imported(path, code_map={"REST": "None", "left": "LEFT"}).session
    assert [word for _, word in cues(session)] == ["NONE", "LEFT", "NONE", "LEFT"]
    labels = [marker.label for marker in session.ledger.events(Marker)]
    assert labels == ["button", "BAD_blink", "boundary", "bad"]
    with pytest.raises(ExchangeError, match=r"'BAD_blink'\. Found: rest × 2, left × 2"):
        imported(path, code_map={"BAD_blink": "X"})


def test_a_cue_given_twice_is_kept_once(tmp_path):
    result = imported(files.write_edf(tmp_path / "a.edf", events=files.EVENTS * 2))
    assert cues(result.session) == on_samples()
    assert warned(result, "4 cues were given twice")


def test_the_same_samples_twice_do_not_pass_in_silence(edf, tmp_path):
    with pytest.raises(ExchangeError, match="given twice"):
        imported(edf, edf)
    assert warned(imported(edf, files.write_edf(tmp_path / "b.edf")), "same samples")


def test_channels_are_normalised_chosen_and_set_aside(tmp_path):
    names = ("Fc5.", "EEG T3", "VEOG", "cz", "EXG1")
    path = files.write_edf(tmp_path / "a.edf", noise(width=5), names)
    seen = preview([path])
    assert (seen.channels, seen.other_channels) == (("FC5", "T7", "Cz"), ("VEOG", "EXG1"))
    assert (seen.sfreq, seen.seconds, seen.blocks, seen.unnamed) == (250, 8, 1, False)
    session = imported(path, channels=["CZ", "t3"]).session
    assert (session.eeg.eeg_names, session.eeg.names[2:]) == (("Cz", "T7"), ("VEOG", "EXG1"))
    np.testing.assert_allclose(stored(session), noise(width=5)[:, [3, 1, 2, 4]], atol=0.01)
    assert imported(path, channels=["exg1"]).session.eeg.eeg_names == ("EXG1",)


def test_unnamed_channels_are_named_before_they_are_chosen(tmp_path):
    path = files.write_edf(tmp_path / "a.edf", names=("ch1", "ch2", "ch3"))
    assert preview([path]).unnamed
    session = imported(path, names=["f5", "FC5", "c5"], channels=["C5", "F5"]).session
    assert session.eeg.names == ("C5", "F5")
    np.testing.assert_allclose(stored(session), noise()[:, [2, 0]], atol=0.01)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channels": ["Oz"]}, "no EEG channel 'Oz'. It has C3, Cz"),
        ({"channels": ["VEOG"]}, "is not EEG"),
        ({"channels": ["C3", "c3"]}, "C3 is given twice"),
        ({"names": ["A"]}, "2 EEG channels"),
        ({"names": ["VEOG", "B"]}, "VEOG is given twice"),
        ({"unit": "furlong"}, "not a unit"),
        ({"subject": "../up"}, "participant code"),
        ({"events": ["a.tsv", "b.tsv"]}, "once for each"),
        ({"events": ["nowhere.tsv"]}, "Cannot read nowhere.tsv"),
        ({"code_map": {"rest": " "}}, "no word"),
    ],
)
def test_refusals_name_the_cause(options, cause, tmp_path):
    path = files.write_edf(tmp_path / "a.edf", names=("C3", "Cz", "VEOG"))
    with pytest.raises(ExchangeError, match=cause):
        imported(path, **options)
    assert not (tmp_path / "data").exists()


def test_files_that_disagree_are_refused(edf, tmp_path):
    with pytest.raises(ExchangeError, match=r"250 Hz and b\.edf at 125 Hz"):
        imported(edf, files.write_edf(tmp_path / "b.edf", sfreq=125))
    other = files.write_edf(tmp_path / "c.edf", noise(seed=1), ("C3", "Cz", "Pz"))
    with pytest.raises(ExchangeError, match=r"only a\.edf has C4; only c\.edf has Pz"):
        imported(edf, other)
    assert imported(edf, other, channels=["Cz", "C3"]).session.eeg.names == ("Cz", "C3")


@pytest.mark.parametrize(
    ("stated", "gain", "given", "warns"),
    [("mV", 1e-3, None, False), ("", 1e-6, None, True), ("uV", 1e-3, "mV", False)],
)
def test_eeg_is_stored_in_microvolts(stated, gain, given, warns, tmp_path):
    path = files.write_edf(tmp_path / "a.bdf", noise() * gain, unit=stated)
    result = imported(path, unit=given)
    np.testing.assert_allclose(stored(result.session), noise(), atol=0.01)
    assert warned(result, "--unit") == warns


def test_an_impossible_unit_is_kept_but_doubted(tmp_path):
    assert warned(imported(files.write_edf(tmp_path / "a.edf", unit="V")), "which no EEG is")


@pytest.mark.parametrize("hz", [50.0, 60.0, None])
def test_the_mains_line_is_measured(hz, tmp_path):
    hum = 30 * np.sin(2 * np.pi * (hz or 0) * np.arange(2000) / 250)[:, None]
    assert imported(files.write_edf(tmp_path / "a.edf", noise() + hum)).session.mains_hz == hz


@pytest.mark.parametrize(
    ("hum_uv", "humming", "hz"), [(2, slice(None), 60), (50, slice(500), None)]
)
def test_a_weak_steady_line_is_the_mains_and_a_loud_moment_is_not(hum_uv, humming, hz, tmp_path):
    values = noise(240)
    values[humming] += hum_uv * np.sin(2 * np.pi * 60 * np.arange(len(values)) / 250)[humming, None]
    assert imported(files.write_edf(tmp_path / "a.edf", values)).session.mains_hz == hz


def test_pieces_join_without_a_seam(tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "_PIECE_VALUES", 4 * 100)
    values = noise(width=4)
    values[:, 3] = 0
    values[100:130, 3], values[199:201, 3], values[1999, 3] = 5, 7, 2
    path = files.write_fif(
        tmp_path / "a_raw.fif",
        values=values,
        names=(*files.NAMES, "STI 014"),
        kinds=["eeg"] * 3 + ["stim"],
        events=(),
    )
    session = imported(path).session
    assert cues(session) == [(100, "5"), (199, "7"), (1999, "2")]
    np.testing.assert_allclose(stored(session), values, atol=1e-4)


@pytest.mark.parametrize("write", [files.write_edf, files.write_xdf])
def test_cancelling_at_any_point_leaves_nothing(write, tmp_path):
    path = write(tmp_path / f"a.{write.__name__[-3:]}")
    heard = []
    imported(path, data_dir=tmp_path / "whole", progress=heard.append)
    assert heard == sorted(heard)
    assert heard[-1] == 1
    for moment in (heard[1], heard[len(heard) // 2], 1):

        def cancel(fraction, moment=moment):
            if fraction >= moment:
                raise CancelledError

        with pytest.raises(CancelledError):
            imported(path, progress=cancel)
        assert not list((tmp_path / "data").glob("*"))


def test_a_full_disk_leaves_nothing(edf, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("unspoken.store.appender.Appender.append", fail)
    with pytest.raises(ExchangeError, match=r"No space left on device\. Nothing was imported"):
        imported(edf)
    assert not list((tmp_path / "data").iterdir())


def test_the_command(edf, capsys):
    assert main(["import", str(edf), "--map", "rest=NONE", "--channels", "c4", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["events"], result["channels"], result["warnings"]) == ({"NONE": 2}, ["C4"], [])
    assert Session(result["session"]).complete
    files.cut(edf, 10)
    assert main(["import", str(edf)]) == 0
    assert "Warning: a.edf is cut short" in capsys.readouterr().out
    assert main(["import", str(edf), "--map", "rest"]) == 2
    assert "expected CODE=WORD" in capsys.readouterr().err
