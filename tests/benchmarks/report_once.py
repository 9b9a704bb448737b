"""The child process of `report`: one checkout's report on one session, timed, as JSON."""

import inspect
import json
import re
import sys
import time
from pathlib import Path

from tests.benchmarks.measuring import peak_megabytes

STARTED = time.perf_counter()
# The tables and the paragraphs whose figures are compared, by the words that they start with.
TABLES = ("Held out", "What is held out", "Cue", "Scheme", "Signal", "Electrode")
MAP = "Classification map"


def now():
    return {"processor": time.process_time(), "clock": time.perf_counter() - STARTED}


def figures_of(report):
    texts = {
        f"{table.headings[-1].split()[-1]}, {row[0]}": " ".join(row[1:])
        for section in report.sections
        for table in section.tables
        for row in table.rows
        if table.headings[0] in TABLES
    }
    texts[MAP] = next(" ".join(each.paragraphs) for each in report.sections if each.title == MAP)
    return {name: re.findall(r"\d[\d.]*\d|\d", text) for name, text in texts.items()}


def main(session, to):
    import unspoken
    from unspoken.analysis.report.build import build_report
    from unspoken.analysis.report.page import write_report

    times = {}

    def so_far(report):
        if report.sections[0].lead:
            times.setdefault("verdict", now())

    grows = "so_far" in inspect.signature(build_report).parameters
    report = build_report(
        [Path(session)], progress=lambda _: None, **{"so_far": so_far} if grows else {}
    )
    write_report(report, Path(to))
    times["whole"] = now()
    others = {"package": unspoken.__file__, "megabytes": peak_megabytes()}
    print(json.dumps(times | others | {"figures": figures_of(report)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
