"""Check Bluetooth, ports, LSL, the display, the disk and sound, and say what to do."""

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
    fit = all(each.ok or each.warning for each in findings)
    return {"ok": fit, "checks": list(map(asdict, findings))}


def describe(result: dict[str, Any]) -> str:
    lines = []
    for check in result["checks"]:
        state = "ok" if check["ok"] else "note" if check["warning"] else "CHECK"
        lines.append(f"{state:<5}  {check['name']:<9}  {check['finding']}")
        if check["advice"]:
            lines.append(f"{'':<18}{check['advice']}")
    return "\n".join(lines)
