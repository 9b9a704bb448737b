"""What a BIDS recording's sidecars add to its data file."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from unspoken.electrodes import standard_name
from unspoken.errors import ExchangeError
from unspoken.exchange.conventions import OWN_KEY
from unspoken.exchange.importing.channels import microvolts_per
from unspoken.exchange.importing.event_table import label_columns, table_events
from unspoken.exchange.importing.readers.bids_layout import entities, merged_json, sidecars
from unspoken.exchange.importing.readers.bids_motion import read_motion
from unspoken.exchange.importing.readers.own_export import restored
from unspoken.exchange.importing.recording import ReadOptions, Recording, cut_short, listing
from unspoken.exchange.importing.tables import TextTable, read_table
from unspoken.store.streams import ChannelKind

_KINDS: dict[str, ChannelKind] = {
    "EEG": "eeg",
    **dict.fromkeys(("EOG", "HEOG", "VEOG"), "eog"),
    "ECG": "ecg",
    "EMG": "emg",
    "TRIG": "trigger",
}


def with_sidecars(recording: Recording, path: Path, options: ReadOptions) -> Recording:
    """`recording` with the device, channels, events and motion that its sidecars give."""
    about, signal = merged_json(path, "eeg.json"), recording.signal
    starts = _starts(path)
    warnings = list(recording.warnings)
    if not about:
        warnings.append(
            f"{path.name} has a BIDS name but no _eeg.json, so it is not known whether it is "
            "simulated or how its blocks ran. Import it from within its data set if you can."
        )
    stated = about.get("RecordingDuration")
    if isinstance(stated, int | float) and stated > signal.end + 2 / signal.sfreq:
        warnings.append(cut_short(path.name, signal.end))
    device = replace(
        recording.device,
        name=_stated(about, "ManufacturersModelName") or recording.device.name,
        manufacturer=_stated(about, "Manufacturer"),
        model=_stated(about, "ManufacturersModelName"),
        reference=_stated(about, "EEGReference"),
        ground=_stated(about, "EEGGround"),
    )
    motion = read_motion(path, starts, warnings)
    recording = replace(
        recording,
        device=device,
        motion=motion,
        subject=entities(path)["sub"],
        wall=starts.get(path.name, recording.wall),
        warnings=tuple(warnings),
    )
    if found := sidecars(path, "channels.tsv"):
        recording = _with_channels(recording, read_table(found[-1], "name"), OWN_KEY in about)
    table = read_table(found[-1], "onset") if (found := sidecars(path, "events.tsv")) else None
    if OWN_KEY in about:
        return restored(recording, path, about[OWN_KEY], table)
    if table is None:
        return recording
    events, doubts = table_events(table, options)
    return replace(
        recording,
        events=events,
        triggers_read=True,
        label_columns=label_columns(table, options),
        warnings=(*recording.warnings, *doubts),
    )


def _stated(about: dict[str, Any], key: str) -> str | None:
    value = about.get(key)
    return value if isinstance(value, str) and value.strip() not in ("", "n/a") else None


def _starts(path: Path) -> dict[str, datetime]:
    """Each file's start time from scans.tsv, by file name."""
    starts = {}
    for sidecar in sidecars(path, "scans.tsv"):
        table = read_table(sidecar, "filename")
        for name, moment in zip(table.texts("filename"), table.texts("acq_time"), strict=True):
            with suppress(ValueError):
                starts[(name or "").rpartition("/")[2]] = datetime.fromisoformat(moment or "")
    return starts


def _with_channels(recording: Recording, table: TextTable, ours: bool) -> Recording:
    """Apply channels.tsv. `ours` means that Unspoken wrote it.

    Many tools call every channel EEG, so only our own tables overrule a telling name.
    """
    channels = list(recording.signal.channels)
    names = [name or "" for name in table.texts("name")]
    if ours and (len(set(names)) != len(names) or len(names) != len(channels) or not all(names)):
        raise ExchangeError(
            f"{table.name} does not name the {len(channels)} channels of {recording.name} once "
            "each. Export the session again."
        )
    places = {channel.name: n for n, channel in enumerate(channels)}
    rows = zip(names, *map(table.texts, ("type", "units", "status")), strict=True)
    bad, unknown = [], []
    for row, (name, kind, unit, status) in enumerate(rows):
        at = row if ours else places.get(name, places.get(standard_name(name)))
        if at is None:
            unknown.append(name)
            continue
        channel = replace(channels[at], name=name) if ours else channels[at]
        stated = _KINDS.get(kind.upper(), "misc") if kind else channel.kind
        if ours or stated != "eeg":
            channel = replace(channel, kind=stated)
        # The samples are read in the data file's own unit, where it has one.
        if unit and (channel.unit == "n/a" or (ours and not microvolts_per(unit))):
            channel = replace(channel, unit=unit)
        channels[at] = channel
        if (status or "").lower() == "bad":
            bad.append(channel.name)
    warnings = recording.warnings + table.warnings
    if unknown:
        warnings += (f"{table.name} lists channels that the data lack: {listing(unknown)}.",)
    signal = replace(recording.signal, channels=tuple(channels))
    return replace(recording, signal=signal, bad=tuple(bad), warnings=warnings)
