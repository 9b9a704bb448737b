"""Files that are cut into epochs, from their import to their evaluation."""

import json

import mne
import numpy as np
import pytest

import unspoken
from tests.exchange.importing import files, headsets
from tests.exchange.importing.files import SFREQ, imported, stored, warned
from unspoken.analysis.audit.timing import check_time
from unspoken.analysis.data.blinks import find_blinks
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.data.epoched import epoch_extent
from unspoken.analysis.evaluation.evaluate import evaluate
from unspoken.analysis.evaluation.search import session_starts
from unspoken.cli import main
from unspoken.errors import ExchangeError, SessionError
from unspoken.exchange.importing.importer import preview
from unspoken.monitoring.blink_model import BlinkModel
from unspoken.store.events import Marker

ORDER = np.array([1, 2, 2, 1, 2, 1, 1, 2, 1, 2, 2, 1, 1, 2, 1, 2])
WORDS = ["yes" if code == 1 else "no" for code in ORDER]


def write_epochs(path, keep=slice(None), step=6.0, span=(-0.5, 2.5), order=ORDER, **options):
    raw = files.as_raw(files.noise(seconds=4 + step * len(order) + span[1]), events=())
    onsets = np.round((2 + step * np.arange(len(order))) * SFREQ).astype(int)
    events = np.column_stack([onsets, 0 * onsets, order])[keep]
    names = {name: code for name, code in (("yes", 1), ("no", 2)) if code in events[:, 2]}
    options = {"baseline": None, "preload": True, "verbose": "error"} | options
    epochs = mne.Epochs(raw, events, names, span[0], span[1] - 1 / SFREQ, **options)
    epochs.save(path, verbose="error")
    return path, epochs.get_data() * 1e6


def cue_times(session):
    return [(round(cue.time, 2), cue.word) for cue in session.blocks[0].cues]


def end_to_end(epochs):
    return np.concatenate(epochs.transpose(0, 2, 1))


@pytest.mark.parametrize("decim", [1, 2])
def test_fif_epochs_keep_their_samples_labels_and_true_times(tmp_path, decim):
    path, epochs = write_epochs(tmp_path / "a-epo.fif", span=(-0.4, 2.4), decim=decim)
    assert preview([path]).epochs == 16
    session = imported(path).session
    np.testing.assert_allclose(stored(session), end_to_end(epochs), atol=1e-3)
    assert cue_times(session) == [(0.4 + 6 * n, word) for n, word in enumerate(WORDS)]
    assert len(session.samples(1).gaps()) == 15


@pytest.mark.parametrize("inside", [False, True])
def test_eeglab_epochs_are_labelled_at_time_zero_and_placed_by_their_urevents(tmp_path, inside):
    fields = [("type", object), ("latency", object), ("urevent", object)]
    events = [("yes" if n % 2 else "no", 500.0 * n + 51, n + 1.0) for n in range(4)]
    data = files.noise().T.reshape(3, 500, 4, order="F") if inside else None
    path = files.write_eeglab(
        tmp_path / "a.set",
        data,
        pnts=500.0,
        trials=4.0,
        xmin=-0.2,
        event=np.array([*events, ("key", 751.0, 5.0)], fields),
        urevent=np.array([(1000.0 * n + 301,) for n in range(5)], [("latency", object)]),
    )
    session = imported(path).session
    np.testing.assert_allclose(stored(session), files.noise(), atol=1e-3)
    assert cue_times(session) == [(0.2, "no"), (4.2, "yes"), (8.2, "no"), (12.2, "yes")]
    assert [m.time for m in session.ledger.events(Marker) if m.label == "key"] == [5.0]


def test_epochs_without_times_keep_their_order_and_say_so(tmp_path):
    epochs = files.noise().reshape(4, 500, 3).transpose(0, 2, 1) * 1e-6
    info = mne.create_info(list(files.NAMES), SFREQ, "eeg")
    mne.EpochsArray(epochs, info, verbose="error").save(tmp_path / "a-epo.fif", verbose="error")
    result = imported(tmp_path / "a-epo.fif")
    assert warned(result, "does not say when") and not warned(result, "share samples")
    np.testing.assert_allclose(stored(result.session), files.noise(), atol=1e-3)


def test_no_window_or_blink_filter_runs_from_one_epoch_into_the_next(tmp_path):
    values = files.noise(seconds=48).reshape(16, 750, 3) / 20 + 500 * ORDER[:, None, None]
    events = np.column_stack([750 * np.arange(16), 0 * ORDER, ORDER])
    info = mne.create_info(list(files.NAMES), SFREQ, "eeg")
    touching = mne.EpochsArray(values.transpose(0, 2, 1) * 1e-6, info, events, verbose="error")
    touching.save(tmp_path / "a-epo.fif", verbose="error")
    session = imported(tmp_path / "a-epo.fif").session
    dataset = load_dataset(session, flag_blinks=False)
    assert len(dataset) == 16 and np.ptp(dataset.epochs, axis=2).max() < 20
    model = BlinkModel(files.NAMES, SFREQ, ((1.0, 0, 0),), ((1.0, 0, 0),), 0, 20.0)
    assert len(model.detect(stored(session))) > 0 and find_blinks(session, model) == []


