"""Write a report on one session or several, as one HTML file."""

import argparse
from pathlib import Path
from typing import Any

from unspoken.cli.analysing import progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sessions", metavar="SESSION", type=Path, nargs="+")
    parser.add_argument(
        "--to",
        metavar="FILE.html",
        type=Path,
        required=True,
        help="the page; for several sessions, FILE.tsv is saved beside it",
    )
    parser.add_argument(
        "--brief", action="store_true", help="leave out the ERPs, the maps and the CSP patterns"
    )


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from unspoken.analysis.report.page import check_destination, write_report

    to = arguments.to
    check_destination(to, with_spreadsheet=len({path.resolve() for path in arguments.sessions}) > 1)

    from unspoken.analysis.report.build import NOT_MADE, build_report

    with progress_bar() as progress:
        report = build_report(arguments.sessions, brief=arguments.brief, progress=progress)
    page, *tables = (str(path.absolute()) for path in write_report(report, to))
    return {
        "report": page,
        "table": tables[0] if tables else None,
        "simulated": report.simulated,
        "summary": list(report.sections[0].paragraphs),
        "not_made": [
            f"{section.part}: {section.title}" if section.part else section.title
            for section in report.sections
            if any(paragraph.startswith(NOT_MADE) for paragraph in section.paragraphs)
        ],
    }


def describe(result: dict[str, Any]) -> str:
    warning = "CONTAINS SIMULATED DATA" if result["table"] else "SIMULATED DATA"
    lines = [warning] * result["simulated"]
    lines += [f"{paragraph}\n" for paragraph in result["summary"]]
    if result["not_made"]:
        lines.append(f"Not made, as the report explains: {'; '.join(result['not_made'])}")
    lines.append(f"Report: {result['report']}")
    return "\n".join(lines + [f"Table: {result['table']}"] * bool(result["table"]))
