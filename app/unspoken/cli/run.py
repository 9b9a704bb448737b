"""Run a session, or resume one."""

import argparse
import threading
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from unspoken.acquisition import sources
from unspoken.cli import options
from unspoken.cli.interrupts import interruption
from unspoken.cli.wording import describe_results
from unspoken.errors import UnspokenError

if TYPE_CHECKING:
    from unspoken.engine.engine import Engine
    from unspoken.engine.session.request import Request

_FIXED_BY_THE_SESSION = (
    "protocol",
    "buffer",
    "calibration_blocks",
    "decoder",
    "senses",
    "seed",
    "subject",
    "earlier",
    "untuned",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser, required=False)
    parser.add_argument("--protocol", metavar="NAME|FILE", help="default: colour-change")
    parser.add_argument("--buffer", help="cumulative, feedback-only, last-N or fixed")
    parser.add_argument(
        "--calibration-blocks", type=int, metavar="N", help="the blocks before feedback starts"
    )
    parser.add_argument("--decoder", help="such as recommended; default: the protocol's")
    parser.add_argument(
        "--senses", choices=options.SENSES, help="whether cues are seen, heard or both"
    )
    parser.add_argument(
        "--earlier",
        type=Path,
        nargs="*",
        action="extend",
        metavar="SESSION",
        help="also train on these sessions, or with none named, on the participant's that suit",
    )
    parser.add_argument(
        "--untuned", action="store_true", default=None, help="ignore the participant's saved tuning"
    )
    parser.add_argument("--headless", action="store_true", help="open no window")
    parser.add_argument(
        "--lsl-outlets", action="store_true", help="publish markers and predictions over LSL"
    )
    parser.add_argument(
        "--resume", type=Path, metavar="SESSION", help="go on from this session's next block"
    )
    options.add_destination(parser)


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    request = _request(arguments)
    from unspoken.analysis.data.overview import results, signal_warnings
    from unspoken.store.events import Fault

    if arguments.headless:
        from unspoken.engine.session.headless import run_headless

        with interruption() as interrupted, closing(_Progress(interrupted)) as progress:
            session = run_headless(request, progress.watch)
    else:
        from unspoken.gui.launch import run_in_window

        session = run_in_window(request)
    faults = [fault.message for fault in session.ledger.events(Fault)]
    return results(session) | {"warnings": signal_warnings(session), "faults": faults}


def describe(result: dict[str, Any]) -> str:
    warnings = (f"Warning: {warning}" for warning in result["warnings"])
    return "\n".join([describe_results(result), *warnings])


def _request(arguments: argparse.Namespace) -> "Request":
    if not arguments.source and not arguments.resume:
        raise UnspokenError(f"Give --source: {sources.usage()}.")
    from unspoken.engine.session.request import resuming

    request = options.request(
        arguments,
        protocol=arguments.protocol,
        buffer=arguments.buffer,
        calibration_blocks=arguments.calibration_blocks,
        decoder=arguments.decoder,
        senses=arguments.senses,
        lsl_outlets=arguments.lsl_outlets,
        earlier=None if arguments.earlier is None else tuple(arguments.earlier),
        untuned=bool(arguments.untuned),
    )
    if not arguments.resume:
        return request
    for name in _FIXED_BY_THE_SESSION:
        if getattr(arguments, name) is not None:
            flag = name.replace("_", "-")
            raise UnspokenError(f"A resumed session keeps its own settings. Leave out --{flag}.")
    return resuming(request, arguments.resume)


class _Progress:
    """A headless run's progress bar and notices. It also ends the run on Ctrl+C."""

    def __init__(self, interrupted: threading.Event) -> None:
        from tqdm import tqdm

        self._interrupted = interrupted
        self._bar = tqdm(unit="trial", disable=None, leave=False)
        self._said: tuple[str, ...] = ()

    def close(self) -> None:
        self._bar.close()

    def watch(self, engine: "Engine") -> None:
        """Bring the bar up to date, after each tick of the engine."""
        if not engine.run:
            return
        if self._interrupted.is_set():
            engine.run.end_early()
        status, alarm = engine.run.status, engine.feed.alarm
        current = (*status.notices, *([alarm.message] if alarm else []))
        for message in current:
            if message not in self._said:
                self._bar.write(message)
        self._said = current
        if status.step:
            self._bar.total = status.step_count * status.trial_count
            done = (status.step.number - 1) * status.trial_count + status.trials_done
            self._bar.update(done - self._bar.n)
