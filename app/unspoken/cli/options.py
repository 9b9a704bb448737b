"""Options that several commands share."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from unspoken.acquisition import sources
from unspoken.cli.path_arguments import only_match

if TYPE_CHECKING:
    from unspoken.engine.session.request import Request

SENSES = ("eye", "ear", "both")


def add_destination(parser: argparse.ArgumentParser) -> None:
    """Add `--subject` and `--data-dir`."""
    parser.add_argument("--subject", metavar="ID", help="the participant's code, such as P01")
    parser.add_argument(
        "--data-dir", metavar="DIR", type=Path, help="where sessions are kept (default: ~/Unspoken)"
    )


def add_source(parser: argparse.ArgumentParser, *, required: bool) -> None:
    """Add `--source`, and the options for its channels, unit, markers, seed and speed."""
    parser.add_argument("--source", required=required, help=sources.usage())
    parser.add_argument(
        "--montage",
        "--channels",
        metavar="NAME|A,B",
        help="the channels to decode; also names an amplifier's unnamed channels, in order",
    )
    parser.add_argument("--unit", help="of an LSL stream: V, mV, uV, nV, or µV per count")
    parser.add_argument(
        "--markers",
        type=_stream_names,
        metavar="A,B|none",
        help="the LSL marker streams to record beside an LSL amplifier; default: all",
    )
    parser.add_argument("--seed", type=seed, help="for the schedule and the simulator")
    fast = " and ".join(sources.fast_kinds())
    parser.add_argument(
        "--speed", type=_speed, default=1.0, metavar="N|max", help=f"for {fast} only"
    )


def request(arguments: argparse.Namespace, **more: Any) -> "Request":
    """The request made by the options of `add_source` and `add_destination`, and `more` fields."""
    from unspoken.engine.session.request import Request, new_seed

    return Request(
        source=_source(arguments.source or ""),
        data_dir=data_dir(arguments),
        subject=arguments.subject,
        montage=arguments.montage,
        unit=arguments.unit,
        markers=arguments.markers,
        seed=new_seed() if arguments.seed is None else arguments.seed,
        speed=arguments.speed,
        **more,
    )


def _source(spec: str) -> str:
    """`spec`, with wildcards expanded where its target is a session."""
    name, _, target = spec.partition(":")
    kind = sources.KINDS.get(name)
    is_session = kind and target and f"{name}:SESSION" in kind.usage
    return f"{name}:{only_match(target)}" if is_session else spec


def data_dir(arguments: argparse.Namespace) -> Path:
    """The folder given by `--data-dir`, or else the usual one."""
    from unspoken.store.settings import chosen_data_dir

    return arguments.data_dir or chosen_data_dir()


def positive(text: str) -> float:
    """Parse a finite number above 0."""
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number above 0, not '{text}'")


def _stream_names(text: str) -> tuple[str, ...]:
    names = tuple(filter(None, map(str.strip, text.split(","))))
    if not names:
        raise argparse.ArgumentTypeError("expected the names of streams, or none")
    return () if text.strip().lower() == "none" else names


def _speed(text: str) -> float:
    return math.inf if text == "max" else positive(text)


def seed(text: str) -> int:
    if not text.isdecimal() or len(text) > 18:
        raise argparse.ArgumentTypeError(f"expected a whole number from 0 up, not '{text}'")
    return int(text)
