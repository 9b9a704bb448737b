"""Replays a recording's control trials through the static LDA and a grid of adaptive ones."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Self

import numpy as np

from unspoken.analysis.data.cues import CopyDetector, words_of
from unspoken.analysis.syllables.measures import mean_and_bias
from unspoken.analysis.syllables.windows import CuedWindows, load_windows
from unspoken.arrays import Bools, Floats, Ints
from unspoken.decoding.lda.classifiers import (
    USUAL_UC_COVARIANCE,
    USUAL_UC_MEAN,
    StaticLDA,
    mean_log_odds,
)
from unspoken.decoding.lda.grid import COEFFICIENTS, batches_of, grid_scores
from unspoken.errors import SessionError
from unspoken.progress import Progress, part
from unspoken.protocols.model import Protocol
from unspoken.store.block import Block
from unspoken.store.events import REST, class_of
from unspoken.store.session import Session

# Gains are rounded, so that floating-point error cannot separate equal ones.
_DECIMALS = 10


@dataclass(frozen=True)
class Pair:
    """The adaptive LDA's update coefficients for the means (UCμ) and the covariance (UCΣ)."""

    uc_mean: float
    uc_covariance: float

    @property
    def cell(self) -> tuple[int, int]:
        """The nearest row and column of the grid."""
        row, column = (
            int(np.abs(COEFFICIENTS - each).argmin()) for each in (self.uc_mean, self.uc_covariance)
        )
        return row, column


USUAL_PAIR = Pair(USUAL_UC_MEAN, USUAL_UC_COVARIANCE)


@dataclass(frozen=True, eq=False)
class Replays:
    """One recording's log odds of the second class, under the static and every adaptive model.

    `static` is (2, cues) and `adaptive` is (UCμ, UCΣ, 2, cues). The first of the two rows is from
    all of a cue's windows, and the second from its opening ones, or NaN if it has none. The other
    arrays are (cues,).
    """

    is_second: Bools = field(repr=False)
    blocks: Ints = field(repr=False)
    trials: Ints = field(repr=False)
    static: Floats = field(repr=False)
    adaptive: Floats = field(repr=False)

    @property
    def has_both_classes(self) -> bool:
        """Whether each class has at least one cue."""
        return bool(self.is_second.any() and not self.is_second.all())

    def only(self, kept: Bools) -> Self:
        """Keep the cues for which `kept`, (cues,), is true."""
        return replace(self, **{name: array[..., kept] for name, array in vars(self).items()})

    def odds(self, pair: Pair | None) -> Floats:
        """The (2, cues) log odds under one pair, or under the static model for None."""
        return self.adaptive[pair.cell] if pair else self.static

    def accuracy_and_bias(self, odds: Floats) -> tuple[Floats, Floats]:
        """The predicted accuracy and the bias of (…, 2, cues) log odds, each as (…)."""
        return mean_and_bias((odds[..., 0, :] > 0) == self.is_second, self.is_second)


@dataclass(frozen=True, eq=False)
class GainMaps:
    """What each pair of coefficients changes against the static model, over recordings.

    All are (UCμ, UCΣ). `gain` is the mean change in accuracy, `consistency` counts the recordings
    that gain, and `bias_change` is the mean change in bias.
    """

    gain: Floats
    consistency: Ints
    bias_change: Floats

    @classmethod
    def of(cls, recordings: Sequence[Replays]) -> Self:
        """Compute the maps from the replays of one or more recordings."""
        changes = np.array(
            [
                np.array(each.accuracy_and_bias(each.adaptive))
                - np.array(each.accuracy_and_bias(each.static))[:, None, None]
                for each in recordings
            ]
        )
        gain, bias_change = changes.mean(axis=0).round(_DECIMALS)
        return cls(gain, (changes[:, 0].round(_DECIMALS) > 0).sum(axis=0), bias_change)

    @property
    def best(self) -> Pair:
        """The pair with the largest gain.

        Ties go by consistency, then by bias, then by nearness to the usual pair.
        """
        rows, columns = np.indices(self.gain.shape)
        distance = np.hypot(rows - USUAL_PAIR.cell[0], columns - USUAL_PAIR.cell[1])
        keys = (distance, self.bias_change, -self.consistency, -self.gain)
        first = np.lexsort([key.ravel() for key in keys])[0]
        return Pair(*(float(COEFFICIENTS[each.flat[first]]) for each in (rows, columns)))


