"""The table of paradigms that the engine can run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from unspoken.engine.display.screen import Scene
from unspoken.engine.paradigms import (
    colour_change,
    commands,
    following,
    sliding,
    switch,
    syllables,
    two_signal,
)
from unspoken.engine.paradigms.context import BlockContext, Script
from unspoken.engine.paradigms.following import Painter
from unspoken.engine.trials.continuous import ContinuousScorer
from unspoken.engine.trials.scorer import EpochScorer
from unspoken.engine.trials.self_paced import SwitchScorer
from unspoken.engine.trials.trial import Trial
from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import TrialPlan


@dataclass(frozen=True)
class Cueing:
    """The functions that put one paradigm on the screen.

    `perform` cues a subject through the planned trials. `paint` gives the scenes of trials whose
    times are fixed, as in a replay, and `follow` runs such trials. `preview` gives the scenes that
    the protocol editor plays. `scorer` turns each cue's signal into a prediction.
    """

    perform: Callable[[BlockContext, Sequence[TrialPlan]], Script]
    paint: Painter
    preview: Callable[[Protocol], tuple[list[Scene], float]]
    follow: Callable[[BlockContext, Sequence[Trial], Painter], Script] = following.follow
    scorer: type[EpochScorer] = EpochScorer


PARADIGMS = {
    "colour-change": Cueing(colour_change.perform, colour_change.paint, colour_change.preview),
    "sliding": Cueing(sliding.perform, sliding.paint, sliding.preview),
    "commands": Cueing(commands.perform, commands.paint, commands.preview),
    "syllables": Cueing(
        syllables.perform, syllables.paint, syllables.preview, syllables.follow, ContinuousScorer
    ),
    "two-signal": Cueing(two_signal.perform, two_signal.paint, two_signal.preview),
    "switch": Cueing(switch.perform, switch.paint, switch.preview, switch.follow, SwitchScorer),
}
