"""The facts of each paradigm: its checks, timing, classes, decoders, wording and report sections.

Start with `base.py`, which lists the facts. Other code reaches them as `protocol.facts`. The
module of the same name in `engine/paradigms` puts the paradigm's cues on the screen.
"""

from unspoken.protocols.paradigms.base import Paradigm
from unspoken.protocols.paradigms.colour_change import ColourChange
from unspoken.protocols.paradigms.commands import Commands
from unspoken.protocols.paradigms.sliding import Sliding
from unspoken.protocols.paradigms.switch import SelfPacedSwitch
from unspoken.protocols.paradigms.syllables import Syllables
from unspoken.protocols.paradigms.two_signal import TwoSignal

FACTS: dict[str, Paradigm] = {
    each.name: each
    for each in (ColourChange(), Sliding(), Commands(), Syllables(), TwoSignal(), SelfPacedSwitch())
}
