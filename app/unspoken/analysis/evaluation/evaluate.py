"""Cross-validates a decoder on a session, and tests the result against chance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from sklearn.metrics import roc_auc_score

from unspoken.analysis.data.dataset import Dataset, load_dataset
from unspoken.analysis.data.snapshot import remembered
from unspoken.analysis.evaluation.forward import ForwardTest
from unspoken.analysis.evaluation.models import Models, decoder_name, models_for
from unspoken.analysis.evaluation.moved_window import load_moved
from unspoken.analysis.evaluation.order import pair_order, runs_as_trials, trial_order
from unspoken.analysis.evaluation.search import Choice, load_for_search, nested_scores
from unspoken.analysis.evaluation.splits import require_enough_trials, splits_named, trial_splits
from unspoken.analysis.statistics import metrics
from unspoken.analysis.statistics.chance import ALPHA, balanced_chance_upper
from unspoken.errors import SessionError
from unspoken.progress import Progress, part
from unspoken.store.session import Session

TOO_SHORT_TO_PASS = (
    "Too few trials of the two classes lie near each other for even a perfect decoder to be called "
    "above chance. Record more blocks, with both classes in each."
)
_LOADING_SHARE = 0.05


@dataclass(frozen=True)
class Evaluation:
    """A cross-validated accuracy and its significance.

    `accuracy` is balanced, and `interval` is its 95% range. `confusion` counts epochs, true class
    by predicted class, in the order of `classes`. `p_value` comes from the forward test on whole
    trials, whatever the split. `chance_upper` is the literature's bound, and decides nothing.
    `choices` holds each fold's settings if `nested`; `window_start_seconds` is then None.
    """

    accuracy: float
    epochs: int
    trials: int
    chance_upper: float
    p_value: float
    above_chance: bool
    auc: float
    interval: tuple[float, float]
    confusion: tuple[tuple[int, ...], ...]
    classes: tuple[str, str]
    split: str
    decoder: str
    nested: bool
    simulated: bool
    warnings: tuple[str, ...]
    leaky: bool = False
    choices: tuple[Choice, ...] = ()
    window_start_seconds: float | None = None


def evaluate(
    session: Session,
    *,
    split: str = "trial",
    decoder: str | None = None,
    nested: bool = False,
    classes: tuple[str, str] | None = None,
    window_start_seconds: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Evaluation:
    """Cross-validate a decoder on a session, and test it against chance.

    `split` says what is held out together: "trial", "block", or "random" for single epochs, which
    leaks. `decoder` is "recommended" or a key of DECODERS, by default the protocol's. With
    `nested`, the window, K and C are tuned within each training fold. `classes` names two words to
    compare; by default, imagery is compared with rest. `window_start_seconds` moves the protocol's
    window to that time after the go-cue. `seed` affects only the random split.

    Raises SessionError if the session cannot be evaluated in this way.
    """
    part(progress, 0, 1)(0)
    if nested and window_start_seconds is not None:
        raise SessionError("--nested chooses the window itself. Leave out that or --window-start.")
    if nested:
        dataset = load_for_search(session, classes)
    elif window_start_seconds is not None:
        dataset = load_moved(session, classes, window_start_seconds)
    else:
        dataset = usual_epochs(session, classes)
    rest, models = part(progress, _LOADING_SHARE, 1), partial(models_for, session)
    return evaluate_dataset(
        dataset,
        split=split,
        decoder=decoder,
        nested=nested,
        seed=seed,
        progress=rest,
        models=models,
    )


def usual_epochs(session: Session, classes: tuple[str, str] | None = None) -> Dataset:
    """The epochs that `evaluate` scores by default. A Snapshot's are cut only once."""
    load = partial(load_dataset, session, classes=classes, flag_blinks=False)
    return remembered(session, ("epochs", classes), load, large=True)


