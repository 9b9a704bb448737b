"""Divides a dataset's epochs into training and test sets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unspoken.analysis.data.dataset import Dataset
from unspoken.arrays import Bools, Ints
from unspoken.decoding.subsampling import equally_many
from unspoken.errors import SessionError

SPLITS = ("trial", "block", "random")
FOLDS = 10
FEWEST_TRIALS_PER_CLASS = 4
FEWEST_TRAINING_TRIALS = 2
_MOST_BLOCK_FOLDS = 24


@dataclass(frozen=True, eq=False)
class Split:
    """The row indices of one fold's training and test epochs, in the order of recording."""

    train: Ints
    test: Ints


def units(dataset: Dataset) -> Ints:
    """Each epoch's trial and class as one number, (epochs,). It is odd for the second class.

    This is the unit of balancing and testing, as an imported trial may hold both rest and a task.
    """
    return 2 * dataset.trials + dataset.is_second_class


def trials_per_class(dataset: Dataset, rows: Ints | Bools | slice = slice(None)) -> list[int]:
    """Count the trials of the first and the second class among `rows`."""
    return np.bincount(np.unique(units(dataset)[rows]) % 2, minlength=2).tolist()


def require_enough_trials(dataset: Dataset) -> None:
    """Raise SessionError if a class has too few trials for cross-validation."""
    for label, count in zip(dataset.classes, trials_per_class(dataset), strict=True):
        if count < FEWEST_TRIALS_PER_CLASS:
            raise SessionError(
                f"There are too few usable trials of {label}: {count}, where each class needs at "
                f"least {FEWEST_TRIALS_PER_CLASS}. Record more blocks."
            )


def balanced(dataset: Dataset, rows: Ints) -> Ints:
    """Drop whole trials of the larger class from `rows`, evenly over time, as in a live run."""
    own = units(dataset)[rows]
    trials = np.unique(own)
    by_class = [trials[trials % 2 == side] for side in (0, 1)]
    return rows[np.isin(own, equally_many(by_class))] if all(map(len, by_class)) else rows


def splits_named(dataset: Dataset, split: str, seed: int) -> list[Split]:
    """The folds of the split with this name, one of SPLITS."""
    if split not in SPLITS:
        raise SessionError(f"There is no split '{split}'. Choose among: {', '.join(SPLITS)}.")
    if split == "block":
        return block_splits(dataset)
    return trial_splits(dataset) if split == "trial" else random_splits(dataset, seed)


def trial_splits(dataset: Dataset, folds: int = FOLDS, rows: Ints | None = None) -> list[Split]:
    """Stratified folds of whole trials, among `rows` if given.

    A fold holds consecutive trials of each class. Neighbours share drift, so they mostly stay on
    one side, and there is no shuffle whose luck could be picked.
    """
    rows = np.arange(len(dataset)) if rows is None else rows
    _, firsts, trial_of = np.unique(dataset.trials[rows], return_index=True, return_inverse=True)
    is_second = dataset.is_second_class[rows][firsts]
    fold_of = _dealt(np.argsort(is_second, kind="stable"), folds)
    for own in (~is_second, is_second):
        fold_of[own] = np.sort(fold_of[own])
    return _leaving_each_out(dataset, rows, fold_of[trial_of])


def random_splits(dataset: Dataset, seed: int) -> list[Split]:
    """Stratified folds of shuffled epochs. They leak: a trial's repetitions fall on both sides."""
    shuffled = np.random.default_rng(seed).permutation(len(dataset))
    by_class = shuffled[np.argsort(dataset.is_second_class[shuffled], kind="stable")]
    return _leaving_each_out(dataset, np.arange(len(dataset)), _dealt(by_class, FOLDS))


def block_splits(dataset: Dataset) -> list[Split]:
    """Folds that each hold out one block, or neighbouring blocks if there are over 24."""
    numbers, place = np.unique(dataset.blocks, return_inverse=True)
    if len(numbers) < 2:
        raise SessionError(
            "A block-wise split needs two blocks or more, and this session has one. "
            "Use --split trial."
        )
    fold_of = place * min(len(numbers), _MOST_BLOCK_FOLDS) // len(numbers)
    splits = _leaving_each_out(dataset, np.arange(len(dataset)), fold_of)
    for split in splits:
        if not trainable(dataset, split.train):
            raise SessionError(
                f"Without block {dataset.blocks[split.test[0]]}, one class has too few trials to "
                "train on. Record both classes in every block, or use --split trial."
            )
    return splits


def trainable(dataset: Dataset, rows: Ints) -> bool:
    """Whether `rows` hold enough trials of each class to fit a decoder."""
    return min(trials_per_class(dataset, rows)) >= FEWEST_TRAINING_TRIALS


def tested_rows(splits: Sequence[Split]) -> Ints:
    """The test rows of all the splits, concatenated."""
    return np.concatenate([split.test for split in splits])


def _dealt(order: Ints, folds: int) -> Ints:
    """Each item's fold, when the items go to the folds by turns, in this order."""
    return np.argsort(order) % folds


def _leaving_each_out(dataset: Dataset, rows: Ints, fold_of: Ints) -> list[Split]:
    return [
        Split(balanced(dataset, rows[fold_of != fold]), rows[fold_of == fold])
        for fold in np.unique(fold_of)
    ]