def phases_of(
    session: Session, calibration_blocks: int | None = None
) -> tuple[list[Block], list[Block]]:
    """Divide a session into calibration and control blocks.

    By default the blocks without feedback calibrate, or the first half if all are alike.
    """
    blocks = [block for block in session.blocks if block.trainable]
    if len(blocks) < 2:
        raise SessionError(
            f"{session.path} needs a finished block to calibrate on and a later one to replay. "
            "Record more blocks, or import a file for each."
        )
    without = sum(not block.feedback for block in blocks)
    usual = without if 0 < without < len(blocks) else len(blocks) // 2
    count = usual if calibration_blocks is None else calibration_blocks
    if not 1 <= count < len(blocks):
        raise SessionError(
            f"{session.path} has {len(blocks)} usable blocks, so give 1 to {len(blocks) - 1} "
            f"calibration blocks, not {count}."
        )
    return blocks[:count], blocks[count:]


def replay_session(
    session: Session,
    protocol: Protocol,
    phases: tuple[Sequence[Block], Sequence[Block]],
    progress: Progress | None = None,
) -> Replays:
    """Fit an LDA on the first of `phases`, and replay the second through every adaptive one."""
    words, copies = words_of([*phases[0], *phases[1]]), CopyDetector()

    def load(blocks: Sequence[Block], start: float, *, control: bool) -> list[CuedWindows]:
        loading = part(progress, start, start + 0.04)
        return [
            replace(each, label=class_of(each.cue.word) if REST in words else each.cue.word)
            for each in load_windows(
                session, protocol, blocks, control=control, progress=loading, copies=copies
            )
        ]

    try:
        training = load(phases[0], 0, control=False)
        model = StaticLDA().fit_trials(
            [each.features for each in training], [each.label for each in training]
        )
        del training
        return replay_windows(model, load(phases[1], 0.04, control=True), part(progress, 0.1, 1))
    except ValueError as error:
        raise SessionError(f"{session.path} cannot be replayed. {error}") from error


def replay_windows(
    model: StaticLDA, cued: Sequence[CuedWindows], progress: Progress | None = None
) -> Replays:
    """Score the cues in order, with `model` as it is and as adapted by each pair of the grid."""
    if {each.label for each in cued} != set(model.classes_):
        raise ValueError(
            f"Its later blocks need usable trials of {' and '.join(model.classes_)}, and of "
            "no other class. Record another block."
        )
    trials = [list(run) for _, run in groupby(cued, lambda each: (each.cue.block, each.cue.trial))]
    sides = [trial[0].label == model.classes_[1] for trial in trials]
    if any(each.label != trial[0].label for trial in trials for each in trial):
        raise ValueError("A trial has cues of both classes. Import it with one class to a trial.")
    batches = batches_of([np.vstack([each.features for each in run]) for run in trials], sides)
    static = np.concatenate([model.decision_function(batch.windows) for batch in batches])
    adaptive = grid_scores(model, batches, progress=part(progress, 0, 1))
    sizes = [len(trial) for trial in trials]
    return Replays(
        np.repeat(sides, sizes),
        np.array([each.cue.block for each in cued]),
        np.repeat(np.arange(len(trials)), sizes),
        _by_cue(static, cued),
        _by_cue(adaptive, cued),
    )


def _by_cue(scores: Floats, cued: Sequence[CuedWindows]) -> Floats:
    """Average (…, windows) scores to (…, 2, cues): over all windows, and over opening ones."""
    odds, first = np.full((*scores.shape[:-1], 2, len(cued)), np.nan), 0
    for index, each in enumerate(cued):
        for row, count in enumerate((len(each.features), each.opening)):
            if count:
                odds[..., row, index] = mean_log_odds(scores[..., first : first + count])
        first += len(each.features)
    return odds
