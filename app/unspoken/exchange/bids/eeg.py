"""One block as an EEG run. mne-bids lays it out; what it would guess is then put right."""

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mne_bids import BIDSPath, write_raw_bids

from unspoken.analysis.data.channels import chosen_channels
from unspoken.exchange.bids.channels import MNE_TYPES, channel_states, exported_names
from unspoken.exchange.bids.datafiles import DataFile
from unspoken.exchange.bids.event_columns import describe_columns
from unspoken.exchange.bids.events import block_rows
from unspoken.exchange.bids.overview import Privacy
from unspoken.exchange.bids.readback import read_back
from unspoken.exchange.bids.tables import MISSING, json_bytes, known, table_bytes
from unspoken.exchange.bids.task import Task
from unspoken.exchange.conventions import OWN_KEY, SIDECAR_VERSION
from unspoken.store.block import Block
from unspoken.store.held import discard_folder, patiently
from unspoken.store.session import Session


def write_eeg(
    path: BIDSPath,
    session: Session,
    block: Block,
    task: Task,
    data: DataFile,
    advance: Callable[[int], None],
    privacy: Privacy,
) -> list[Path]:
    """Write one run under the scratch folder `path.root`, read it back, and list its files."""
    rows = block_rows(
        session,
        block,
        data.timeline,
        data.names,
        data.length,
        with_questions=privacy.include_questions,
        with_addresses=privacy.include_addresses,
    )
    source = path.root / "source" / f"run{data.extension}"
    source.parent.mkdir(parents=True)
    data.write(source, rows, advance)
    raw = data.open(source).set_annotations(None)
    types = [MNE_TYPES.get(channel.kind, "misc") for channel in session.eeg.channels]
    raw.set_channel_types(dict(zip(data.names, types, strict=True)), on_unit_change="ignore")
    path = write_raw_bids(raw, path, readme=False)
    discard_folder(source.parent)

    def beside(suffix: str, extension: str) -> Path:
        return path.directory / path.copy().update(suffix=suffix, extension=extension).basename

    sidecar = json.loads(patiently(beside("eeg", ".json").read_bytes))
    sidecar = _sidecar(sidecar, session, block, task, data)
    patiently(beside("eeg", ".json").write_bytes, json_bytes(sidecar))
    _correct_channels(beside("channels", ".tsv"), channel_states(session, block))
    if rows:
        table, columns = [asdict(row) for row in rows], describe_columns(task, rows)
        # Only where it is needed, so that a run which was exported without it stays the same.
        if not any(row.stream for row in rows):
            for each in (*table, columns):
                del each["stream"]
        beside("events", ".tsv").write_bytes(table_bytes(table))
        beside("events", ".json").write_bytes(json_bytes(columns))
    read_back(path, data, rows, advance)
    return sorted(each for each in path.directory.iterdir() if each.suffix != ".lock")


def device_fields(session: Session) -> dict[str, Any]:
    """The sidecar's keys for the amplifier's maker, model and firmware."""
    device = session.header.device
    return {
        "Manufacturer": device.manufacturer or MISSING,
        "ManufacturersModelName": device.model or MISSING,
        "SoftwareVersions": device.firmware or MISSING,
    }


def _sidecar(
    generic: dict[str, Any], session: Session, block: Block, task: Task, data: DataFile
) -> dict[str, Any]:
    device = session.header.device
    corrections = device_fields(session) | {
        "TaskDescription": task.description,
        # A run of questions has instructions of its own, which are not stored.
        "Instructions": None if block.is_talk else task.instructions,
        "SamplingFrequency": session.eeg.sfreq,
        "RecordingDuration": data.length / session.eeg.sfreq,
        "PowerLineFrequency": session.mains_hz or MISSING,
        "EEGReference": device.reference or MISSING,
        "EEGGround": device.ground or MISSING,
        "HardwareFilters": MISSING,
        "SoftwareFilters": MISSING,
        "MISCChannelCount": generic["MiscChannelCount"],
        "MiscChannelCount": None,
        OWN_KEY: _own_fields(session, block, task),
    }
    return known(generic | corrections)


def _own_fields(session: Session, block: Block, task: Task) -> dict[str, Any]:
    """What it takes to make the block again, and to get the same predictions from it."""
    exported = dict(zip(session.eeg.names, exported_names(session.eeg), strict=True))

    def renamed(names: Any) -> list[str]:
        return [exported.get(name, name) for name in names]

    blink_model = dict(block.blink_model.model) if block.blink_model else None
    if blink_model and "channels" in blink_model:
        blink_model["channels"] = renamed(blink_model["channels"])
    return {
        "version": SIDECAR_VERSION,
        "block": block.number,
        "step": block.step,
        "feedback": block.feedback,
        "practice": block.practice,
        "outcome": block.outcome,
        "excluded": block.excluded,
        "excluded_before": sorted(block.excluded_before),
        "decoded": renamed(chosen_channels(session, block)),
        "bad": renamed(block.channels.bad if block.channels else ()),
        "blink_model": blink_model,
        "mains_hz": session.mains_hz,
        "simulated": session.simulated,
        "protocol": task.protocol_path,
    } | ({"condition": block.condition} if block.condition else {})


def _correct_channels(path: Path, states: list[dict[str, Any]]) -> None:
    columns, *lines = (
        line.split("\t") for line in patiently(path.read_text, "utf-8-sig").splitlines()
    )
    rows = [dict(zip(columns, line, strict=True)) for line in lines]
    patiently(
        path.write_bytes,
        table_bytes([row | state for row, state in zip(rows, states, strict=True)]),
    )
