"""The section on cue timing and on gaps in the signal."""

import numpy as np

from unspoken.analysis.data.epoched import epoch_extent
from unspoken.analysis.report.content import Body, Table
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.wording import counted, listed, signed
from unspoken.store.events import BlockEnded, Event, Paused, Resumed, ScreenOpened
from unspoken.store.session import Session


def timing(findings: Findings) -> Body:
    """Build the table of cue delays, dropped frames, gaps and pauses."""
    session = findings.session
    between_epochs = "not counted: only epochs were imported, without the signal between them"
    rows = [("Gaps in the signal", between_epochs if epoch_extent(session) else _gaps(findings))]
    if session.header.origin != "import":
        interrupted = sum(len(block.interrupted) for block in session.blocks)
        rows = [
            *_screen(session),
            *_tones(session),
            *rows,
            ("Pauses", _pauses(session)),
            ("Interrupted trials, left out", str(interrupted or "none")),
        ]
    if session.unreadable_lines:
        rows.append(("Damaged lines in the event log", str(session.unreadable_lines)))
    table = Table("Timing and continuity", ("Check", "Finding"), tuple(rows))
    return Body((_source_of_times(session),), (table,))


def _source_of_times(session: Session) -> str:
    kinds = {cue.timing for block in session.blocks for cue in block.cues}
    sentences = {
        "presented": "Cue times are the screen's own stamps of the frame that showed each cue.",
        "sounded": "Cue times are the sound output's own stamps of each tone's start. A delay in "
        "the loudspeaker or headphones is not included.",
        "scheduled": "Cue times are those of the schedule: no screen confirmed them, so the delay "
        "of the cues was not measured.",
        "recorded": "Cue times come from the original recording, and cannot be checked here.",
    }
    return " ".join(sentences[kind] for kind in sorted(kinds)) or "This session has no cues."


def _screen(session: Session) -> list[tuple[str, str]]:
    screens = session.ledger.events(ScreenOpened)
    cues = [cue for block in session.blocks for cue in block.cues if cue.timing == "presented"]
    dropped = sum(block.dropped_frames for block in session.blocks)
    if not (screens or cues or dropped):
        return [("Cue delay and dropped frames", "not measured: no screen was open")]
    modes = (
        f"{screen.refresh_hz:.0f} Hz, "
        + (
            "in step with the display"
            if screen.vsync
            else "not in step with the display, so a stamp may be a frame off"
        )
        for screen in screens
    )
    rows = [("Screen", "; ".join(dict.fromkeys(modes)) or "not recorded")]
    if cues:
        late = [1000 * (cue.time - cue.display_delay - cue.scheduled) for cue in cues]
        delays = sorted({cue.display_delay for cue in cues} - {0})
        rows += [
            ("Cue delay against the schedule", _delays(late)),
            (
                "The display's own delay",
                listed(f"{1000 * delay:.1f} ms" for delay in delays) + ", added to the cue times"
                if delays
                else "not measured with a photodiode",
            ),
        ]
    trials = sum(len(block.trials_with_dropped_frames) for block in session.blocks)
    frames = f"{dropped}, in {counted(trials, 'trial')}" if dropped else "none"
    return [*rows, ("Dropped frames", frames)]


def _tones(session: Session) -> list[tuple[str, str]]:
    cues = [cue for block in session.blocks for cue in block.cues if cue.timing == "sounded"]
    late = [1000 * (cue.time - cue.scheduled) for cue in cues]
    return [("Tone delay against the schedule", _delays(late))] if late else []


def _delays(milliseconds: list[float]) -> str:
    median, high, worst = map(signed, np.percentile(milliseconds, (50, 95, 100)).tolist())
    return f"median {median} ms, 95% within {high} ms, worst {worst} ms"


def _gaps(findings: Findings) -> str:
    session, lengths = findings.session, []
    for index, block in enumerate(session.blocks):
        findings.progress(index / len(session.blocks))
        span = session.span(block)
        lengths += [gap.seconds for gap in session.samples(block.take).gaps(span.start, span.stop)]
    if not lengths:
        return "none within the blocks"
    return f"{len(lengths)}, {sum(lengths):.2f} s in all, the longest {max(lengths):.2f} s"


def _pauses(session: Session) -> str:
    causes, total = [], 0.0
    for take in session.ledger.takes:
        pauses = session.ledger.events(Paused, take=take)
        # A block that is stopped in a pause logs no end of that pause.
        logged = session.ledger.events(Event, take=take)
        ends = [each for each in logged if isinstance(each, Resumed | BlockEnded)]
        causes += [pause.cause for pause in pauses]
        for pause in pauses:
            total += next((end.time - pause.time for end in ends if end.time >= pause.time), 0)
    if not causes:
        return "none"
    return f"{len(causes)}, {total:.0f} s in all ({listed(dict.fromkeys(causes))})"
