"""Events from a table with BIDS columns."""

import re
from dataclasses import replace
from pathlib import Path

from unspoken.errors import ExchangeError
from unspoken.exchange.importing.recording import Occurrence, Recording, listing
from unspoken.exchange.importing.tables import TextTable, read_table

_LABEL_COLUMNS = ("trial_type", "value")


def with_event_table(recording: Recording, path: Path) -> Recording:
    """`recording` with the table's rows as its cues. Its own events stay, as markers."""
    table = read_table(path, "onset")
    if not any(map(table.has, _LABEL_COLUMNS)):
        raise ExchangeError(
            f"{table.name} has no column called trial_type, only {listing(table.heading.labels)}. "
            "Add one that says what each event is."
        )
    events, warnings = table_events(table)
    if not events:
        raise ExchangeError(f"{table.name} lists no events. Add a row for each cue.")
    end = recording.signal.end
    if 2 * sum(not -1 < event.onset < end for event in events) > len(events):
        raise ExchangeError(
            f"Most onsets in {table.name} lie outside the {end:.1f} s of {recording.name}. Give "
            "them in seconds from its first sample, and check that the two files belong together."
        )
    own = tuple(replace(event, may_cue=False) for event in recording.events)
    return replace(
        recording,
        events=own + events,
        triggers_read=True,
        warnings=(*recording.warnings, *warnings),
    )


def table_events(table: TextTable) -> tuple[tuple[Occurrence, ...], list[str]]:
    """The table's events, and warnings."""
    labels = next((texts for c in _LABEL_COLUMNS if any(texts := table.texts(c))), None)
    labels = labels or table.texts(_LABEL_COLUMNS[0])
    columns = (table.numbers("onset"), table.numbers("duration"), labels, table.texts("trial"))
    events, skipped = [], []
    for line, onset, duration, label, trial in zip(table.lines, *columns, strict=True):
        if duration is not None and duration < 0:
            raise ExchangeError(f"{table.name}, line {line}: the duration is negative. Correct it.")
        if onset is None or label is None:
            skipped.append(line)
        else:
            events.append(Occurrence(onset, duration or 0.0, label, trial and _trial_key(trial)))
    warnings = list(table.warnings)
    if skipped:
        warnings.append(
            f"{table.name}: left out for want of an onset or a label: line {listing(skipped)}."
        )
    grouped = [event.trial is not None for event in events]
    if any(grouped) and not all(grouped):
        warnings.append(
            f"{table.name}: {grouped.count(False)} rows give no trial, so each is its own trial."
        )
    return tuple(events), warnings + cut_label_warnings(table, labels)


def cut_label_warnings(table: TextTable, labels: list[str | None]) -> list[str]:
    """Warn if the last label is only the start of another, as in a file that is cut."""
    last = labels[-1] if labels and table.unended else None
    if not last or last in labels[:-1] or not any(n and n.startswith(last) for n in labels[:-1]):
        return []
    return [f"{table.name} may be cut short: its last line ends in '{last}'. Check that label."]


def _trial_key(text: str) -> str:
    return re.sub(r"^0*(\d+?)([.,]0*)?$", r"\1", text.casefold())
