"""Successive halving over sets of classes and their settings. The grid is its one-round case."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unspoken.decoding.psd_svm.fits import ClassSet, Score, SharedFits
from unspoken.decoding.psd_svm.model import SETTINGS, Setting, Standardiser
from unspoken.decoding.psd_svm.trials import Trials
from unspoken.progress import Progress, part, unwatched

_FINALISTS = 2


@dataclass(frozen=True)
class Stage:
    """The shares of the trials and of their windows, and how many settings each set still tries."""

    trials: float = 1.0
    windows: float = 1.0
    settings: int = len(SETTINGS)

    @property
    def effort(self) -> float:
        return (self.trials * self.windows) ** 1.5 * self.settings


_SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1.0)
SEARCHES: dict[str, tuple[Stage, ...]] = {
    # A trial's windows overlap by up to 97%, so leaving out windows loses far less than trials.
    "halving": tuple(
        Stage(windows=share, settings=settings)
        for share, settings in zip(_SHARES, (len(SETTINGS), 8, 4, 2, 1), strict=True)
    ),
    "grid": (Stage(),),
    "paper": tuple(Stage(trials=share) for share in _SHARES),
}


@dataclass(frozen=True)
class Standing:
    """A set of classes in one round, with its settings from best to worst."""

    classes: ClassSet
    settings: tuple[Setting, ...]
    score: Score


@dataclass(frozen=True)
class HalvingRound:
    """One round of a contest: its sets from best to worst, and the data that ranked them."""

    trials_per_class: int
    windows_per_trial: int
    standings: tuple[Standing, ...]


def run_contests(
    trials: Trials,
    contests: Sequence[Sequence[ClassSet]],
    stages: Sequence[Stage],
    *,
    seed: int = 0,
    progress: Progress = unwatched,
) -> list[list[HalvingRound]]:
    """The rounds of each contest, whose winner heads its last round. Contests share their fits."""
    standardiser, rng = Standardiser.fit(trials.features), np.random.default_rng(seed)
    fields = [dict.fromkeys(contest, SETTINGS) for contest in contests]
    heats: list[list[HalvingRound]] = [[] for _ in contests]
    marks = np.cumsum([0, *(stage.effort for stage in stages)])
    for index, stage in enumerate(stages):
        following = stages[index + 1] if stages[index + 1 :] else None
        kept_settings = following.settings if following else 1
        # A round that would eliminate neither a set nor a setting is not played.
        playing = [
            number
            for number, field in enumerate(fields)
            if len(field) > (_FINALISTS if following else 1) or stage.settings > kept_settings
        ]
        thinned = trials.with_trials(stage.trials, rng).with_windows(stage.windows)
        wanted = {classes: own for number in playing for classes, own in fields[number].items()}
        report = part(progress, *(marks[index : index + 2] / marks[-1]).tolist())
        scores = SharedFits(thinned, standardiser, trials.windows / thinned.windows).scores(
            wanted, report
        )
        for number in playing:
            ranked = _ranked({classes: scores[classes] for classes in fields[number]})
            heats[number].append(HalvingRound(thinned.fewest, thinned.windows, ranked))
            promoted = ranked[: max(_FINALISTS, len(ranked) // 2)]
            fields[number] = {each.classes: each.settings[:kept_settings] for each in promoted}
    return heats


def winner(heats: Sequence[HalvingRound]) -> tuple[ClassSet, Setting]:
    best = heats[-1].standings[0]
    return best.classes, best.settings[0]


def _ranked(scores: dict[ClassSet, dict[Setting, Score]]) -> tuple[Standing, ...]:
    standings = [
        Standing(classes, tuple(sorted(own, key=own.__getitem__, reverse=True)), max(own.values()))
        for classes, own in scores.items()
    ]
    return tuple(sorted(standings, key=lambda standing: standing.score, reverse=True))
