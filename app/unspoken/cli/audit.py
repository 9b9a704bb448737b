"""Check whether blinks, head motion, muscle, time or the cue could explain a session's accuracy."""

import argparse
from pathlib import Path
from typing import Any

from unspoken.cli.analysing import add_classes, framed, progress_bar

_ACCURACIES = {
    "accuracy": "Held-out accuracy",
    "accuracy_without_blinks": "  without blink epochs",
    "accuracy_below_30_hz": "  below 30 Hz",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", metavar="SESSION", type=Path)
    which = parser.add_mutually_exclusive_group()
    add_classes(which)
    which.add_argument(
        "--commands",
        action="store_true",
        help="check each word against the others (default with three or more, and no rest)",
    )


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from dataclasses import asdict

    from unspoken.analysis.audit.audit import audit
    from unspoken.analysis.commands.audit import audit_commands, has_only_commands
    from unspoken.store.session import Session

    session = Session(arguments.session)
    with progress_bar() as progress:
        if arguments.commands or (not arguments.classes and has_only_commands(session)):
            return asdict(audit_commands(session, progress))
        return asdict(audit(session, classes=arguments.classes, progress=progress))


def describe(result: dict[str, Any]) -> str:
    from unspoken.analysis.statistics.chance import p_in_words

    lines = [" against ".join(result["classes"])]
    if result["each_against_others"]:
        lines = [f"Each against the others: {', '.join(result['classes'])}"]
    for check in result["checks"]:
        state = "FLAGGED" if check["flagged"] else "not flagged" if check["testable"] else "UNKNOWN"
        lines.append(f"{check['kind'].capitalize():<8}{state:<13}{check['verdict']}")
        if check["p_value"] is not None:
            effect = f"{check['effect_name']}: {check['effect_size']:.2f}"
            lines.append(f"{'':<21}({effect}; {p_in_words(check['p_value'])})")
    if result["each_against_others"]:
        return framed(result, lines)
    lines.append("")
    for key, name in _ACCURACIES.items():
        lines.append(f"{name:<24}" + ("unknown" if result[key] is None else f"{result[key]:.1%}"))
    return framed(result, lines)
