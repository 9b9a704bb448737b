"""Choose the adaptive LDA's update coefficients, for a group or for one person."""

import argparse
from pathlib import Path
from typing import Any

from unspoken.cli.analysing import framed, progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sessions", metavar="SESSION", nargs="+", type=Path)
    parser.add_argument(
        "--calibration-blocks",
        type=int,
        metavar="N",
        help="the blocks to fit on (default: those before feedback, or else the first half)",
    )
    parser.add_argument(
        "--save",
        action="store_true",
        help="use each participant's own pair in their next session with the adaptive LDA",
    )
    parser.add_argument(
        "--save-group", action="store_true", help="the same, with the group's pair for everyone"
    )


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from dataclasses import asdict

    from unspoken.analysis.syllables.tuning import save_pairs, tune_adaptation
    from unspoken.errors import UnspokenError
    from unspoken.store.adaptations import all_adaptations
    from unspoken.store.session import Session

    if arguments.save and arguments.save_group:
        raise UnspokenError("Only one pair can be saved. Give --save or --save-group.")
    sessions = [Session(path) for path in arguments.sessions]
    saving = arguments.save or arguments.save_group
    for session in sessions if saving else ():
        # A damaged file is better found before the search than after it.
        all_adaptations(session.path.parent)
    with progress_bar() as progress:
        tuning = tune_adaptation(
            sessions, calibration_blocks=arguments.calibration_blocks, progress=progress
        )
    saved = save_pairs(tuning, "own" if arguments.save else "group") if saving else []
    return asdict(tuning) | {"saved_to": list(map(str, saved))}


def describe(result: dict[str, Any]) -> str:
    from unspoken.analysis.syllables.wording import finding_lines, map_lines

    saved = ", ".join(result["saved_to"])
    ending = f"Saved to {saved}." if saved else "Not saved. To use a pair next time, add --save."
    return framed(result, [*map_lines(result), "", *finding_lines(result), "", ending])
