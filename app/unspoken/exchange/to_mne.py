"""A stored session as MNE objects and as a table, on the time axis of its BIDS export."""

from collections.abc import Sequence
from dataclasses import asdict, fields

import mne
import numpy as np
import pandas as pd

from unspoken.analysis.data.epochs import UnusableEpochError, Window, cut_epoch
from unspoken.analysis.evaluation.provenance import own_protocol
from unspoken.arrays import Floats
from unspoken.errors import SessionError
from unspoken.exchange.bids.channels import MNE_TYPES, to_mne_scale
from unspoken.exchange.bids.events import Row, block_rows, cue_rows
from unspoken.exchange.bids.timeline import ExportTimeline
from unspoken.exchange.conventions import INTERRUPTED
from unspoken.store.block import Block
from unspoken.store.session import Session
from unspoken.text import SIMULATED_NOTICE

_NOT_OF_CUES = ("channel", "false_chance", "stream")
_CUE_COLUMNS = [each.name for each in fields(Row) if each.name not in _NOT_OF_CUES]
_COLUMNS = ["block", *_CUE_COLUMNS, "practice", "excluded", "simulated"]
_COLUMN_TYPES = {
    **dict.fromkeys(["score", "probability", "scheduled_onset"], "float64"),
    **dict.fromkeys(["sample", "model"], "Int64"),
    **dict.fromkeys(["blink", "dropped_frames"], "boolean"),
}


def block_raw(session: Session, block: Block) -> mne.io.RawArray:
    """One block as a Raw of (channels, samples), with its events as annotations."""
    timeline, names = ExportTimeline(session, block), session.eeg.names
    signal, scales = np.empty((len(names), len(timeline))), _scales(session, names)
    for positions, values in zip(timeline.pieces(), timeline.filled(), strict=True):
        signal[:, positions.start : positions.stop] = values.T * scales
    raw = mne.io.RawArray(signal, _info(session, names, [block]), verbose="error")
    rows = block_rows(session, block, timeline, names, len(timeline))
    rows = [row for row in rows if row.sample is not None]
    annotations = mne.Annotations(
        [row.onset for row in rows],
        [row.duration for row in rows],
        [row.name for row in rows],
    )
    return raw.set_annotations(annotations, emit_warning=False)


def trial_table(session: Session, blocks: Sequence[Block]) -> pd.DataFrame:
    """A table with a row for each cue of `blocks`."""
    return _table(session, [(block, row) for block in blocks for row in _rows(session, block)])


def session_epochs(
    session: Session, blocks: Sequence[Block], channels: tuple[str, ...]
) -> mne.EpochsArray:
    """The cues of `blocks` as Epochs of (epochs, channels, samples).

    An epoch's `selection` is its row in the `trial_table` of `blocks`.
    """
    window = Window.of(own_protocol(session).decoder)
    cut: list[Floats] = []
    kept: list[tuple[Block, Row]] = []
    drop_log: list[tuple[str, ...]] = []
    for block in blocks:
        for cue, row in zip(block.cues, _rows(session, block), strict=True):
            if cue.trial in block.interrupted:
                drop_log.append((INTERRUPTED,))
                continue
            try:
                cut.append(cut_epoch(session, block, cue.time, window, channels))
            except UnusableEpochError as error:
                drop_log.append((error.reason,))
            else:
                drop_log.append(())
                kept.append((block, row))
    if not cut:
        raise SessionError(
            f"{session.path} has no cue with a whole epoch around it in these blocks. "
            "See its cues with trials(), or its signal with raw()."
        )
    names = [row.name for _, row in kept]
    codes = {name: code for code, name in enumerate(sorted(set(names)), 1)}
    selection = [index for index, reasons in enumerate(drop_log) if not reasons]
    signal = np.stack(cut)
    signal *= _scales(session, channels)
    return mne.EpochsArray(
        signal,
        _info(session, channels, blocks),
        events=np.array([[at, 0, codes[name]] for at, name in zip(selection, names, strict=True)]),
        tmin=window.offsets(session.eeg.sfreq).start / session.eeg.sfreq,
        event_id=codes,
        metadata=_table(session, kept),
        selection=selection,
        drop_log=tuple(drop_log),
        verbose="error",
    )


def _rows(session: Session, block: Block) -> list[Row]:
    return cue_rows(session, block, ExportTimeline(session, block))


def _table(session: Session, cues: Sequence[tuple[Block, Row]]) -> pd.DataFrame:
    records = [
        asdict(row)
        | {"block": block.number, "practice": block.practice, "excluded": block.excluded}
        | {"simulated": session.simulated}
        for block, row in cues
    ]
    return pd.DataFrame(records, columns=_COLUMNS).astype(_COLUMN_TYPES)


def _scales(session: Session, names: tuple[str, ...]) -> Floats:
    """The factors to MNE's units, as (channels, 1)."""
    channels = session.eeg.channels
    return np.array([[to_mne_scale(channels[column])] for column in session.eeg.columns(names)])


def _info(session: Session, names: tuple[str, ...], blocks: Sequence[Block]) -> mne.Info:
    kinds = [session.eeg.channels[column].kind for column in session.eeg.columns(names)]
    types = [MNE_TYPES.get(kind, "misc") for kind in kinds]
    info = mne.create_info(list(names), session.eeg.sfreq, types)
    bad = {name for block in blocks if block.channels for name in block.channels.bad}
    info["bads"] = [name for name in names if name in bad]
    info["line_freq"] = session.mains_hz
    origin = f"Unspoken session ({session.header.origin})."
    info["description"] = f"{SIMULATED_NOTICE} {origin}" if session.simulated else origin
    return info
