"""Export sessions to a BIDS data set, new or existing."""

import argparse
from pathlib import Path
from typing import Any

from unspoken.cli.analysing import progress_bar
from unspoken.errors import ExchangeError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sessions", metavar="SESSION", type=Path, nargs="+")
    parser.add_argument("--to", metavar="DIR", type=Path, required=True, help="the data set")
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=("brainvision", "edf"),
        default="brainvision",
        help="brainvision (the default) keeps every value; edf has 16 bits",
    )
    parser.add_argument(
        "--label",
        metavar="OLD=NEW",
        type=_label,
        action="append",
        default=[],
        help="export the participant OLD as sub-NEW; may be repeated",
    )
    parser.add_argument(
        "--shift-dates",
        action="store_true",
        help="hide the dates, by a secret number of days that stays each participant's own",
    )
    parser.add_argument(
        "--shift-days",
        metavar="N",
        type=int,
        help="add N days to every date; 0 gives true dates (default: as in earlier exports)",
    )
    parser.add_argument(
        "--author", metavar="NAME", action="append", default=[], help="may be repeated"
    )
    parser.add_argument("--licence", "--license", metavar="NAME", help="such as CC0 or CC-BY-4.0")
    parser.add_argument(
        "--include-questions", action="store_true", help="add the text of questions and answers"
    )
    parser.add_argument("--include-notes", action="store_true", help="add the operator's notes")
    parser.add_argument(
        "--include-addresses",
        action="store_true",
        help="add device names, sources and fault messages, which may name hosts and paths",
    )
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="replace what differs from an earlier export; edits made by hand stay",
    )


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from dataclasses import asdict

    from unspoken.exchange.bids.export import export_bids

    labels: dict[str, str] = {}
    for code, label in arguments.label:
        if labels.setdefault(code, label) != label:
            raise ExchangeError(f"{code} is given the labels {labels[code]} and {label}. Keep one.")
    with progress_bar() as progress:
        exported = export_bids(
            arguments.sessions,
            arguments.to,
            file_format=arguments.format,
            labels=labels,
            shift_days=arguments.shift_days,
            shift_dates=arguments.shift_dates,
            authors=arguments.author,
            licence=arguments.licence,
            include_questions=arguments.include_questions,
            include_notes=arguments.include_notes,
            include_addresses=arguments.include_addresses,
            overwrite=arguments.overwrite,
            progress=progress,
        )
    return asdict(exported) | {"root": str(exported.root)}


def describe(result: dict[str, Any]) -> str:
    subjects = ", ".join(f"sub-{label}" for label in result["labels"].values())
    lines = [
        f"Data set: {result['root']}",
        f"Participants: {subjects}",
        f"Runs: {result['written']} written and read back, {result['unchanged']} unchanged",
    ]
    return "\n".join(lines + [f"Note: {warning}" for warning in result["warnings"]])


def _label(text: str) -> tuple[str, str]:
    code, _, label = (part.strip() for part in text.partition("="))
    if not code or not label:
        raise argparse.ArgumentTypeError(f"expected OLD=NEW, such as P-01=P01, not '{text}'")
    return code, label.removeprefix("sub-")
