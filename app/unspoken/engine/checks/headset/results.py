"""The results of the headset check, and the file that they are saved in."""

import platform
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Literal, TypeAlias

from unspoken.store.streams import Device
from unspoken.store.versioned import save_versioned
from unspoken.store.writer import software_versions

FORMAT_VERSION = 1

Outcome: TypeAlias = Literal["passed", "failed", "incomplete", "skipped"]
# Never text, which could hold a name or a path.
Figure: TypeAlias = bool | float | Sequence[float | None] | None


@dataclass(frozen=True)
class Result:
    """How one step went. `words` are for the operator alone, and are never saved.

    `earlier` is the attempt that this one repeated, so that a pass cannot hide a failure.
    """

    outcome: Outcome
    words: str = ""
    figures: Mapping[str, Figure] = field(default_factory=dict)
    earlier: "Result | None" = None


class Probe(ABC):
    """A step that watches the live signal while the operator does something."""

    # What the operator is to do now, and the button that they press if that leads nowhere.
    instruction = ""
    way_out = "Stop"
    # The share that is done, if that can be known.
    progress: float | None = None

    @abstractmethod
    def update(self) -> Result | None:
        """Look at the signal, several times a second. Returns the result once there is one."""

    @abstractmethod
    def give_up(self) -> Result | None:
        """The operator has pressed `way_out`. Returns the result, unless the step goes on."""


def passed_if(condition: bool) -> Outcome:
    """The outcome of a step that was carried out in full."""
    return "passed" if condition else "failed"


def save_results(path: Path, device: Device | None, results: Mapping[str, Result]) -> None:
    """Write the file for the maintainers. It holds no EEG, name, address or path.

    `device` is None if no headset was reached. Raises SettingsError.
    """
    headset = device and {
        "model": device.model,
        "firmware": device.firmware,
        "channels": len(device.eeg.channels),
        "sfreq": device.eeg.sfreq,
    }
    # Whoever builds a kernel may add any text to its number.
    release = re.match(r"[\d.]*", platform.release())
    fields = {
        "kind": "unspoken-headset-check",
        "simulated": device and device.simulated,
        "date": date.today().isoformat(),
        "system": {
            "name": platform.system(),
            "release": release and release[0],
            "processor": platform.machine(),
        },
        "software": software_versions(),
        "headset": headset,
        "steps": {key: _fields_of(each) for key, each in results.items()},
    }
    save_versioned(path, FORMAT_VERSION, fields)


def _fields_of(result: Result) -> dict[str, object]:
    earlier = {"earlier": _fields_of(result.earlier)} if result.earlier else {}
    return {"outcome": result.outcome, **result.figures, **earlier}
