"""`explore:NAME`: a Mentalab Explore headset, over Bluetooth."""

from typing import TYPE_CHECKING

from unspoken.acquisition.kinds.base import Check, Offer, SourceKind, SourceOptions
from unspoken.clock import Clock

if TYPE_CHECKING:
    from unspoken.acquisition.source import Source


class ExploreKind(SourceKind):
    """The target is a headset's name or its serial port."""

    usage = ("explore:NAME",)
    search_seconds = 10.0
    typing_hint = "Not listed? Type its name (Explore_1A2B) or its port (COM5)"
    # Mentalab's own program can stream the headset over LSL.
    fallback = ("lsl", "LSL streams")
    usual_montages = ("speech32", "speech8")

    def make(self, target: str, clock: Clock, options: SourceOptions) -> "Source":
        from unspoken.acquisition.explore.source import ExploreSource

        return ExploreSource(target)

    def find(self) -> list[Offer]:
        from unspoken.acquisition.explore.discovery import find_headsets

        return find_headsets()

    def checks(self) -> dict[str, Check]:
        from unspoken.acquisition.explore.checks import check_bluetooth, check_ports

        return {"Bluetooth": check_bluetooth, "Ports": check_ports}
