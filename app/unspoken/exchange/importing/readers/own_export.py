"""Getting the trials, gaps and operator's choices back from Unspoken's own BIDS export."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from unspoken.arrays import Floats
from unspoken.errors import ExchangeError, ProtocolError
from unspoken.exchange.conventions import INTERRUPTED, INVALID, MARKER, OWN_KEY, SIDECAR_VERSION
from unspoken.exchange.importing.readers.bids_layout import root_of
from unspoken.exchange.importing.readers.companions import inside
from unspoken.exchange.importing.recording import ExportedBlock, Occurrence, Recording, Signal
from unspoken.exchange.importing.tables import TextTable
from unspoken.protocols.files import load_protocol, protocol_text
from unspoken.protocols.model import Protocol
from unspoken.store.events import IMAGINE, REST
from unspoken.store.events import Signal as GoSignal

_REDO = "Export the session again."
_SIGNALS: dict[str, GoSignal] = {"high": "high", "low": "low"}


def restored(recording: Recording, path: Path, fields: Any, table: TextTable | None) -> Recording:
    """`recording` with its trials, invalid samples, protocol and block settings restored.

    `fields` is Unspoken's entry in the sidecar, and `table` is events.tsv.
    """
    exported = _exported(path, fields)
    warnings = list(recording.warnings)
    protocol = _protocol(path, exported.protocol, warnings)
    events, signal = recording.events, recording.signal
    if table is None:
        events = tuple(replace(event, may_cue=False) for event in events)
    else:
        events, signal = _events(table, signal.sfreq), _with_invalid(signal, table)
        warnings += table.warnings
    simulated = recording.device.simulated or exported.simulated
    return replace(
        recording,
        signal=signal,
        events=events,
        device=replace(recording.device, simulated=simulated),
        bad=exported.bad,
        exported=exported,
        protocol_text=protocol_text(protocol) if protocol else None,
        by_word=bool(protocol and protocol.decodes_words),
        triggers_read=True,
        warnings=tuple(warnings),
    )


def _exported(path: Path, fields: Any) -> ExportedBlock:
    version = fields.get("version") if isinstance(fields, dict) else None
    if isinstance(version, int) and version > SIDECAR_VERSION:
        raise ExchangeError(f"{path.name} is from a newer Unspoken. Update Unspoken to import it.")
    try:
        return TypeAdapter(ExportedBlock).validate_json(json.dumps(fields, allow_nan=False))
    except ValueError as error:
        wrong = error.errors()[0]["loc"][:1] if isinstance(error, ValidationError) else ()
        raise ExchangeError(
            f"The sidecar of {path.name} has a damaged entry, "
            f"{'.'.join(map(str, (OWN_KEY, *wrong)))}. {_REDO}"
        ) from None


def _protocol(path: Path, pointer: str | None, warnings: list[str]) -> Protocol | None:
    if pointer is None:
        return None
    root = root_of(path)
    if root and (found := inside(root, root / pointer)).exists():
        try:
            return load_protocol(found)
        except ProtocolError as error:
            raise ExchangeError(str(error)) from None
    warnings.append(
        f"The protocol, {pointer}, was not found in the data set. A replay will use the default "
        "one, and may predict differently."
    )
    return None


def _events(table: TextTable, sfreq: float) -> tuple[Occurrence, ...]:
    columns = (
        table.lines,
        _onsets(table, sfreq),
        table.numbers("duration"),
        table.texts("trial_type"),
        map(_plain, table.texts("word")),
        table.numbers("trial"),
        table.numbers("repetition"),
        [_SIGNALS.get(text or "") for text in table.texts("signal")],
    )
    events, places = [], set()
    for line, onset, duration, kind, word, trial, repetition, signal in zip(*columns, strict=True):
        kind, plain = kind or "", Occurrence(onset, duration or 0.0, word or "", may_cue=False)
        # An export of an import with no rest class has each cue's word for its type.
        if kind.upper() in (IMAGINE, REST) or (trial and kind.lower() != INTERRUPTED):
            place = (int(trial or 0), int(repetition or 0))
            if not word or min(place) < 1 or place in places:
                raise ExchangeError(
                    f"{table.name}, line {line}: a cue needs a word, and a trial and repetition "
                    f"of its own. {_REDO}"
                )
            places.add(place)
            cue = replace(plain, trial=str(place[0]), repetition=place[1], signal=signal)
            events.append(replace(cue, may_cue=True))
        elif kind.upper() != INVALID:
            events.append(plain if kind.lower() == MARKER else replace(plain, label=kind))
    return tuple(events)


def _onsets(table: TextTable, sfreq: float) -> list[float]:
    """Each row's onset in seconds: from its sample, unless the onset was edited since."""
    onsets = []
    for line, onset, sample in zip(
        table.lines, table.numbers("onset"), table.numbers("sample"), strict=True
    ):
        if onset is None:
            raise ExchangeError(f"{table.name}, line {line}: there is no onset. {_REDO}")
        agrees = sample is not None and abs(sample - onset * sfreq) <= 1
        onsets.append(sample / sfreq if sample is not None and agrees else onset)
    return onsets


def _plain(cell: str | None) -> str | None:
    """The cell without the apostrophe that the export adds for spreadsheets."""
    return cell and cell.removeprefix("'")


def _with_invalid(signal: Signal, table: TextTable) -> Signal:
    spans, columns = [], []
    for line, kind, onset, duration, names in zip(
        table.lines,
        table.texts("trial_type"),
        _onsets(table, signal.sfreq),
        table.numbers("duration"),
        map(_plain, table.texts("channel")),
        strict=True,
    ):
        if (kind or "").upper() != INVALID:
            continue
        listed = [name.strip() for name in names.split(",")] if names else list(signal.names)
        if not set(listed) <= set(signal.names):
            raise ExchangeError(f"{table.name}, line {line}: there is no channel {names}. {_REDO}")
        first = round(onset * signal.sfreq)
        spans.append((first, first + round((duration or 0.0) * signal.sfreq)))
        columns.append([signal.names.index(name) for name in listed])
    if not spans:
        return signal
    edges = np.array(spans)

    def read(start: int, stop: int) -> Floats:
        values = np.array(signal.read(start, stop))
        for n in np.flatnonzero((edges[:, 0] < stop) & (edges[:, 1] > start)):
            values[max(edges[n, 0] - start, 0) : edges[n, 1] - start, columns[n]] = np.nan
        return values

    return replace(signal, read=read)
