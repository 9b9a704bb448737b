"""The paired test of the static against the adaptive LDA, from the blocks that each drove live."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, TypeAlias

import numpy as np

from unspoken.analysis.evaluation.provenance import own_protocol
from unspoken.analysis.report.wording import signed
from unspoken.analysis.statistics.chance import p_in_words
from unspoken.analysis.statistics.paired import (
    PAIRED_ALPHA,
    PairedT,
    fewest_pairs,
    paired_t,
    sign_test,
)
from unspoken.analysis.syllables.measures import control_score
from unspoken.analysis.syllables.windows import opening_windows
from unspoken.analysis.syllables.wording import MEASURE_NAMES
from unspoken.store.block import Block
from unspoken.store.events import Condition
from unspoken.store.session import Session

# A full battery cuts a trial short, which lifts the other measures by more for some decoders.
DECIDING = "opening_control"

# A fraction for each of `MEASURE_NAMES`.
Measures: TypeAlias = dict[str, float]
Unit: TypeAlias = Literal["blocks", "participants"]
Finding: TypeAlias = Literal["adaptive", "static", "not-shown", "too-few-pairs"]


@dataclass(frozen=True)
class Paired:
    """Both conditions' measures in two neighbouring blocks, or in one participant's blocks.

    `first` is the condition that came first.
    """

    name: str
    first: Condition
    static: Measures
    adaptive: Measures


@dataclass(frozen=True)
class Comparison:
    """Each condition's means over `pairs`, and by measure the tests of adaptive − static.

    Means need a pair, and tests two. `finding` names the better condition, if `DECIDING` shows one.
    """

    unit: Unit
    pairs: tuple[Paired, ...]
    static: Measures
    adaptive: Measures
    tests: dict[str, PairedT]
    finding: Finding
    cautions: tuple[str, ...]

    @property
    def verdict(self) -> str:
        """The finding, in a sentence or two."""
        count, plural = len(self.pairs), "s" * (len(self.pairs) != 1)
        pairs = f"pair{plural} of blocks" if self.unit == "blocks" else f"participant{plural}"
        if self.finding == "too-few-pairs":
            return (
                "There are too few pairs to show a difference between the static and the adaptive "
                f"LDA: {count} {pairs}, where it takes {fewest_pairs()}."
            )
        test = self.tests[DECIDING]
        spread = "the same in each"
        if test.interval and test.p_value is not None:
            low, high = (signed(100 * end) for end in test.interval)
            spread = f"95% interval {low} to {high}, {p_in_words(test.p_value)}"
        reading = {
            "adaptive": "The adaptive LDA did better than the static one",
            "static": "The static LDA did better than the adaptive one",
            "not-shown": "No difference was shown between the static and the adaptive LDA",
        }[self.finding]
        return (
            f"{reading}. Over {count} {pairs}, adapting changed control at the start of trials by "
            f"{signed(100 * test.difference)} points ({spread})."
        )


def compare(pairs: Sequence[Paired], unit: Unit, cautions: Sequence[str] = ()) -> Comparison:
    """Test each measure over these pairs."""
    static, adaptive = (
        {name: np.array([getattr(pair, side)[name] for pair in pairs]) for name in MEASURE_NAMES}
        for side in ("static", "adaptive")
    )
    tests = {
        name: paired_t(name, ("adaptive", "static"), adaptive[name], static[name])
        for name in (MEASURE_NAMES if len(pairs) > 1 else ())
    }
    finding: Finding = "too-few-pairs"
    if len(pairs) >= fewest_pairs():
        test = tests[DECIDING]
        p_value = test.p_value
        if p_value is None:
            p_value = sign_test(adaptive[DECIDING] - static[DECIDING])
        better: Condition = "adaptive" if test.difference > 0 else "static"
        finding = better if p_value <= PAIRED_ALPHA else "not-shown"
    means = _means([pair.static for pair in pairs]), _means([pair.adaptive for pair in pairs])
    return Comparison(unit, tuple(pairs), *means, tests, finding, tuple(cautions))


def compare_blocks(session: Session) -> Comparison:
    """Compare the conditions within a session, over pairs of neighbouring blocks.

    A step counts once it has been completed, with the trials of all its attempts, excluded ones
    too. Repeating or excluding a block that went badly thus cannot take it out of the test.
    """
    opening = opening_windows(session, own_protocol(session))
    attempts: dict[int, list[Block]] = {}
    for block in session.blocks:
        if block.condition:
            attempts.setdefault(block.step, []).append(block)
    scored = {step: each for step in attempts if (each := step_measures(attempts[step], opening))}
    pairs, left_out = [], set(attempts)
    for step in sorted(scored):
        if step not in left_out or step + 1 not in scored:
            continue
        first, second = attempts[step], attempts[step + 1]
        leads = first[0].condition
        if leads and leads != second[0].condition:
            static, adaptive = (step, step + 1) if leads == "static" else (step + 1, step)
            pairs.append(Paired(_numbers(first + second), leads, scored[static], scored[adaptive]))
            left_out -= {step, step + 1}
    unpaired = [block for step in left_out for block in attempts[step]]
    return compare(pairs, "blocks", _cautions(session, pairs, unpaired))


def compare_participants(
    blocks: Mapping[str, Sequence[Paired]], cautions: Sequence[str] = ()
) -> Comparison:
    """Compare the conditions across people, given each one's pairs of blocks in order."""
    people = [
        Paired(
            name, own[0].first, _means([p.static for p in own]), _means([p.adaptive for p in own])
        )
        for name, own in blocks.items()
        if own
    ]
    return compare(people, "participants", cautions)


def step_measures(attempts: Sequence[Block], opening: int) -> Measures | None:
    """One step's measures, from its attempts. Every trial has the `opening` first windows."""
    whole, start = control_score(attempts), control_score(attempts, opening)
    if not whole or not start or all(block.outcome != "completed" for block in attempts):
        return None
    return {
        DECIDING: start.control_performance,
        "control_performance": whole.control_performance,
        "predicted_accuracy": whole.predicted_accuracy,
    }


def _means(rows: Sequence[Measures]) -> Measures:
    return {name: fmean(row[name] for row in rows) for name in MEASURE_NAMES} if rows else {}


def _numbers(blocks: Sequence[Block]) -> str:
    return ", ".join(map(str, sorted(block.number for block in blocks)))


def _cautions(session: Session, pairs: Sequence[Paired], unpaired: Sequence[Block]) -> list[str]:
    cautions = []
    if session.header.origin == "replay":
        cautions.append("This is a replay: the participant saw none of this feedback.")
    if unpaired:
        cautions.append(
            f"Left out, for want of a finished pair: block{'s' * (len(unpaired) > 1)} "
            f"{_numbers(unpaired)}."
        )
    leading = sum(pair.first == "adaptive" for pair in pairs)
    if 2 * leading != len(pairs):
        cautions.append(
            f"The order is not balanced: the adaptive LDA came first in {leading} of "
            f"{len(pairs)}, so drift or fatigue can favour one."
        )
    if not session.complete:
        cautions.append(
            "The session is not complete. If it was ended for its scores, the test does not hold."
        )
    return cautions
