"""Write a report on one session or several, as one HTML or PDF file."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from unspoken.cli.analysing import progress_bar

if TYPE_CHECKING:
    from unspoken.analysis.report.content import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sessions", metavar="SESSION", type=Path, nargs="+")
    parser.add_argument(
        "--to",
        metavar="FILE",
        type=Path,
        required=True,
        help="FILE.html or FILE.pdf; for several sessions, FILE.tsv is saved beside FILE.html",
    )
    parser.add_argument(
        "--brief", action="store_true", help="leave out the ERPs, the maps and the CSP patterns"
    )


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from unspoken.analysis.report.page import check_destination, is_pdf, write_report

    to = arguments.to
    check_destination(to, with_spreadsheet=len({path.resolve() for path in arguments.sessions}) > 1)
    save = _pdf_saver() if is_pdf(to) else write_report

    from unspoken.analysis.report.build import NOT_MADE, build_report
    from unspoken.analysis.report.picture import in_words

    with progress_bar() as progress:
        so_far = _announcer() if sys.stderr and sys.stderr.isatty() else None
        report = build_report(
            arguments.sessions, brief=arguments.brief, progress=progress, so_far=so_far
        )
    page, *tables = (str(path.absolute()) for path in save(report, to))
    lead = report.sections[0].lead
    return {
        "report": page,
        "table": tables[0] if tables else None,
        "simulated": report.simulated,
        "warning": report.warning or None,
        "verdict": lead and lead.verdict,
        "scores": in_words(lead).splitlines() if lead else [],
        "summary": list(report.sections[0].paragraphs),
        "not_made": [
            f"{section.part}: {section.title}" if section.part else section.title
            for section in report.sections
            if any(paragraph.startswith(NOT_MADE) for paragraph in section.paragraphs)
        ],
    }


def describe(result: dict[str, Any]) -> str:
    lines = [each for each in (result["warning"], result["verdict"], *result["scores"]) if each]
    lines += ["", *(f"{paragraph}\n" for paragraph in result["summary"])]
    if result["not_made"]:
        lines.append(f"Not made, as the report explains: {'; '.join(result['not_made'])}")
    lines.append(f"Report: {result['report']}")
    return "\n".join(lines + [f"Table: {result['table']}"] * bool(result["table"]))


def _pdf_saver() -> Callable[["Report", Path], list[Path]]:
    """Start Qt before the long work, so that a computer without it is told at once."""
    from unspoken.analysis.report.page import ReportError

    try:
        from unspoken.gui.printing import save_pdf, start_without_window
    except ImportError as error:
        raise ReportError(
            f"A PDF needs the window's libraries, which cannot be loaded: {error}. Run `unspoken "
            "doctor`, or save the report as .html and print that from a browser."
        ) from None
    start_without_window()
    return save_pdf


def _announcer() -> Callable[["Report"], None]:
    """Prints each session's verdict above the progress bar, as soon as it is known."""
    from tqdm import tqdm

    said: set[str] = set()

    def announce(report: "Report") -> None:
        for section in report.sections:
            if section.lead and section.pending and section.part not in said:
                said.add(section.part)
                tqdm.write(f"{section.part or report.title}: {section.lead.verdict}", sys.stderr)

    return announce
