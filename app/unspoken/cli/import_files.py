"""Make a session from recordings, a block per file."""

import argparse
from pathlib import Path
from typing import Any

from unspoken.cli import inspect, options
from unspoken.cli.analysing import progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="+",
        type=Path,
        help="EDF, BDF, BrainVision, FIF, EEGLAB, XDF, Mentalab CSV or BIN, or a BIDS folder",
    )
    parser.add_argument(
        "--map",
        metavar="T0=NONE,T1=LEFT",
        type=_pairs,
        help="the events that are cues, and their words; NONE is rest",
    )
    parser.add_argument("--channels", metavar="A,B", type=_items, help="the EEG channels to keep")
    parser.add_argument(
        "--events",
        metavar="FILE.tsv",
        type=Path,
        action="append",
        help="a table of onset, duration, trial_type and perhaps trial; once for each FILE",
    )
    parser.add_argument(
        "--names", metavar="F5,FC5", type=_items, help="new names for the EEG channels, in order"
    )
    parser.add_argument("--unit", help="of the file's numbers: V, mV, uV, nV, or µV per count")
    options.add_destination(parser)


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from unspoken.analysis.data.overview import overview
    from unspoken.exchange.importing.importer import import_files

    with progress_bar() as progress:
        imported = import_files(
            arguments.files,
            data_dir=options.data_dir(arguments),
            subject=arguments.subject,
            code_map=arguments.map,
            channels=arguments.channels,
            names=arguments.names,
            events=arguments.events or (),
            unit=arguments.unit,
            progress=progress,
        )
    return overview(imported.session) | {"warnings": list(imported.warnings)}


def describe(result: dict[str, Any]) -> str:
    return "\n".join([inspect.describe(result), *(f"Warning: {w}" for w in result["warnings"])])


def _items(text: str) -> list[str]:
    items = [item.strip() for item in text.split(",") if item.strip()]
    if not items:
        raise argparse.ArgumentTypeError("expected one or more, separated by commas")
    return items


def _pairs(text: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in _items(text):
        code, _, word = (part.strip() for part in item.rpartition("="))
        if not code or not word:
            raise argparse.ArgumentTypeError(f"expected CODE=WORD, such as T0=NONE, not '{item}'")
        if pairs.setdefault(code, word) != word:
            raise argparse.ArgumentTypeError(f"'{code}' is given two words")
    return pairs
