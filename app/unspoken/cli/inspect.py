"""Say what a session holds."""

import argparse
from pathlib import Path
from typing import Any

from unspoken.cli.wording import describe_results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", metavar="SESSION", type=Path)


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from unspoken.analysis.data.overview import overview
    from unspoken.store.session import Session

    return overview(Session(arguments.session))


def describe(result: dict[str, Any]) -> str:
    def counts(numbers: dict[str, int]) -> str:
        return ", ".join(f"{label} × {count}" for label, count in numbers.items())

    gaps, seconds = result["gaps"], result["samples"] / result["sfreq"]
    streams = result["marker_streams"]
    facts = {
        "Participant": result["subject"],
        "Device": result["device"],
        "Signal": f"{result['samples']} samples at {result['sfreq']:g} Hz ({seconds:.1f} s)",
        "Channels": ", ".join(result["channels"]),
        "Not EEG": ", ".join(result["other_channels"]),
        "Marked bad": ", ".join(result["bad_channels"]),
        "Cues": counts(result["events"]) or "none",
        "Markers": counts(result["markers"]) if len(streams) < 2 else "",
        **{
            f"Markers of {name}": counts(each) for name, each in streams.items() if len(streams) > 1
        },
        "Gaps": f"{len(gaps)}, {sum(g['duration'] for g in gaps):.2f} s in all" if gaps else "none",
        "Damaged events": result["unreadable_lines"],
    }
    lines = [f"{name}: {value}" for name, value in facts.items() if value]
    lines += [f"Fault: {fault}" for fault in dict.fromkeys(result["faults"])]
    lines += [f"Note: {note}" for note in result["notes"]]
    lines += [f"Warning: {warning}" for warning in result["warnings"]]
    return "\n".join([describe_results(result), "", *lines])
