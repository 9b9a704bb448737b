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
    if not result["component_found"]:
        lines.append(
            "No blink component was found. Either there are few blinks, or these electrodes do "
            "not see them. This does not show that the session is free of blinks."
        )
        return "\n".join(lines)
    model = "the session's own blink model" if result["calibrated"] else "ICA on the whole session"
    lines.append(f"{len(result['blinks'])} blinks, found with {model}.")
    by_block = Counter(blink["block"] for blink in result["blinks"])
    lines += [f"Block {block}: {count}" for block, count in by_block.items()]
    balance = result["balance"]
    lines += [f"{name} epochs with a blink: {rate:.0%}" for name, rate in balance["rates"].items()]
    if balance["differs"]:
        lines.append(
            "The classes differ in blinking, which a decoder could learn instead of speech."
        )
    return "\n".join(lines)
