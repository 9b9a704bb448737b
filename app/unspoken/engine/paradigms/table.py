"""The paradigms that a protocol can name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from unspoken.engine.paradigms import colour_change, commands, sliding
from unspoken.engine.paradigms.following import Painter
from unspoken.engine.stage import Script, Stage
from unspoken.protocols.schedule import TrialPlan


@dataclass(frozen=True)
class Paradigm:
    """`perform` cues a subject. `paint` shows cues whose times a recording has fixed."""

    perform: Callable[[Stage, Sequence[TrialPlan]], Script]
    paint: Painter


PARADIGMS = {
    "colour-change": Paradigm(colour_change.perform, colour_change.paint),
    "sliding": Paradigm(sliding.perform, sliding.paint),
    "commands": Paradigm(commands.perform, commands.paint),
}
