"""The facts of sliding cues (Cavallini 2023, section 3.2.3)."""

from typing import TYPE_CHECKING

from unspoken.protocols.paradigms.base import EPOCH_KEYS, Paradigm, Span

if TYPE_CHECKING:
    from unspoken.protocols.model import Protocol

# A cue comes into view from this far right of the centre on a 1920-pixel screen.
_SLIDE_IN_PIXELS = 960


class Sliding(Paradigm):
    """Cues slide in from the right. The go-cue is the moment one covers the central cross."""

    name = "sliding"
    title = "Sliding cues"
    keys = f"{EPOCH_KEYS} k c none spacing_seconds slide_pixels_per_second"

    def trial_seconds(self, protocol: "Protocol", *, feedback: bool) -> float:
        return protocol.timing.spacing_seconds

    def lead_in_seconds(self, protocol: "Protocol") -> float:
        travel = _SLIDE_IN_PIXELS / protocol.display.slide_pixels_per_second
        in_view = min(travel, 2 * protocol.timing.spacing_seconds)
        return max(super().lead_in_seconds(protocol), in_view)

    def plot_spans(self, protocol: "Protocol") -> tuple[Span, Span]:
        return (-1.0, 1.0), (-1.0, 1.5)

    def cue_within(self, protocol: "Protocol", window: Span, *, feedback: bool) -> str | None:
        return "the sliding cues, which name the classes, are in view throughout"

    def describe_cues(self, protocol: "Protocol") -> str:
        return (
            f"Cues slide across the screen {protocol.timing.spacing_seconds:g} s apart; the go-cue "
            "is the moment at which one covers the central cross."
        )
