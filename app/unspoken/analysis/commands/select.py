"""Choosing a participant's commands (Padfield et al. 2024). See docs/command-selection.md."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from unspoken.analysis.commands.candidates import baselines, candidate_sets
from unspoken.analysis.commands.held_out import Decoded, fold_count, hold_out
from unspoken.analysis.commands.pool import Pool, load_pool
from unspoken.analysis.commands.results import (
    Comparison,
    Confusion,
    Entrant,
    Fold,
    Pair,
    Round,
    Selection,
)
from unspoken.analysis.commands.statistics import (
    against_chance,
    compare_folds,
    mean_metrics,
    metrics_of,
    trial_confusion,
    window_confusion,
)
from unspoken.analysis.commands.ties import find_ties
from unspoken.analysis.statistics.chance import ALPHA
from unspoken.decoding.psd_svm.fits import ClassSet
from unspoken.decoding.psd_svm.search import SEARCHES, HalvingRound, run_contests, winner
from unspoken.errors import SessionError
from unspoken.progress import Progress, part
from unspoken.store.session import Session

__all__ = ["Selection", "select_commands", "select_from"]

_SHARE_FOR_LOADING = 0.05


def select_commands(
    session: Session,
    *,
    choose: int = 4,
    motor: int | None = None,
    any_kind: bool = False,
    search: str = "halving",
    bands: str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Selection:
    """`motor` is how many of the commands are motor; the others are then speech.

    Without it, four commands are two of each kind, unless `any_kind`. `bands` defaults to the
    protocol's. Only the "paper" search draws on `seed`. `progress` may raise CancelledError.
    """
    started = time.perf_counter()
    if search not in SEARCHES:
        raise SessionError(f"There is no search '{search}'. Choose one of: {', '.join(SEARCHES)}.")
    if seed < 0:
        raise SessionError(f"The seed is {seed}. Give a whole number of 0 or more.")
    pool = load_pool(session, bands, part(progress, 0, _SHARE_FOR_LOADING))
    candidates = candidate_sets(pool, choose, motor, any_kind)
    selection = select_from(pool, candidates, search, seed, part(progress, _SHARE_FOR_LOADING, 1))
    return replace(selection, seconds=time.perf_counter() - started)


def select_from(
    pool: Pool,
    candidates: Sequence[ClassSet],
    search: str = "halving",
    seed: int = 0,
    progress: Progress | None = None,
) -> Selection:
    started, stages = time.perf_counter(), SEARCHES[search]
    share = 1 / (fold_count(pool.trials) + 1)
    (heats,) = run_contests(
        pool.trials, [candidates], stages, seed=seed, progress=part(progress, 0, share)
    )
    classes, setting = winner(heats)
    choosing_seconds = time.perf_counter() - started

    others = {
        name: sets
        for name, sets in baselines(pool, len(classes)).items()
        if set(sets) != set(candidates)
    }
    held = hold_out(
        pool.trials, [candidates, *others.values()], stages, seed, part(progress, share, 1)
    )
    folds, *other_folds = held.contests
    by_fold = [metrics_of(trial_confusion(fold)) for fold in folds]
    p_value, chance_upper = against_chance(pool, folds)
    ties = find_ties(pool)
    return Selection(
        commands=pool.named(classes),
        **asdict(mean_metrics(by_fold)),
        chance=1 / len(classes),
        chance_upper=chance_upper,
        p_value=p_value,
        above_chance=p_value <= ALPHA,
        by_window=mean_metrics([metrics_of(window_confusion(fold)) for fold in folds]),
        held_out_trials=sum(len(np.unique(pool.trials.numbers[fold.rows])) for fold in folds),
        folds=tuple(
            Fold(pool.named(fold.classes), own.f1) for fold, own in zip(folds, by_fold, strict=True)
        ),
        rounds=_rounds(pool, heats),
        pairs=tuple(_pair(pool, decoded) for decoded in held.pairs.values()),
        confusion=_confusion(pool, folds),
        comparisons=tuple(
            _comparison(pool, name, decoded, [own.f1 for own in by_fold])
            for name, decoded in zip(others, other_folds, strict=True)
        ),
        pool=pool.commands,
        search=search,
        bands=pool.bands,
        c=setting.c,
        kernel_scale=setting.scale,
        tied_to_runs=bool(ties.to_runs),
        warnings=ties.warnings + pool.warnings,
        simulated=pool.simulated,
        choosing_seconds=choosing_seconds,
        seconds=time.perf_counter() - started,
    )


def _rounds(pool: Pool, heats: Sequence[HalvingRound]) -> tuple[Round, ...]:
    kept = [{each.classes for each in heat.standings} for heat in heats[1:]] + [{winner(heats)[0]}]
    return tuple(
        Round(
            heat.trials_per_class,
            heat.windows_per_trial,
            tuple(
                Entrant(pool.named(each.classes), each.score.f1, each.classes in promoted)
                for each in heat.standings
            ),
        )
        for heat, promoted in zip(heats, kept, strict=True)
    )


def _pair(pool: Pool, folds: Sequence[Decoded]) -> Pair:
    first, second = pool.named(folds[0].classes)
    confusion = np.sum([trial_confusion(fold) for fold in folds], axis=0)
    return Pair(first, second, metrics_of(confusion).sensitivity)


def _confusion(pool: Pool, folds: Sequence[Decoded]) -> Confusion:
    counts = np.zeros((len(pool.commands),) * 2, int)
    for fold in folds:
        counts[np.ix_(fold.classes, fold.classes)] += trial_confusion(fold)
    used = tuple(np.flatnonzero(counts.any(axis=1)).tolist())
    return Confusion(pool.named(used), tuple(map(tuple, counts[np.ix_(used, used)].tolist())))


def _comparison(
    pool: Pool, name: str, folds: Sequence[Decoded], selected_f1: Sequence[float]
) -> Comparison:
    by_fold = [metrics_of(trial_confusion(fold)) for fold in folds]
    fold_f1 = tuple(own.f1 for own in by_fold)
    test, p_value = compare_folds(selected_f1, fold_f1)
    return Comparison(
        name=name,
        commands=pool.named(Counter(fold.classes for fold in folds).most_common(1)[0][0]),
        **asdict(mean_metrics(by_fold)),
        fold_f1=fold_f1,
        test=test,
        p_value=p_value,
    )
