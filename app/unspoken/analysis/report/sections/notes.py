"""The section with the operator's notes and the logged faults."""

from unspoken.analysis.report.content import Body, Table
from unspoken.analysis.report.findings import Findings
from unspoken.store.events import Fault, TrainingFailed
from unspoken.store.notes import Note, participant_notes, session_notes


def notes(findings: Findings) -> Body:
    """Build a table of notes, faults and failed trainings in order of time, then of later notes.

    A corrected note shows only its latest wording, as the correction may have taken out a name.
    """
    session, rows = findings.session, []
    ledger, own = session.ledger, [note for note in session_notes(session) if note.text]
    for take, started in ledger.takes.items():
        entries = [
            *((note.time or 0.0, _kind(note), note.text) for note in own if note.take == take),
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
    later = [
        (note.wordings[0].written[:10], _kind(note, kind), note.text)
        for kind, found in (
            ("On this session", own),
            ("On the participant", participant_notes(session.path.parent)),
        )
        for note in found
        if note.text and note.take is None
    ]
    tables = (
        Table("Notes and faults", ("Minutes in", "Kind", "Text"), tuple(rows)),
        Table("Notes added afterwards", ("Written", "Kind", "Text"), tuple(later)),
    )
    if not rows and not later:
        return Body(("The operator made no notes, and no fault was logged.",))
    return Body(tables=tuple(table for table in tables if table.rows))


def _kind(note: Note, kind: str = "Note") -> str:
    return f"{kind}, corrected on {note.wordings[-1].written[:10]}" if note.corrected else kind
