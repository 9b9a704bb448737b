"""Chooses a participant's commands (Padfield et al. 2024). See docs/command-selection.md."""

import time
from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from unspoken.analysis.commands import statistics
from unspoken.analysis.commands.candidates import baselines, candidate_sets
from unspoken.analysis.commands.held_out import fold_count, hold_out
from unspoken.analysis.commands.order import order_confounds
from unspoken.analysis.commands.pool import Pool, load_pool
from unspoken.analysis.commands.results import FoldChoice, RankedSet, Round, Selection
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
    """Choose the `choose` commands that decode best, and score that choice on held-out trials.

    `motor` is how many of the commands are motor; the others are then speech. Without it, four
    commands are two of each kind, unless `any_kind`. `bands` defaults to the protocol's. Only the
    "paper" search draws on `seed`. `progress` may raise CancelledError.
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
    """Like `select_commands`, for a loaded pool and a given list of candidate sets."""
    started, stages = time.perf_counter(), SEARCHES[search]
    share = 1 / (fold_count(pool.trials) + 1)
    (rounds,) = run_contests(
        pool.trials, [candidates], stages, seed=seed, progress=part(progress, 0, share)
    )
    classes, setting = winner(rounds)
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
    by_fold = [statistics.metrics_of(statistics.trial_confusion(fold)) for fold in folds]
    fold_f1 = [own.f1 for own in by_fold]
    p_value, chance_upper = statistics.against_chance(pool, folds)
    confounds = order_confounds(pool)
    return Selection(
        commands=pool.named(classes),
        **asdict(statistics.mean_metrics(by_fold)),
        chance=1 / len(classes),
        chance_upper=chance_upper,
        p_value=p_value,
        above_chance=p_value <= ALPHA,
        by_window=statistics.window_metrics(folds),
        held_out_trials=sum(len(np.unique(pool.trials.numbers[fold.rows])) for fold in folds),
        folds=tuple(map(FoldChoice, (pool.named(fold.classes) for fold in folds), fold_f1)),
        rounds=_rounds(pool, rounds),
        pairs=tuple(statistics.pair_accuracy(pool, decoded) for decoded in held.pairs.values()),
        confusion=statistics.pooled_confusion(pool, folds),
        comparisons=tuple(
            statistics.compare_baseline(pool, name, decoded, fold_f1)
            for name, decoded in zip(others, other_folds, strict=True)
        ),
        pool=pool.commands,
        search=search,
        bands=pool.bands,
        c=setting.c,
        kernel_scale=setting.scale,
        tied_to_runs=bool(confounds.to_runs),
        warnings=confounds.warnings + pool.warnings,
        simulated=pool.simulated,
        choosing_seconds=choosing_seconds,
        seconds=time.perf_counter() - started,
    )


def _rounds(pool: Pool, rounds: Sequence[HalvingRound]) -> tuple[Round, ...]:
    kept = [{each.classes for each in later.standings} for later in rounds[1:]]
    kept.append({winner(rounds)[0]})
    return tuple(
        Round(
            stage.trials_per_class,
            stage.windows_per_trial,
            tuple(
                RankedSet(pool.named(each.classes), each.score.f1, each.classes in promoted)
                for each in stage.standings
            ),
        )
        for stage, promoted in zip(rounds, kept, strict=True)
    )
