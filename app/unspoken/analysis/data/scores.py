"""Scores the predictions that were made live, by block and over the session."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unspoken.analysis.data.cues import are_paired, trial_numbers
from unspoken.analysis.statistics import chance
from unspoken.analysis.statistics.intervals import Estimate, estimate
from unspoken.analysis.syllables.measures import control_score
from unspoken.store.block import Block, key_of
from unspoken.store.events import Condition, Cue
from unspoken.store.session import Session


@dataclass(frozen=True)
class BlockScore:
    """The live results of one block.

    `accuracy` is balanced, and None unless epochs of two classes or more were scored. `earlier`
    counts the earlier sessions that its model learned from.
    """

    block: int
    feedback: bool
    practice: bool
    outcome: str | None
    excluded: bool
    epochs: int
    rejected: int
    right: int
    accuracy: float | None
    chance_upper: float | None
    trained_on: tuple[int, ...]
    training_seconds: float | None
    dropped_frames: int
    control_performance: float | None = None
    predicted_accuracy: float | None = None
    bias: float | None = None
    earlier: int = 0
    condition: Condition | None = None


@dataclass(frozen=True)
class SessionScore:
    """The live balanced accuracy over all feedback blocks, and its test against chance.

    Blocks that were excluded from training still count.
    """

    accuracy: float
    epochs: int
    trials: int
    chance_upper: float
    p_value: float
    above_chance: bool
    classes: int = 2

    @property
    def verdict(self) -> str:
        """The accuracy and its significance, in words."""
        finding = (
            "better than chance" if self.above_chance else "not shown to be better than chance"
        )
        p_value = chance.p_in_words(self.p_value)
        among = f" of {self.classes} classes" if self.classes > 2 else ""
        return f"{self.accuracy:.1%} over {self.trials} trials{among}: {finding} ({p_value})"


def block_score(session: Session, block: Block) -> BlockScore:
    """Score one block's live predictions."""
    checks = [block.checks.get(key_of(cue)) for cue in block.whole_cues]
    rejected = sum(bool(check and check.rejected) for check in checks)
    scored = scored_cues(block)
    accuracy = _balanced_accuracy(scored)
    model = session.ledger.models.get(block.model or 0)
    control = control_score([block])
    return BlockScore(
        block=block.number,
        feedback=block.feedback,
        practice=block.practice,
        outcome=block.outcome,
        excluded=block.excluded,
        epochs=len(scored) if block.feedback else len(checks) - rejected,
        rejected=rejected,
        right=sum(cue.label == label for cue, label in scored),
        accuracy=accuracy,
        chance_upper=None if accuracy is None else _chance_upper(scored),
        trained_on=model.trained_on if model else (),
        training_seconds=model.seconds if model else None,
        dropped_frames=block.dropped_frames,
        control_performance=control.control_performance if control else None,
        predicted_accuracy=control.predicted_accuracy if control else None,
        bias=control.bias if control else None,
        earlier=len(model.earlier) if model and not model.fell_back else 0,
        condition=block.condition,
    )


def block_scores(session: Session) -> tuple[BlockScore, ...]:
    """Score every block, except those in which questions were asked."""
    return tuple(block_score(session, block) for block in session.blocks if not block.is_talk)


def session_score(session: Session) -> SessionScore | None:
    """Score all live predictions together. None unless two classes were scored."""
    by_block = [scored_cues(block) for block in session.blocks]
    scored = [pair for pairs in by_block for pair in pairs]
    accuracy = _balanced_accuracy(scored)
    if accuracy is None:
        return None
    paired = are_paired(session.blocks)
    # Labels swap only where chance could have swapped them: within a pair, or else a block.
    groups = [_by_trial(group) for group in (_by_pair(scored) if paired else by_block)]
    p_value = chance.trial_p_value(groups)
    return SessionScore(
        accuracy=accuracy,
        epochs=len(scored),
        trials=len(groups) if paired else sum(map(len, groups)),
        chance_upper=_chance_upper(scored),
        p_value=p_value,
        above_chance=p_value <= chance.ALPHA,
        classes=len({cue.label for cue, _ in scored}),
    )


def live_estimate(session: Session) -> Estimate | None:
    """The accuracy of `session_score` with its precision, counted by whole trials."""
    scored = [pair for block in session.blocks for pair in scored_cues(block)]
    if _balanced_accuracy(scored) is None:
        return None
    labels = np.array([cue.label for cue, _ in scored])
    right = np.array([cue.label == label for cue, label in scored])
    return estimate(labels, right, trial_numbers((cue.block, cue.trial) for cue, _ in scored))


def scored_cues(block: Block) -> list[tuple[Cue, str]]:
    """Each cue that has a prediction, with the predicted label."""
    pairs = [(cue, block.predictions.get(key_of(cue))) for cue in block.whole_cues]
    return [(cue, prediction.label) for cue, prediction in pairs if prediction and prediction.label]


def _chance_upper(scored: Sequence[tuple[Cue, str]]) -> float:
    return chance.balanced_chance_upper(*Counter(cue.label for cue, _ in scored).values())


def _by_pair(scored: Sequence[tuple[Cue, str]]) -> list[list[tuple[Cue, str]]]:
    pairs: dict[tuple[int, int], list[tuple[Cue, str]]] = {}
    for cue, label in scored:
        pairs.setdefault((cue.block, cue.trial), []).append((cue, label))
    return list(pairs.values())


def _by_trial(scored: Sequence[tuple[Cue, str]]) -> list[tuple[str, list[str]]]:
    trials: dict[tuple[int, str], list[str]] = {}
    for cue, label in scored:
        trials.setdefault((cue.trial, cue.label), []).append(label)
    return [(truth, guesses) for (_, truth), guesses in trials.items()]


def _balanced_accuracy(scored: Sequence[tuple[Cue, str]]) -> float | None:
    hits: dict[str, list[bool]] = {}
    for cue, label in scored:
        hits.setdefault(cue.label, []).append(label == cue.label)
    if len(hits) < 2:
        return None
    return sum(sum(each) / len(each) for each in hits.values()) / len(hits)
