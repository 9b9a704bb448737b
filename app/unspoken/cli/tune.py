"""Choose a participant's window, K and C for their next session."""

import argparse
from pathlib import Path
from typing import Any

from unspoken.cli.analysing import framed, progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sessions", metavar="SESSION", nargs="+", type=Path)
    parser.add_argument("--no-save", action="store_true", help="do not save it to the participant")


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from dataclasses import asdict

    from unspoken.analysis.evaluation.tuning import saved_form, tune
    from unspoken.store.session import Session
    from unspoken.store.tunings import all_tunings, save_tuning

    sessions = [Session(path) for path in arguments.sessions]
    folders = [] if arguments.no_save else sorted({session.path.parent for session in sessions})
    for folder in folders:
        # A damaged file is better found before the search than after it.
        all_tunings(folder)
    with progress_bar() as progress:
        tuning = tune(sessions, progress=progress)
    saved = [str(save_tuning(folder, saved_form(tuning, sessions))) for folder in folders]
    return asdict(tuning) | {"saved_to": saved}


def describe(result: dict[str, Any]) -> str:
    from unspoken.decoding.decoders import DECODERS

    k = f"K = {result['k']}, " * DECODERS[result["decoder"]].uses_k
    lines = [
        f"For {result['subject']}, {result['paradigm']} cues, from {result['trials']} trials: "
        f"window start {result['window_start_seconds']:+g} s, {k}C = {result['c']:g}.",
        "No accuracy is given, because these data chose the settings. For a fair figure, record "
        "the next session, or run `unspoken evaluate --nested`.",
        f"Saved to {', '.join(result['saved_to'])}." if result["saved_to"] else "Not saved.",
    ]
    return framed(result, lines)
