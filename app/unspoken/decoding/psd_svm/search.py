"""The search for the best set of classes and SVM setting, by successive halving.

Each round scores the remaining sets on more of the data, and keeps the better half. A grid search
is the case of a single round.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unspoken.decoding.psd_svm.fits import ClassSet, Score, SharedFits
from unspoken.decoding.psd_svm.model import SETTINGS, Standardiser, SvmSetting
from unspoken.decoding.psd_svm.trials import TrialFeatures
from unspoken.progress import Progress, part, unwatched

_FINALISTS = 2


@dataclass(frozen=True)
class RoundPlan:
    """The plan of one round: the shares of trials and windows used, and the settings per set."""

    trials: float = 1.0
    windows: float = 1.0
    settings: int = len(SETTINGS)


_SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1.0)
SEARCHES: dict[str, tuple[RoundPlan, ...]] = {
    # A trial's windows overlap by up to 97%, so leaving out windows loses far less than trials.
    "halving": tuple(
        RoundPlan(windows=share, settings=settings)
        for share, settings in zip(_SHARES, (len(SETTINGS), 8, 4, 2, 1), strict=True)
    ),
    "grid": (RoundPlan(),),
    "paper": tuple(RoundPlan(trials=share) for share in _SHARES),
}


@dataclass(frozen=True)
class Standing:
    """A set of classes in one round, with its settings from best to worst."""

    classes: ClassSet
    settings: tuple[SvmSetting, ...]
    score: Score


@dataclass(frozen=True)
class HalvingRound:
    """One round of a contest: its sets from best to worst, and the data that ranked them."""

    trials_per_class: int
    windows_per_trial: int
    standings: tuple[Standing, ...]


def run_contests(
    trials: TrialFeatures,
    contests: Sequence[Sequence[ClassSet]],
    stages: Sequence[RoundPlan],
    *,
    seed: int = 0,
    quick: bool = False,
    progress: Progress = unwatched,
) -> list[list[HalvingRound]]:
    """Run several searches on the same trials, sharing their fits.

    Parameters
    ----------
    trials : TrialFeatures
        The training data.
    contests : sequence of sequences of ClassSet
        For each search, the sets of classes that compete.
    stages : sequence of RoundPlan
        The plan of the rounds, such as one of `SEARCHES`.
    seed : int, default=0
        Seeds the draw of trials.
    quick : bool, default=False
        See `SharedFits`.
    progress : callable
        Receives the fraction done.

    Returns
    -------
    rounds : list of lists of HalvingRound
        The rounds of each contest. See `winner`.
    """
    standardiser, rng = Standardiser.fit(trials.features), np.random.default_rng(seed)
    remaining = [dict.fromkeys(contest, SETTINGS) for contest in contests]
    rounds: list[list[HalvingRound]] = [[] for _ in contests]
    # Each round's relative cost, for the progress bar.
    efforts = [(stage.trials * stage.windows) ** 1.5 * stage.settings for stage in stages]
    marks = np.cumsum([0, *efforts])
    for index, stage in enumerate(stages):
        following = stages[index + 1] if stages[index + 1 :] else None
        kept_settings = following.settings if following else 1
        # A round that would eliminate neither a set nor a setting is not played.
        playing = [
            number
            for number, sets in enumerate(remaining)
            if len(sets) > (_FINALISTS if following else 1) or stage.settings > kept_settings
        ]
        if not playing:
            continue
        thinned = trials.with_trials(stage.trials, rng).with_windows(stage.windows)
        wanted = {classes: own for number in playing for classes, own in remaining[number].items()}
        report = part(progress, *(marks[index : index + 2] / marks[-1]).tolist())
        fits = SharedFits(thinned, standardiser, trials.windows / thinned.windows, quick=quick)
        scores = fits.scores(wanted, report)
        for number in playing:
            ranked = _ranked({classes: scores[classes] for classes in remaining[number]})
            rounds[number].append(HalvingRound(thinned.fewest, thinned.windows, ranked))
            promoted = ranked[: max(_FINALISTS, len(ranked) // 2)]
            remaining[number] = {each.classes: each.settings[:kept_settings] for each in promoted}
    return rounds


def winner(rounds: Sequence[HalvingRound]) -> tuple[ClassSet, SvmSetting]:
    """Return the best set of classes in a contest's last round, and its best setting."""
    best = rounds[-1].standings[0]
    return best.classes, best.settings[0]


def _ranked(scores: dict[ClassSet, dict[SvmSetting, Score]]) -> tuple[Standing, ...]:
    standings = [
        Standing(classes, tuple(sorted(own, key=own.__getitem__, reverse=True)), max(own.values()))
        for classes, own in scores.items()
    ]
    return tuple(sorted(standings, key=lambda standing: standing.score, reverse=True))