def evaluate_dataset(
    dataset: Dataset,
    *,
    split: str = "trial",
    decoder: str | None = None,
    nested: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
    models: Callable[[Dataset, str], Models] = Models,
) -> Evaluation:
    """Like `evaluate`, for loaded epochs. If `nested`, load them with `load_for_search`."""
    decoder = decoder_name(dataset, decoder)
    require_enough_trials(dataset)
    folds = splits_named(dataset, split, seed)
    test, doubts = forward_test(dataset)
    splits, choices = folds + test.splits, []
    if nested:
        results = nested_scores(dataset, splits, decoder, part(progress, 0, 1))
        scores, choices = [own for own, _ in results], [choice for _, choice in results]
    else:
        scores = models(dataset, decoder).scores_of_each(splits, progress)
    p_value = test.p_value(scores[len(folds) :])

    every = metrics.pooled(dataset, folds, scores[: len(folds)])
    scored = np.isfinite(every)
    truth, held_out, trials = dataset.is_second_class[scored], every[scored], dataset.trials[scored]
    accuracy = metrics.balanced_accuracy(truth, held_out)
    if accuracy is None:
        raise SessionError("No epoch of one class could be scored. Check the electrodes.")
    if not scored.all():
        doubts += (f"Not scored, as every channel is flat: {np.sum(~scored)} epochs.",)
    if split == "random":
        doubts += (
            "The random split is a leaky comparison: it puts repetitions of one trial in both "
            "training and test, which inflates accuracy. Do not report it as a result. The "
            "verdict does not use it.",
        )
    return Evaluation(
        accuracy=accuracy,
        epochs=len(truth),
        trials=len(np.unique(trials)),
        chance_upper=balanced_chance_upper(int(np.sum(~truth)), int(truth.sum())),
        p_value=p_value,
        above_chance=p_value <= ALPHA and accuracy > 0.5,
        auc=float(roc_auc_score(truth, held_out)),
        interval=metrics.accuracy_interval(truth, held_out, trials),
        confusion=tuple(map(tuple, metrics.confusion(truth, held_out).tolist())),
        classes=dataset.classes,
        split=split,
        decoder=decoder,
        nested=nested,
        simulated=dataset.simulated,
        warnings=dataset.warnings + doubts,
        leaky=split == "random",
        choices=tuple(choices[: len(folds)]),
        window_start_seconds=None if nested else dataset.window.start_seconds,
    )


def cross_validated_accuracy(
    dataset: Dataset, models: Models, progress: Progress | None = None
) -> float | None:
    """The trial-wise balanced accuracy of `evaluate`, without the significance test."""
    folds = trial_splits(dataset)
    scores = metrics.pooled(dataset, folds, models.scores_of_each(folds, progress))
    return metrics.balanced_accuracy(dataset.is_second_class, scores)


def forward_test(dataset: Dataset) -> tuple[ForwardTest, tuple[str, ...]]:
    """Set up the significance test, and warn if the order of the trials weakens it."""
    order = pair_order(dataset) if dataset.paired else trial_order(dataset)
    warnings: tuple[str, ...] = ()
    if order.p_value <= ALPHA and dataset.paired:
        warnings += (
            f"One class came first in {order.accuracy:.0%} of the pairs, so whatever sets a first "
            "cue apart from a second may inflate this accuracy.",
        )
    elif order.p_value <= ALPHA:
        dataset = runs_as_trials(dataset)
        warnings += (
            "The classes are bunched in time, so slow drift may inflate this accuracy. The verdict "
            "counts each run of one class as one trial. Cue the classes in random order, or group "
            "an import's repetitions with a `trial` column.",
        )
    elif order.alternates:
        warnings += (
            "The classes alternate, where the test assumes a random order. The participant could "
            "foresee each cue, and one trial's after-effects give away the next.",
        )
    test = ForwardTest.of(dataset)
    if test.smallest_p_value > ALPHA:
        warnings += (TOO_SHORT_TO_PASS,)
    return test, warnings
