"""The registry of source kinds, and the step from a spec such as `lsl:NAME` to a source."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from unspoken.acquisition.kinds import explore, lsl, playback, replay, simulator
from unspoken.acquisition.kinds.base import SourceKind, SourceOptions
from unspoken.clock import Clock
from unspoken.errors import SourceError

if TYPE_CHECKING:
    from unspoken.acquisition.source import Source

# Help texts, the Connect step and `unspoken doctor` list the kinds in this order.
_KINDS: dict[str, SourceKind] = {
    "sim": simulator.SimulatorKind(),
    "explore": explore.ExploreKind(),
    "lsl": lsl.LslKind(),
    "playback": playback.PlaybackKind(),
    "replay": replay.ReplayKind(),
}
KINDS: Mapping[str, SourceKind] = _KINDS


def usage() -> str:
    """Every form of spec, as a phrase: "sim, sim:null, … or replay:SESSION"."""
    *others, last = (form for kind in _KINDS.values() for form in kind.usage)
    return f"{', '.join(others)} or {last}"


def fast_kinds() -> list[str]:
    """The names of the kinds that can run faster than real time."""
    return [name for name, kind in _KINDS.items() if not kind.real_time]


def parse_spec(spec: str) -> tuple[SourceKind, str]:
    """A spec's kind and target. Raises SourceError if it names no source."""
    name, _, target = spec.partition(":")
    kind = _KINDS.get(name)
    if not kind or (kind.needs_target and not target):
        raise SourceError(f"'{spec}' is not a source. Use {usage()}.")
    return kind, target


def is_real_time(spec: str) -> bool:
    """Whether the source runs at its own pace, as an amplifier does."""
    return parse_spec(spec)[0].real_time


def make_source(spec: str, clock: Clock, options: SourceOptions) -> "Source":
    """Make the source that `spec` names for a session, without opening it. Raises SourceError."""
    kind, target = parse_spec(spec)
    if kind.real_time and clock.speed != 1:
        others = " or ".join(fast_kinds())
        raise SourceError(f"An amplifier runs in real time. Leave out --speed, or use {others}.")
    if options.markers and not kind.takes_markers:
        raise SourceError("Marker streams are only recorded beside lsl:NAME. Leave out --markers.")
    return kind.make(target, clock, options._replace(may_be_stored=True))
