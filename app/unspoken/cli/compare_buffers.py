"""Score every training buffer on sessions, block by block."""

import argparse
from pathlib import Path
from typing import Any

from unspoken.cli.analysing import framed, progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sessions", metavar="SESSION", nargs="+", type=Path)
    parser.add_argument(
        "--calibration-blocks",
        metavar="N",
        type=int,
        help="the rest count as feedback blocks (default: as the session ran, or else half)",
    )


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from dataclasses import asdict

    from unspoken.analysis.evaluation.buffers import compare_buffers
    from unspoken.progress import shared
    from unspoken.store.session import Session

    sessions = [Session(path) for path in arguments.sessions]
    with progress_bar() as progress:
        comparisons = [
            compare_buffers(session, calibration_blocks=arguments.calibration_blocks, progress=own)
            for session, own in shared(sessions, progress)
        ]
    return {
        "simulated": any(each.simulated for each in comparisons),
        "sessions": [asdict(each) for each in comparisons],
    }


def describe(result: dict[str, Any]) -> str:
    note = (
        "Held-out accuracy in %, by block. * ran live. lobo leaves one block out and learns from "
        "later ones too, so it cannot run live. The best mean of many flatters its buffer."
    )
    return "\n\n".join([*map(_table, result["sessions"]), note])


def _table(comparison: dict[str, Any]) -> str:
    schemes = comparison["schemes"]
    numbers = sorted({each["block"] for scheme in schemes for each in scheme["blocks"]})
    lines = [
        f"Session: {comparison['session']}",
        f"{'Block':<22}" + "".join(f"{number:>6}" for number in numbers) + "  Mean  With feedback",
    ]
    for scheme in schemes:
        by_block = {each["block"]: each["accuracy"] for each in scheme["blocks"]}
        cells = [*map(by_block.get, numbers), scheme["mean"], scheme["feedback_mean"]]
        name = scheme["name"] + "*" * (scheme["name"] == comparison["own_buffer"])
        lines.append(
            f"{name:<22}"
            + "".join(f"{'-':>6}" if cell is None else f"{100 * cell:>6.1f}" for cell in cells)
        )
    return framed(comparison, lines)
