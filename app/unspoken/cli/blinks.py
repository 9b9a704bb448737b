"""Find the blinks in a session."""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

from unspoken.text import SIMULATED_NOTICE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", metavar="SESSION", type=Path)


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from dataclasses import asdict

    from unspoken.analysis.data.blinks import blink_survey
    from unspoken.store.session import Session

    session = Session(arguments.session)
    return {"simulated": session.simulated, **asdict(blink_survey(session))}


def describe(result: dict[str, Any]) -> str:
    lines = [SIMULATED_NOTICE] if result["simulated"] else []
    if result["warning"]:
        lines.append(result["warning"])
    if not result["component_found"]:
        return "\n".join(lines)
    model = "the session's own blink model" if result["calibrated"] else "ICA on the whole session"
    lines.append(f"{len(result['blinks'])} blinks, found with {model}.")
    lines.append(f"Clarity, from 0 to 1: {result['clarity']:.2f}")
    by_block = Counter(blink["block"] for blink in result["blinks"])
    lines += [f"Block {block}: {count}" for block, count in by_block.items()]
    balance = result["balance"]
    lines += [f"{name} epochs with a blink: {rate:.0%}" for name, rate in balance["rates"].items()]
    if balance["differs"]:
        lines.append(
            "The classes differ in blinking, which a decoder could learn instead of speech."
        )
    return "\n".join(lines)
