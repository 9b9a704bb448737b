import json
from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.evaluation import toy
from tests.analysis.evaluation.made import made_session, shuffled_blocks, stored
from tests.analysis.evaluation.toy import toy_dataset
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.evaluation.evaluate import evaluate, evaluate_dataset
from unspoken.analysis.evaluation.fold_features import fold_features
from unspoken.analysis.evaluation.grid import Setting
from unspoken.analysis.evaluation.models import Models
from unspoken.analysis.evaluation.moved_window import load_moved
from unspoken.analysis.evaluation.search import nested_scores
from unspoken.analysis.evaluation.splits import trial_splits
from unspoken.cli import main
from unspoken.decoding.decoders import DECODERS, RECOMMENDED
from unspoken.decoding.fbcsp.detector import FilterBankDetector
from unspoken.errors import CancelledError, SessionError


@pytest.mark.parametrize("split", ["trial", "block"])
def test_no_model_is_scored_on_a_trial_that_it_learnt_from(monkeypatch, split):
    calls = toy.install(monkeypatch)
    dataset = toy_dataset(0, by_trial=np.random.default_rng(0).permutation([0, 0, 1] * 16))
    evaluate_dataset(dataset, split=split)
    folds = 10 if split == "trial" else 4
    assert sorted(np.concatenate([rows for _, rows in calls[:folds]])) == list(range(len(dataset)))
    apart = dataset.trials if split == "trial" else dataset.blocks
    for model, rows in calls:
        assert not set(apart[model.rows]) & set(apart[rows])
        assert dataset.is_second_class[model.rows].mean() == 0.5
        assert np.array_equal(model.groups, dataset.blocks[model.rows])
        assert np.all(np.diff(rows) > 0)
    assert len(calls) > folds
    assert all(model.rows.max() < rows.min() for model, rows in calls[folds:])


