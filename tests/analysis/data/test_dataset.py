import numpy as np
import pytest

from tests.analysis.evaluation.made import logged, made_session, shuffled_blocks, stored
from unspoken.analysis.data.dataset import load_dataset
from unspoken.analysis.data.epochs import Window, cut_epoch
from unspoken.analysis.evaluation.search import WINDOW_STARTS_SECONDS, load_for_search
from unspoken.store import events as ev


def test_epochs_are_those_of_the_live_path(task_session):
    dataset = load_dataset(task_session, flag_blinks=False)
    block = task_session.blocks[1]
    expected = cut_epoch(task_session, block, block.cues[0].time, dataset.window, dataset.channels)
    assert dataset.epochs.dtype == np.float32 and dataset.blinks is None
    np.testing.assert_array_equal(dataset.epochs[24], expected)
    assert dataset.trials.tolist() == np.repeat(range(36), 2).tolist()
    assert np.array_equal(dataset.labels == ev.REST, dataset.words == ev.REST)


@pytest.mark.parametrize("start", WINDOW_STARTS_SECONDS[::5])
def test_a_window_within_the_search_equals_that_window_cut_alone(task_session, start):
    window = Window(start, 2, 1)
    alone = load_dataset(task_session, window=window, flag_blinks=False)
    np.testing.assert_array_equal(load_for_search(task_session).within(window).epochs, alone.epochs)


def test_practice_excluded_interrupted_and_broken_epochs_stay_out(tmp_path):
    session = made_session(tmp_path, shuffled_blocks(3, trials=4), motion=False)
    with stored(session) as values:
        values[round((session.blocks[2].cues[3].time + 1) * 125), 0] = np.nan
    session = logged(
        session,
        ev.BlockExcluded(0, 2, excluded=True),
        ev.TrialInterrupted(0, 3, 1),
        ev.BlockStarted(0, 1, 1, feedback=False, practice=True),
        *session.blocks[0].cues,
    )
    dataset = load_dataset(session, flag_blinks=False)
    assert dataset.times.tolist() == [cue.time for cue in session.blocks[2].cues[1:3]]
    assert dataset.warnings == ("Left out for lost or invalid samples: 1 of 3 epochs.",)


def test_a_block_that_repeats_another_counts_once(tmp_path):
    session = made_session(tmp_path, shuffled_blocks(2, trials=4), motion=False)
    with stored(session) as values:
        first, second = np.split(values, 2)
        second[:] = first
    dataset = load_dataset(session, flag_blinks=False)
    assert dataset.blocks.tolist() == [1] * 4 and "exact copies" in dataset.warnings[0]


def test_two_labels_without_rest_are_the_two_classes(tmp_path):
    dataset = load_dataset(made_session(tmp_path, [["ghi", "fo"]]), flag_blinks=False)
    assert dataset.classes == ("fo", "ghi") and dataset.labels.tolist() == ["ghi", "fo"]
