"""The records that a command selection returns. They hold only values that JSON can."""

from dataclasses import dataclass

from unspoken.analysis.statistics.chance import p_in_words


@dataclass(frozen=True)
class Metrics:
    """The paper's four metrics, averaged over the commands and then over the folds.

    `balanced_accuracy` is the mean of sensitivity and specificity, one command against the rest.
    Its chance level is a half, whatever the number of commands.
    """

    f1: float
    sensitivity: float
    ppv: float
    balanced_accuracy: float


@dataclass(frozen=True)
class RankedSet:
    """A set of commands in one round of the search. `kept` means that it went on, or won.

    `f1` was measured on the windows that also tuned the set, so it is not a result.
    """

    commands: tuple[str, ...]
    f1: float
    kept: bool


@dataclass(frozen=True)
class Round:
    """One round of the search, with its sets from best to worst."""

    trials_per_command: int
    windows_per_trial: int
    sets: tuple[RankedSet, ...]


@dataclass(frozen=True)
class PairAccuracy:
    """The balanced accuracy of one command against another, on held-out trials."""

    first: str
    second: str
    accuracy: float


@dataclass(frozen=True)
class Confusion:
    """The confusion matrix of held-out trials, with a row per cued command.

    It covers every command that any fold chose.
    """

    commands: tuple[str, ...]
    counts: tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Comparison(Metrics):
    """A baseline's metrics on the same folds. `test` compares its F1 with the selection's."""

    name: str
    commands: tuple[str, ...]
    fold_f1: tuple[float, ...]
    test: str
    p_value: float


@dataclass(frozen=True)
class FoldChoice:
    """The commands that one fold's training trials chose, and their F1 on its test trials."""

    commands: tuple[str, ...]
    f1: float


@dataclass(frozen=True)
class Selection(Metrics):
    """The chosen commands, and how well choosing in this way does on held-out trials.

    `commands`, `c`, `kernel_scale` and `rounds` come from a search on all the trials. The scores
    come from repeating that search in each of the `folds`, and count whole held-out trials, as live
    decoding does. `by_window` counts their windows instead, as the paper does. `choosing_seconds`
    is the one search, and `seconds` is everything.
    """

    commands: tuple[str, ...]
    chance: float
    chance_upper: float
    p_value: float
    above_chance: bool
    by_window: Metrics
    held_out_trials: int
    folds: tuple[FoldChoice, ...]
    rounds: tuple[Round, ...]
    pairs: tuple[PairAccuracy, ...]
    confusion: Confusion
    comparisons: tuple[Comparison, ...]
    pool: tuple[str, ...]
    search: str
    bands: str
    c: float
    kernel_scale: float
    tied_to_runs: bool
    warnings: tuple[str, ...]
    simulated: bool
    choosing_seconds: float
    seconds: float

    @property
    def agreeing_folds(self) -> int:
        """The number of folds that chose the same commands as the full search."""
        return sum(fold.commands == self.commands for fold in self.folds)

    @property
    def summary(self) -> str:
        """The result as a paragraph for the reader."""
        names = f"{', '.join(self.commands[:-1])} and {self.commands[-1]}"
        p_value = p_in_words(self.p_value)
        helped = "knowing which run a trial is from" if self.tied_to_runs else "luck"
        score = (
            f"On {self.held_out_trials} held-out trials, F1 is {self.f1:.1%}. Guessing gives about "
            f"{self.chance:.0%}, and {helped} can reach {self.chance_upper:.1%}"
        )
        if not self.above_chance:
            return (
                f"No set of commands was shown to work. {score}, so this is not above chance "
                f"({p_value}). The search ended on {names}, but do not rely on that choice."
            )
        return (
            f"The chosen commands are {names}. {score}, so this is above chance ({p_value}). "
            f"The choice was made afresh for each of {len(self.folds)} folds, and "
            f"{self.agreeing_folds} of them made this one. Blinks, movement and muscle can tell "
            "commands apart too: only an audit of confounds looks for them."
        )
