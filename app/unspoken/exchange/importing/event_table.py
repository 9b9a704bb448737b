"""Events from a table with BIDS columns."""

import re
from dataclasses import replace
from pathlib import Path

from unspoken.errors import ExchangeError
from unspoken.exchange.importing.codes import best_column
from unspoken.exchange.importing.recording import (
    NO_OPTIONS,
    Occurrence,
    ReadOptions,
    Recording,
    listing,
)
from unspoken.exchange.importing.tables import TextTable, key_of, read_table

_LABEL_COLUMNS = ("trial_type", "value")
_NO_LABELS = re.compile(r"onset|duration|sample|trial|.*(time|latency)|channel|hed|")
_LIKELY_LABELS = re.compile(r"type|label|class|condition|word|event|cue|marker|code|descr|stim")


def with_event_table(recording: Recording, path: Path, options: ReadOptions) -> Recording:
    """`recording` with the table's rows as its cues. Its own events stay, as markers."""
    table = read_table(path, "onset")
    if not label_columns(table, options) and not any(map(table.has, _LABEL_COLUMNS)):
        raise ExchangeError(
            f"{table.name} has no column called trial_type, only {listing(table.heading.labels)}. "
            "Add one that says what each event is."
        )
    events, warnings = table_events(table, options)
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
        label_columns=label_columns(table, options),
        warnings=(*recording.warnings, *warnings),
    )


def label_columns(table: TextTable, options: ReadOptions) -> tuple[str, ...]:
    """The columns that could say what each event is. The first is the one to use.

    That is the user's choice, or else the one with the map's codes, or else BIDS's own.
    """
    keys = table.heading.keys

    def rank(column: str) -> tuple[bool, ...]:
        key = key_of(column)
        return (*(key != key_of(each) for each in _LABEL_COLUMNS), not _LIKELY_LABELS.search(key))

    names = [
        label
        for label, key in zip(table.heading.labels, keys, strict=True)
        if not _NO_LABELS.fullmatch(key) and (keys.count(key) == 1 or not all(rank(label)[:-1]))
    ]
    cells = {name: texts for name in sorted(names, key=rank) if any(texts := table.texts(name))}
    if options.label_column and not table.has(options.label_column):
        raise ExchangeError(
            f"{table.name} has no column called {options.label_column}. Give --label-column one "
            f"of: {listing(table.heading.labels)}."
        )
    if options.label_column:
        first = table.heading.labels[keys.index(key_of(options.label_column))]
    elif cells:
        first = best_column(cells, options.codes)
    else:
        return ()
    return tuple(dict.fromkeys([first, *cells]))


def table_events(
    table: TextTable, options: ReadOptions = NO_OPTIONS
) -> tuple[tuple[Occurrence, ...], list[str]]:
    """The table's events, and warnings."""
    names = label_columns(table, options) or _LABEL_COLUMNS[:1]
    labels = table.texts(names[0])
    columns = (table.numbers("onset"), table.numbers("duration"), labels, table.texts("trial"))
    events, skipped = [], []
    for line, onset, duration, label, trial in zip(table.lines, *columns, strict=True):
        if duration is not None and duration < 0:
            raise ExchangeError(f"{table.name}, line {line}: the duration is negative. Correct it.")
        if onset is None or label is None:
            skipped.append(line)
        else:
            events.append(Occurrence(onset, duration or 0.0, label, trial and _trial_key(trial)))
    warnings = [*table.warnings, *_column_warnings(table, names, options)]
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


def _column_warnings(table: TextTable, names: tuple[str, ...], options: ReadOptions) -> list[str]:
    """Say which column gives the labels, where that is a guess or another may be meant."""
    used, *others = names
    usual = next((c for c in _LABEL_COLUMNS if any(table.texts(c))), _LABEL_COLUMNS[0])
    telling = any(len(set(table.texts(name))) > 1 for name in others)
    one_label = len(set(table.texts(used))) == 1 and telling and not options.codes
    if options.label_column or (key_of(used) == key_of(usual) and not one_label):
        return []
    choice = f" Choose another with --label-column: {listing(others)}." if others else ""
    return [f"{table.name}: the events are labelled by its column {used}.{choice}"]


def cut_label_warnings(table: TextTable, labels: list[str | None]) -> list[str]:
    """Warn if the last label is only the start of another, as in a file that is cut."""
    last = labels[-1] if labels and table.unended else None
    if not last or last in labels[:-1] or not any(n and n.startswith(last) for n in labels[:-1]):
        return []
    return [f"{table.name} may be cut short: its last line ends in '{last}'. Check that label."]


def _trial_key(text: str) -> str:
    return re.sub(r"^0*(\d+?)([.,]0*)?$", r"\1", text.casefold())
