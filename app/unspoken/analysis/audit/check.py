"""The outcome of looking for one confound."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from unspoken.analysis.statistics.chance import ALPHA

Kind: TypeAlias = Literal["blinks", "motion", "muscle", "time"]

CONFOUNDS = {
    "blinks": "blinking",
    "motion": "head motion",
    "muscle": "muscle activity",
    "time": "the order of the trials",
}
REMEDIES = {
    "blinks": "Ask for blinks only in the rest between trials, in every class alike.",
    "motion": "Ask the participant to keep their head still, and offer a headrest.",
    "muscle": "Ask the participant to keep jaw, tongue and face relaxed.",
    "time": "Mix the classes in random order within every block.",
}


@dataclass(frozen=True)
class Check:
    """A check that is not `testable` has no figures, and is not a pass."""

    kind: Kind
    effect_size: float | None
    effect_name: str
    p_value: float | None
    flagged: bool
    testable: bool
    verdict: str


def tested(
    kind: Kind, effect_name: str, effect_size: float, p_value: float, *, found: str, clear: str
) -> Check:
    flagged = bool(p_value <= ALPHA)
    verdict = found if flagged else clear
    return Check(kind, float(effect_size), effect_name, float(p_value), flagged, True, verdict)


def untestable(kind: Kind, effect_name: str, reason: str) -> Check:
    verdict = f"Not checked: {reason}. This confound is not ruled out."
    return Check(kind, None, effect_name, None, False, False, verdict)
