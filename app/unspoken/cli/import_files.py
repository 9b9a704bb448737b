"""Make a session from recordings, a block per file."""

import argparse
import json
from pathlib import Path
from typing import Any

from unspoken.cli import inspect, options
from unspoken.cli.analysing import progress_bar
from unspoken.text import decode_text

describe = inspect.describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="+",
        type=Path,
        help="EDF, BDF, BrainVision, FIF, EEGLAB, XDF, a headset's table, a BIDS folder, and more",
    )
    parser.add_argument(
        "--map",
        metavar="T0=NONE,T1=LEFT",
        type=_pairs,
        help="the events that are cues, and their words; NONE is rest. Or JSON, or a .json file",
    )
    parser.add_argument(
        "--markers",
        metavar="A,B",
        type=_streams,
        help="the marker streams or trigger channels that give the cues, or none",
    )
    parser.add_argument(
        "--label-column",
        metavar="COLUMN",
        help="the column that labels a table's events or epochs; 'file' for the epochs' file",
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
    parser.add_argument(
        "--sfreq", metavar="HZ", type=options.positive, help="of a table or an XDF stream"
    )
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
            markers=arguments.markers,
            label_column=arguments.label_column,
            sfreq=arguments.sfreq,
            progress=progress,
        )
    return overview(imported.session) | {"warnings": list(imported.warnings)}


def _items(text: str) -> list[str]:
    items = [item.strip() for item in text.split(",") if item.strip()]
    if not items:
        raise argparse.ArgumentTypeError("expected one or more, separated by commas")
    return items


def _streams(text: str) -> list[str]:
    return [] if text.strip().lower() == "none" else _items(text)


def _pairs(text: str) -> dict[str, str]:
    """The map, from CODE=WORD pairs, a JSON object, or a file that holds one."""
    if text.lower().endswith(".json") and "=" not in text:
        try:
            text = decode_text(Path(text).expanduser().read_bytes())
        except (OSError, ValueError):
            raise argparse.ArgumentTypeError(f"cannot read {text}; check its path") from None
    pairs: dict[str, str] = {}
    for code, word in _from_json(text) or _from_list(text):
        if not isinstance(word, str) or not code.strip() or not word.strip():
            raise _no_pair(f"{code}={word}")
        if pairs.setdefault(code.strip(), word.strip()) != word.strip():
            raise argparse.ArgumentTypeError(f"'{code.strip()}' is given two words")
    return pairs


def _from_json(text: str) -> list[tuple[str, Any]]:
    try:
        return json.loads(text, object_pairs_hook=list) if text.lstrip().startswith("{") else []
    except (ValueError, RecursionError):
        return []


def _from_list(text: str) -> list[tuple[str, str]]:
    """A comma ends a pair only after its word, so a code may hold commas."""
    pairs = []
    parts: list[str] = []
    for part in text.split(","):
        parts += [part] if parts or part.strip() else []
        if "=" in part:
            code, _, word = ",".join(parts).rpartition("=")
            pairs.append((code, word))
            parts = []
    if parts or not pairs:
        raise _no_pair(",".join(parts))
    return pairs


def _no_pair(text: str) -> argparse.ArgumentTypeError:
    return argparse.ArgumentTypeError(f"expected CODE=WORD, such as T0=NONE, not '{text.strip()}'")
