"""The amplifier's motion sensors as Motion-BIDS, which mne-bids does not write."""

from pathlib import Path
from typing import Any

import numpy as np

from unspoken.exchange.bids.channels import exported_names
from unspoken.exchange.bids.eeg import device_fields
from unspoken.exchange.bids.tables import MISSING, json_bytes, known, lines_bytes, table_bytes
from unspoken.exchange.bids.task import Task
from unspoken.exchange.bids.timeline import ExportTimeline
from unspoken.exchange.conventions import OWN_KEY, SENSORS, Sensor
from unspoken.store.session import Session
from unspoken.store.streams import MOTION_CHANNELS, Channel

_COUNTED_TYPES = (
    "ACCEL",
    "ANGACCEL",
    "GYRO",
    "JNTANG",
    "LATENCY",
    "MAGN",
    "MISC",
    "ORNT",
    "POS",
    "VEL",
)
_PIECE_SAMPLES = 4096


def write_motion(
    stem: Path, session: Session, task: Task, motion: ExportTimeline, eeg: ExportTimeline
) -> list[Path]:
    """Write one block's motion files, and return their paths.

    `stem` is the files' path up to their suffix. The data file comes first.
    """
    paths = [Path(f"{stem}_{end}") for end in ("motion.tsv", "motion.json", "channels.tsv")]
    channels = motion.stream.channels
    factors = [_sensor(channel).factor for channel in channels]
    start = float(eeg.seconds(np.array([motion.start_time]))[0])
    last = 0.0
    stem.parent.mkdir(parents=True, exist_ok=True)
    with paths[0].open("wb") as file:
        for positions in motion.pieces(size=_PIECE_SAMPLES):
            latencies = (eeg.seconds(motion.times(positions)) - start).tolist()
            values = (motion.stored(positions)[0] * factors).tolist()
            file.write(lines_bytes(map(_line, values, latencies)))
            last = latencies[-1]
    rows = [
        _row(name, channel.name[-1] if channel in MOTION_CHANNELS else None, _sensor(channel))
        for name, channel in zip(exported_names(motion.stream), channels, strict=True)
    ]
    rows.append(_row("latency", None, Sensor("LATENCY", "s", 1.0)) | {"tracked_point": None})
    types = [row["type"] for row in rows]
    sidecar = {
        "TaskName": task.label,
        "TaskDescription": task.description,
        "Instructions": task.instructions,
        **device_fields(session),
        "TrackingSystemName": "Inertial sensors of the amplifier",
        "SamplingFrequency": motion.sfreq,
        "SamplingFrequencyEffective": round((len(motion) - 1) / last, 4) if last else motion.sfreq,
        "MissingValues": MISSING,
        "MotionChannelCount": len(rows),
        "TrackedPointsCount": 1,
        **{f"{kind}ChannelCount": types.count(kind) for kind in _COUNTED_TYPES},
        OWN_KEY: {"simulated": session.simulated, "start_in_eeg_seconds": round(start, 6)},
    }
    paths[1].write_bytes(json_bytes(known(sidecar)))
    paths[2].write_bytes(table_bytes(rows))
    return paths


def _sensor(channel: Channel) -> Sensor:
    return (
        SENSORS[channel.unit] if channel in MOTION_CHANNELS else Sensor("MISC", channel.unit, 1.0)
    )


def _row(name: str, component: str | None, sensor: Sensor) -> dict[str, Any]:
    return {
        "name": name,
        "component": component,
        "type": sensor.kind,
        "tracked_point": "amplifier",
        "units": sensor.unit,
    }


def _line(values: list[float], latency: float) -> list[str]:
    return [
        *(f"{each:.8g}" if abs(each) < np.inf else MISSING for each in values),
        f"{latency:.6f}",
    ]
