"""The static LDA, cross-validated in eight folds that keep each trial whole."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unspoken.analysis.syllables.measures import mean_and_bias
from unspoken.analysis.syllables.windows import CuedWindows, load_windows
from unspoken.arrays import Ints
from unspoken.decoding.lda.classifiers import StaticLDA, mean_log_odds
from unspoken.decoding.lda.discriminant import own_scatter
from unspoken.errors import SessionError
from unspoken.progress import Progress, counted, part
from unspoken.protocols.model import Protocol
from unspoken.store.block import Block
from unspoken.store.session import Session

FOLDS = 8
_FEWEST_TRIALS_PER_CLASS = 3


@dataclass(frozen=True)
class FoldScore:
    """The static LDA's cross-validated accuracy, by window and by trial.

    Both classes weigh the same. `window_accuracy` is the paper's CV accuracy.
    """

    trials: int
    folds: int
    window_accuracy: float
    trial_accuracy: float


def cross_validate(
    session: Session, protocol: Protocol, blocks: Sequence[Block], progress: Progress | None = None
) -> FoldScore:
    """Load the windows of these blocks, and cross-validate the static LDA on them."""
    control = all(block.feedback for block in blocks)
    try:
        loading = part(progress, 0, 0.3)
        cued = load_windows(session, protocol, blocks, control=control, progress=loading)
        return score_folds(cued, part(progress, 0.3, 1))
    except ValueError as error:
        raise SessionError(str(error)) from error


def score_folds(cued: Sequence[CuedWindows], progress: Progress | None = None) -> FoldScore:
    """Cross-validate the static LDA. Raises ValueError if a class has too few trials."""
    labels = np.array([each.label for each in cued])
    folds, trials = _folds(cued)
    numbers = list(np.unique(folds))
    # The scatters are symmetric, and their lower halves save 150 MB with 64 channels.
    lower = np.tri(cued[0].features.shape[1], dtype=bool)
    scatters = [
        own_scatter([cued[row].features for row in np.flatnonzero(folds == fold).tolist()])[lower]
        for fold in counted(numbers, part(progress, 0, 0.5))
    ]
    total, is_second = np.zeros_like(scatters[0]), labels == max(labels)
    for scatter in scatters:
        total += scatter
    others = np.empty(lower.shape)
    shares, right = np.empty(len(cued)), np.empty(len(cued), bool)
    for fold in counted(numbers, part(progress, 0.5, 1)):
        train = np.flatnonzero(folds != fold)
        features = [cued[row].features for row in train.tolist()]
        others[lower] = others.T[lower] = total - scatters.pop(0)
        model = StaticLDA().fit_trials(features, labels[train], others)
        for row in np.flatnonzero(folds == fold).tolist():
            scores = model.decision_function(cued[row].features)
            shares[row] = np.mean((scores > 0) == is_second[row])
            right[row] = (mean_log_odds(scores) > 0) == is_second[row]
    by_window, by_trial = (float(mean_and_bias(each, is_second)[0]) for each in (shares, right))
    return FoldScore(trials, len(numbers), by_window, by_trial)


def _folds(cued: Sequence[CuedWindows]) -> tuple[Ints, int]:
    """Each cue's fold, and the number of trials. A fold is a stretch of each class's trials."""
    by_class: dict[str, dict[tuple[int, int], None]] = {}
    for each in cued:
        by_class.setdefault(each.label, {})[each.cue.block, each.cue.trial] = None
    fewest = min(map(len, by_class.values()), default=0)
    if len(by_class) != 2 or fewest < _FEWEST_TRIALS_PER_CLASS:
        raise ValueError(
            f"Cross-validation needs two classes with {_FEWEST_TRIALS_PER_CLASS} usable trials or "
            "more each. Record another block."
        )
    fold_of = {
        trial: rank * min(FOLDS, fewest) // len(trials)
        for trials in by_class.values()
        for rank, trial in enumerate(trials)
    }
    return np.array([fold_of[each.cue.block, each.cue.trial] for each in cued]), len(fold_of)
