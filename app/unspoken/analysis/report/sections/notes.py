"""The section with the operator's notes and the logged faults."""

from unspoken.analysis.report.content import Body, Table
from unspoken.analysis.report.findings import Findings
from unspoken.store.events import Fault, Note, TrainingFailed


def notes(findings: Findings) -> Body:
    """Build a table of notes, faults and failed trainings, in order of time."""
    ledger, rows = findings.session.ledger, []
    for take, started in ledger.takes.items():
        entries = [
            *((note.time, "Note", note.text) for note in ledger.events(Note, take=take)),
            *((fault.time, "Fault", fault.message) for fault in ledger.events(Fault, take=take)),
            *(
                (failure.time, "Training failed", failure.message)
                for failure in ledger.events(TrainingFailed, take=take)
            ),
        ]
        for time, kind, text in sorted(entries, key=lambda entry: entry[0]):
            minutes, seconds = divmod(round(max(time - started.time, 0)), 60)
            of_take = f", take {take}" if len(ledger.takes) > 1 else ""
            rows.append((f"{minutes}:{seconds:02}{of_take}", kind, text))
    if not rows:
        return Body(("The operator made no notes, and no fault was logged.",))
    return Body(tables=(Table("Notes and faults", ("Minutes in", "Kind", "Text"), tuple(rows)),))
