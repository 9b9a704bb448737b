"""Channels and electrodes: names, units, state and template positions."""

from typing import Any

from unspoken.electrodes import positions
from unspoken.exchange.bids.tables import MISSING, cell, one_line
from unspoken.store.block import Block
from unspoken.store.events import SignalChecked
from unspoken.store.session import Session
from unspoken.store.streams import Channel, Stream

MNE_TYPES = {"eeg": "eeg", "eog": "eog", "ecg": "ecg", "emg": "emg", "trigger": "stim"}
_VOLTS = {"µV": 1e-6, "mV": 1e-3, "V": 1.0}
_HEAD_RADIUS_M = 0.095

COORDINATE_SYSTEM = {
    "EEGCoordinateSystem": "Other",
    "EEGCoordinateUnits": "m",
    "EEGCoordinateSystemDescription": (
        "TEMPLATE positions, not measured on the participant: the 10-05 sites that the channels "
        f"are named after, on a sphere of radius {_HEAD_RADIUS_M} m. The origin is its centre; x "
        "points to the right ear, y to the nose, and z through Cz."
    ),
}


def exported_names(stream: Stream) -> tuple[str, ...]:
    """The stream's channel names, changed where a table or data file cannot hold them."""
    names: list[str] = []
    for channel in stream.channels:
        name = one_line(channel.name).replace(",", "_")
        if cell(name) != name:
            name = f"_{name}"
        while name in names or (name != channel.name and name in stream.names):
            name += "_"
        names.append(name)
    return tuple(names)


def file_unit(channel: Channel) -> str:
    """The unit to write in the data file: a voltage, or n/a.

    Readers rescale other units each in their own way, so only channels.tsv names those.
    """
    unit = "µV" if channel.unit in ("uV", "\u03bcV") else channel.unit
    return unit if unit in _VOLTS and channel.kind != "trigger" else MISSING


def to_mne_scale(channel: Channel) -> float:
    """The factor from a channel's stored values to MNE's: volts, for a voltage."""
    return _VOLTS.get(file_unit(channel), 1.0)


def channel_states(session: Session, block: Block) -> list[dict[str, Any]]:
    """For each channel, the unit, filter and status columns of channels.tsv."""
    checks = session.ledger.events(SignalChecked, take=block.take)
    earlier = [check for check in checks if check.time <= block.start] or checks[:1]
    faults = earlier[-1].faults if earlier else {}
    bad = block.channels.bad if block.channels else ()
    states = []
    for channel in session.eeg.channels:
        remarks = ["marked bad"] if channel.name in bad else []
        remarks += [f"signal check: {faults[channel.name]}"] if channel.name in faults else []
        unitless = channel.kind == "trigger" or channel.unit == MISSING
        states.append(
            {
                "units": None if unitless else channel.unit,
                "low_cutoff": None,
                "high_cutoff": None,
                "status": "bad" if channel.name in bad else "good",
                "status_description": "; ".join(remarks),
            }
        )
    return states


def electrode_columns(session: Session) -> dict[str, Any]:
    """The content of electrodes.json, which says what the impedances are."""
    device = session.header.device
    convention = (
        "It is explorepy's value, from a test current of 62.5 Hz, and is not halved. "
        "Mentalab's Explore Desktop shows half of it."
        if "mentalab" in (device.manufacturer or "").lower()
        else "It is the value that the amplifier reported; its convention is not known."
    )
    description = (
        f"The session's first measurement, before recording. {convention} n/a if it was not "
        "measured, or if the electrode had no contact."
    )
    return {"impedance": {"Description": description, "Units": "kOhm"}}


def electrode_rows(session: Session) -> list[dict[str, Any]]:
    """The rows of electrodes.tsv. Empty if no position or impedance is known."""
    checks = session.ledger.events(SignalChecked)
    impedances = next((check.impedances_kohm for check in checks if check.impedances_kohm), {})
    rows: list[dict[str, Any]] = []
    eeg = session.eeg
    named = zip(eeg.channels, exported_names(eeg), positions(eeg.names), strict=True)
    for channel, name, site in named:
        if channel.kind == "eeg":
            x, y, z = (round(each * _HEAD_RADIUS_M, 5) for each in site) if site else (None,) * 3
            impedance = impedances.get(channel.name)
            rows.append({"name": name, "x": x, "y": y, "z": z, "impedance": impedance})
    return rows if impedances or any(row["x"] is not None for row in rows) else []
