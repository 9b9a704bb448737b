"""Choose the commands that a participant's EEG tells apart best."""

import argparse
from pathlib import Path
from typing import Any

from unspoken.cli.analysing import framed, progress_bar

_METRICS = ("f1", "sensitivity", "ppv", "balanced_accuracy")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", metavar="SESSION", type=Path)
    parser.add_argument(
        "--choose", type=int, default=4, metavar="N", help="how many commands (default: 4)"
    )
    parser.add_argument(
        "--motor",
        type=_count_or_any,
        metavar="N|any",
        help="how many of them are motor (default: 2 of 4, and any mix for other numbers)",
    )
    parser.add_argument(
        "--search",
        choices=("halving", "grid", "paper"),
        default="halving",
        help="halving (the default) thins each trial's windows, paper thins the trials, and grid "
        "tries every set and setting on everything",
    )
    parser.add_argument(
        "--bands", choices=("ten-hertz", "standard", "alpha-beta"), help="default: the protocol's"
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="draws the trials for --search paper"
    )


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from dataclasses import asdict

    from unspoken.analysis.commands.select import select_commands
    from unspoken.store.session import Session

    any_kind = arguments.motor == "any"
    with progress_bar() as progress:
        selection = select_commands(
            Session(arguments.session),
            choose=arguments.choose,
            motor=None if any_kind else arguments.motor,
            any_kind=any_kind,
            search=arguments.search,
            bands=arguments.bands,
            seed=arguments.seed,
            progress=progress,
        )
    return asdict(selection) | {"summary": selection.summary}


def describe(result: dict[str, Any]) -> str:
    from unspoken.analysis.statistics.chance import p_in_words

    lines = [result["summary"], ""]
    lines.append(f"{'Held-out trials':<28}      F1  Sensitivity     PPV  Held-out accuracy")
    lines.append(_row("selected", result))
    lines += [
        f"{_row(other['name'], other)}  {other['test']}, {p_in_words(other['p_value'])}"
        for other in result["comparisons"]
    ]
    lines += [_row("selected, counting windows", result["by_window"]), ""]
    lines.append("Held-out accuracy is of one command against the rest, so chance is 50%.")
    if result["comparisons"]:
        lines.append(
            "The tests compare F1 by fold with the selection's. Folds share training trials, so "
            "their p-values are too small."
        )
    lines.append("Confounds were not checked here. For that, run `unspoken audit --commands`.")
    sets = ", ".join(str(len(each["sets"])) for each in result["rounds"])
    lines.append(
        f"Sets in each round: {sets}. Choosing took {result['choosing_seconds']:.1f} s, "
        f"and everything {result['seconds']:.1f} s."
    )
    return framed(result, lines)


def _row(name: str, metrics: dict[str, Any]) -> str:
    f1, sensitivity, ppv, balanced = (metrics[key] for key in _METRICS)
    return f"{name:<28}  {f1:>6.1%}  {sensitivity:>11.1%}  {ppv:>6.1%}  {balanced:>17.1%}"


def _count_or_any(text: str) -> int | str:
    if text != "any" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a number or 'any', not '{text}'")
    return text if text == "any" else int(text)