@pytest.mark.parametrize(
    ("span", "window"),
    [
        ((-1.0, 3.6), (0.25, 2.0, 1.0)),
        ((-0.4, 3.0), (0.25, 2.0, 0.65)),
        ((0.0, 2.0), (0.25, 1.5, 0.25)),
        ((-0.6, 0.6), (-0.15, 0.5, 0.25)),
        ((1.0, 3.0), (0.25, 1.5, 0.25)),
    ],
)
def test_a_window_that_does_not_fit_is_adapted_with_a_warning(tmp_path, span, window):
    result = imported(write_epochs(tmp_path / "a-epo.fif", span=span)[0])
    dataset = load_dataset(result.session, flag_blinks=False)
    own = dataset.window
    assert (own.start_seconds, own.seconds, own.pad_seconds) == pytest.approx(window, abs=0.01)
    assert len(dataset) == len(unspoken.open_session(result.session.path).epochs()) == 16
    assert warned(result, "was fitted") == warned(dataset, "was fitted") == (window[2] < 1)


def test_a_moved_or_searched_window_stays_within_the_epochs(tmp_path):
    session = imported(write_epochs(tmp_path / "a-epo.fif", span=(-1.0, 3.4))[0]).session
    assert session_starts(session) == [0.25, 0.0]
    moved = evaluate(session, window_start_seconds=2.0)
    assert moved.epochs == 16 and warned(moved, "+2.00 to +3.15 s")
    assert evaluate(session, nested=True).epochs == 16


def test_epochs_that_are_too_short_to_decode_say_so(tmp_path):
    result = imported(write_epochs(tmp_path / "a-epo.fif", span=(-0.2, 0.6))[0])
    assert warned(result, "too short to decode")
    with pytest.raises(SessionError, match="too short to decode"):
        evaluate(result.session)


def test_overlapping_epochs_of_one_label_are_one_trial(tmp_path):
    path, _ = write_epochs(tmp_path / "a-epo.fif", step=1.0, order=np.repeat([1, 2], 3))
    result = imported(path)
    assert [cue.trial for cue in result.session.blocks[0].cues] == [1, 1, 1, 2, 2, 2]
    assert warned(result, "5 epochs share samples")


def class_files(folder, order=ORDER):
    return [
        write_epochs(folder / f"{name}-epo.fif", keep=order == code, order=order)[0]
        for name, code in (("first", 1), ("second", 2))
    ]


def test_files_that_are_the_classes_of_one_recording_are_one_block_in_order_of_time(tmp_path):
    paths = class_files(tmp_path)
    session = imported(*paths).session
    _, whole = write_epochs(tmp_path / "whole-epo.fif")
    np.testing.assert_allclose(stored(session), end_to_end(whole), atol=1e-3)
    assert [word for _, word in cue_times(session)] == WORDS and len(session.blocks) == 1
    check = check_time(load_dataset(session, flag_blinks=False))
    assert not check.flagged and "a file of its own" in check.verdict
    assert preview(paths, label_column="file").codes == {"first": 8, "second": 8}
    by_name = imported(*paths, code_map={"first": "yes", "second": "no"}).session
    assert cue_times(by_name) == cue_times(session)


def test_classes_that_take_turns_from_file_to_file_are_flagged(tmp_path):
    session = imported(*class_files(tmp_path, np.resize([1, 2], 16))).session
    check = check_time(load_dataset(session, flag_blinks=False))
    assert check.flagged and "always take turns" in check.verdict


def test_runs_stay_blocks_and_one_class_in_each_is_flagged_however_few_the_trials(tmp_path):
    yes, no = (write_epochs(tmp_path / f"{n}-epo.fif", order=np.full(4, n))[0] for n in (1, 2))
    # Other samples, or the second file's epochs would be left out as copies.
    (mne.read_epochs(no, verbose="error").apply_function(np.negative)).save(no, overwrite=True)
    session = imported(yes, no).session
    dataset = load_dataset(session, flag_blinks=False)
    assert len(session.blocks) == 2 and warned(dataset, "files of its own")
    assert check_time(dataset).flagged
    mixed = imported(write_epochs(tmp_path / "mixed-epo.fif")[0]).session
    assert load_dataset(mixed, flag_blinks=False).tie is None


def test_epochs_are_refused_with_continuous_files_or_a_table_of_events(tmp_path):
    path, _ = write_epochs(tmp_path / "a-epo.fif")
    with pytest.raises(ExchangeError, match=r"but not b_raw\.fif"):
        imported(path, files.write_fif(tmp_path / "b_raw.fif"))
    with pytest.raises(ExchangeError, match="without --events"):
        imported(path, events=[tmp_path / "b_raw.fif"])
    assert epoch_extent(imported(tmp_path / "b_raw.fif").session) is None


def test_the_guides_commands_for_feis_run_and_the_audit_names_the_phases(tmp_path, capsys):
    def unspoken(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    def table(stage, start):
        noise = np.random.default_rng(start).normal(4200, 10, (16 * 256, 2))
        rows = (
            headsets.line(
                start + n // 256 * 20 + n % 256 / 256, n // 256, *cells, "ab"[n // 256 % 2], stage
            )
            for n, cells in enumerate(noise)
        )
        heading = "Time:256Hz,Epoch,F3,FC5,Label,Stage\n"
        return headsets.write(tmp_path / f"{stage}.csv", [heading, *rows])

    thinking, resting = table("thinking", 10), table("resting", 15)
    words = unspoken("import", thinking, "--data-dir", tmp_path / "words")
    assert words["events"] == {"a": 8, "b": 8}
    phases = unspoken(
        *("import", thinking, resting, "--map", "thinking=THINK,resting=NONE"),
        *("--data-dir", tmp_path / "phases"),
    )
    assert phases["events"] == {"THINK": 16, "NONE": 16} and len(phases["blocks"]) == 1
    assert "its own phase of the trial" in str(unspoken("audit", phases["session"])["flags"])
