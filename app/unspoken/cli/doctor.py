"""Check Bluetooth, ports, LSL, the display and the disk, and say what to do."""

import argparse
from pathlib import Path
from typing import Any

from unspoken.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data-dir", metavar="DIR", type=Path, help="the folder to check")


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from dataclasses import asdict

    from unspoken.engine.checks.doctor import examine_computer

    findings = examine_computer(options.data_dir(arguments))
    return {"ok": all(each.ok for each in findings), "checks": list(map(asdict, findings))}


def describe(result: dict[str, Any]) -> str:
    lines = []
    for check in result["checks"]:
        lines.append(
            f"{'ok' if check['ok'] else 'CHECK':<5}  {check['name']:<9}  {check['finding']}"
        )
        if check["advice"]:
            lines.append(f"{'':<18}{check['advice']}")
    return "\n".join(lines)
