"""From `sim`, `explore:NAME`, `lsl:NAME` or `replay:SESSION` to a source."""

from collections.abc import Callable
from dataclasses import dataclass

from unspoken.acquisition.source import Source
from unspoken.clock import Clock
from unspoken.errors import SourceError


@dataclass(frozen=True)
class SourceOptions:
    seed: int = 0
    unit: str | None = None
    marker_streams: tuple[str, ...] | None = None


def _simulator(target: str, clock: Clock, options: SourceOptions) -> Source:
    from unspoken.acquisition.simulator.source import SimulatedSource, parse_settings

    return SimulatedSource(parse_settings(target), clock, options.seed)


def _replay(target: str, clock: Clock, options: SourceOptions) -> Source:
    from unspoken.acquisition.replay import ReplaySource
    from unspoken.store.session import Session

    return ReplaySource(Session(target), clock)


def _explore(target: str, clock: Clock, options: SourceOptions) -> Source:
    from unspoken.acquisition.explore.source import ExploreSource

    return ExploreSource(target)


def _lsl(target: str, clock: Clock, options: SourceOptions) -> Source:
    from unspoken.acquisition.lsl.source import LslSource

    return LslSource(target, unit=options.unit, marker_streams=options.marker_streams)


@dataclass(frozen=True)
class _Kind:
    make: Callable[[str, Clock, SourceOptions], Source]
    real_time: bool
    needs_target: bool = True


_KINDS = {
    "sim": _Kind(_simulator, real_time=False, needs_target=False),
    "replay": _Kind(_replay, real_time=False),
    "explore": _Kind(_explore, real_time=True),
    "lsl": _Kind(_lsl, real_time=True),
}


def _parsed(spec: str) -> tuple[_Kind, str]:
    name, _, target = spec.partition(":")
    kind = _KINDS.get(name)
    if not kind or (kind.needs_target and not target):
        raise SourceError(
            f"'{spec}' is not a source. "
            "Use sim, sim:null, explore:NAME, lsl:NAME or replay:SESSION."
        )
    return kind, target


def is_real_time(spec: str) -> bool:
    return _parsed(spec)[0].real_time


def make_source(spec: str, clock: Clock, options: SourceOptions) -> Source:
    kind, target = _parsed(spec)
    if kind.real_time and clock.speed != 1:
        raise SourceError(
            "An amplifier runs in real time. Leave out --speed, or use sim or replay."
        )
    return kind.make(target, clock, options)
