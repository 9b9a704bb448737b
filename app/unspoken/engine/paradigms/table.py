"""The paradigms that a protocol can name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from unspoken.engine.paradigms import colour_change, commands, following, sliding, syllables
from unspoken.engine.paradigms.context import BlockContext, Script
from unspoken.engine.paradigms.following import Painter
from unspoken.engine.trials.continuous import ContinuousScorer
from unspoken.engine.trials.scorer import EpochScorer
from unspoken.engine.trials.tracker import Trial
from unspoken.protocols.schedule import TrialPlan


@dataclass(frozen=True)
class Paradigm:
    """`perform` cues a subject. `follow` and `paint` show cues that a recording has fixed."""

    perform: Callable[[BlockContext, Sequence[TrialPlan]], Script]
    paint: Painter
    follow: Callable[[BlockContext, Sequence[Trial], Painter], Script] = following.follow
    scorer: type[EpochScorer] = EpochScorer


PARADIGMS = {
    "colour-change": Paradigm(colour_change.perform, colour_change.paint),
    "sliding": Paradigm(sliding.perform, sliding.paint),
    "commands": Paradigm(commands.perform, commands.paint),
    "syllables": Paradigm(syllables.perform, syllables.paint, syllables.follow, ContinuousScorer),
}
