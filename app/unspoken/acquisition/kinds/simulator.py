"""`sim`: a simulated subject."""

from typing import TYPE_CHECKING

from unspoken.acquisition.kinds.base import Offer, SourceKind, SourceOptions
from unspoken.clock import Clock

if TYPE_CHECKING:
    from unspoken.acquisition.source import Source


class SimulatorKind(SourceKind):
    """The target holds the simulator's options, such as `null` or `strength=2,channels=64`."""

    usage = ("sim", "sim:null")
    needs_target = False
    real_time = False
    simulated = True
    standing_offers = (
        Offer("sim", "Simulated headset", "No person is recorded. For learning the app."),
        Offer("sim:null", "Simulated headset, no task effect", "What chance looks like."),
    )

    def make(self, target: str, clock: Clock, options: SourceOptions) -> "Source":
        from unspoken.acquisition.simulator.source import SimulatedSource, parse_settings

        return SimulatedSource(parse_settings(target, options.like), clock, options.seed)
