"""Record the signal for some seconds, with no protocol."""

import argparse
from contextlib import closing
from typing import Any

from unspoken.cli import inspect, options
from unspoken.cli.interrupts import interruption

describe = inspect.describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser, required=True)
    parser.add_argument("--seconds", type=options.positive, required=True)
    options.add_destination(parser)


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from tqdm import tqdm

    from unspoken.analysis.data.overview import overview
    from unspoken.engine.session.plain_recording import record
    from unspoken.engine.session.request import connect

    request = options.request(arguments)
    subject = request.chosen_subject()
    engine, decoded = connect(request, request.clock(watched=False))
    bar = tqdm(total=round(arguments.seconds), unit="s", disable=None, leave=False)
    alarms = [None]

    def carry_on(seconds_done: float) -> bool:
        bar.update(round(seconds_done) - bar.n)
        alarm: Any = engine.feed.alarm
        if alarm and alarm != alarms[0]:
            bar.write(alarm.message)
        alarms[0] = alarm
        return not interrupted.is_set()

    with closing(engine), bar, interruption() as interrupted:
        for guess in engine.source.guesses:
            bar.write(guess)
        session = record(
            engine, request.data_dir, subject, arguments.seconds, decoded=decoded, carry_on=carry_on
        )
    return overview(session)
