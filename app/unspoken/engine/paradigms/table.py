"""The paradigms that a protocol can name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from unspoken.engine.control import ControlExaminer
from unspoken.engine.examiner import Examiner
from unspoken.engine.paradigms import colour_change, commands, following, sliding, syllables
from unspoken.engine.paradigms.following import Painter
from unspoken.engine.stage import Script, Stage
from unspoken.engine.trials import Trial
from unspoken.protocols.schedule import TrialPlan


@dataclass(frozen=True)
class Paradigm:
    """`perform` cues a subject. `follow` and `paint` show cues that a recording has fixed."""

    perform: Callable[[Stage, Sequence[TrialPlan]], Script]
    paint: Painter
    follow: Callable[[Stage, Sequence[Trial], Painter], Script] = following.follow
    examiner: type[Examiner] = Examiner


PARADIGMS = {
    "colour-change": Paradigm(colour_change.perform, colour_change.paint),
    "sliding": Paradigm(sliding.perform, sliding.paint),
    "commands": Paradigm(commands.perform, commands.paint),
    "syllables": Paradigm(syllables.perform, syllables.paint, syllables.follow, ControlExaminer),
}