def test_a_trial_that_holds_both_classes_stays_in_one_fold():
    dataset = toy_dataset(0, by_trial=[0, 1] * 20)
    dataset = replace(dataset, trials=dataset.trials // 2)
    for split in trial_splits(dataset):
        assert len(split.train) == 108
        assert not set(dataset.trials[split.train]) & set(dataset.trials[split.test])


def test_nested_tuning_never_touches_the_test_fold(monkeypatch):
    calls = toy.install(monkeypatch)
    dataset = toy_dataset(0)
    split = trial_splits(dataset)[3]
    nested_scores(dataset, [split], "toy", lambda fraction: None)
    *search, (final, scored) = calls
    assert len(search) == 5 * (6 + 21)
    assert all({*model.rows, *rows} <= set(split.train) for model, rows in search)
    assert set(final.rows) == set(split.train) and np.array_equal(scored, split.test)


@pytest.mark.parametrize("count", [1, 2])
def test_the_fast_grid_gives_the_detectors_own_scores(task_session, count):
    dataset = load_dataset(task_session, flag_blinks=False)
    models, splits = Models(dataset), trial_splits(dataset)[:count]
    settings = [Setting(200, 1), Setting(20, 0.5), Setting(20, 5), Setting(5000, 5)]
    for split, scores in zip(splits, models.grid_scores(splits, settings, None), strict=True):
        expected = [models.scores(split, setting) for setting in settings]
        np.testing.assert_allclose(scores, expected, atol=0.01)


@pytest.mark.parametrize("channels", [1, 4, 7])
def test_features_for_many_folds_are_the_detectors_own(tmp_path, channels):
    session = made_session(tmp_path, shuffled_blocks(1), channels=channels, motion=False)
    dataset = load_dataset(session, flag_blinks=False)
    detector, splits = FilterBankDetector(dataset.sfreq), trial_splits(dataset, 2)
    epochs = [detector.prepare(epoch) for epoch in dataset.epochs]
    found = fold_features(epochs, dataset.is_second_class, splits)
    for split, features in zip(splits, found, strict=True):
        detector.fit_prepared([epochs[row] for row in split.train], dataset.labels[split.train])
        # Rounding can move a sample across zero, and with it a count of crossings.
        assert np.isclose(features, detector.extractor_.transform(epochs), rtol=1e-3).mean() > 0.999


@pytest.mark.parametrize("decoder", DECODERS)
def test_every_decoder_finds_a_clear_effect(task_session, decoder):
    result = evaluate(task_session, split="block", decoder=decoder)
    assert result.decoder == decoder and result.above_chance and result.accuracy > 0.75


def test_the_command_gives_figures_that_agree_with_each_other(task_session, capsys):
    assert main(["evaluate", str(task_session.path), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    confusion = np.array(result["confusion"])
    assert (result["epochs"], result["trials"], confusion.sum()) == (72, 36, 72)
    assert result["accuracy"] == pytest.approx(np.trace(confusion) / 72)
    assert result["interval"][0] < result["accuracy"] <= result["interval"][1] <= 1
    assert result["auc"] > 0.85 and result["above_chance"] and result["simulated"]


def test_two_words_that_the_subject_imagines_alike_are_not_told_apart(task_session, capsys):
    assert main(["evaluate", str(task_session.path), "--classes", "RIGHT,LEFT"]) == 0
    text = capsys.readouterr().out
    assert text.startswith("SIMULATED") and "LEFT against RIGHT: 36 epochs in 18 trials" in text
    assert "not shown to be better than chance" in text


def test_flat_epochs_are_not_scored(tmp_path):
    session = made_session(tmp_path, shuffled_blocks(2))
    with stored(session) as values:
        values[: 125 * 10] = 0
    result = evaluate(session, split="block")
    assert result.epochs == 22 and "flat: 2 epochs" in result.warnings[-1]


def test_progress_rises_to_one_and_can_cancel(task_session):
    seen = []
    evaluate(task_session, split="block", progress=seen.append)
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1)

    def cancel(fraction):
        if fraction > 0.1:
            raise CancelledError

    with pytest.raises(CancelledError):
        evaluate(task_session, progress=cancel)


@pytest.mark.parametrize(
    ("blocks", "options", "message"),
    [
        ([[]], {}, "no cues"),
        ([["LEFT"] * 2], {}, "two classes are needed"),
        ([["LEFT", "RIGHT", "UP"]], {}, "--classes"),
        ([["LEFT", "NONE"]], {"classes": ("LEFT", "UP")}, "two different words of: LEFT, NONE"),
        ([["LEFT", "NONE"] * 3], {}, "too few usable trials"),
        ([["LEFT", "NONE"] * 4], {"split": "block"}, "two blocks or more"),
        ([["LEFT"] * 4, ["NONE"] * 4], {"split": "block"}, "Without block 1"),
        ([["LEFT", "NONE"] * 4], {"decoder": "magic"}, "Choose among: recommended, fbcsp"),
    ],
)
def test_refusals_name_the_next_step(tmp_path, blocks, options, message):
    with pytest.raises(SessionError, match=message):
        evaluate(made_session(tmp_path, blocks, motion=False), **options)


def test_recommended_is_reported_as_the_decoder_that_it_stands_for(task_session, capsys):
    options = ["--decoder", "recommended", "--split", "block", "--json"]
    assert main(["evaluate", str(task_session.path), *options]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["decoder"], result["window_start_seconds"]) == (RECOMMENDED, 0.25)


def test_a_window_before_the_cue_misses_the_task_and_is_recorded(task_session, capsys):
    options = ["--window-start", "-2", "--split", "block", "--json"]
    assert main(["evaluate", str(task_session.path), *options]) == 0
    result, usual = json.loads(capsys.readouterr().out), evaluate(task_session, split="block")
    assert result["window_start_seconds"] == -2 and result["accuracy"] < usual.accuracy - 0.1
    assert any("before the go-cue" in warning for warning in result["warnings"])
    assert evaluate(task_session, split="block", window_start_seconds=0.25) == usual


def test_a_window_that_reaches_the_next_cue_is_warned_of(task_session):
    near, far = (" ".join(load_moved(task_session, None, start).warnings) for start in (0.5, 4))
    assert "not the session's own" in near and "next cue" not in near and "next cue" in far


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window_start_seconds": float("nan")}, "from -5 to 10"),
        ({"window_start_seconds": 250}, "from -5 to 10"),
        ({"window_start_seconds": 1, "nested": True}, "chooses the window itself"),
    ],
)
def test_an_impossible_window_is_refused(task_session, options, message):
    with pytest.raises(SessionError, match=message):
        evaluate(task_session, **options)


def test_a_search_does_not_vary_a_k_that_the_decoder_ignores(task_session, monkeypatch):
    dataset = load_dataset(task_session, flag_blinks=False)
    models, fits = Models(dataset, "recommended"), []
    fit = models.fit
    monkeypatch.setattr(models, "fit", lambda *given: fits.append(given) or fit(*given))
    settings = [Setting(200, 1), Setting(20, 1), Setting(20, 5)]
    [scores] = models.grid_scores(trial_splits(dataset)[:1], settings, None)
    assert len(fits) == 2 and np.array_equal(*scores[:2]) and not np.allclose(*scores[1:])
