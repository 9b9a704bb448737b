"""Which Explore models can be recorded, and at what rate."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from unspoken.acquisition.explore.wire import BOARD_32, RECORDING_SFREQ

# The 32-channel Explore+ states no limit. It starts at this rate, and 500 Hz would be 51 kB/s.
_PLUS_32_SFREQ = 250


def recording_sfreq(info: Mapping[str, Any], channels: int) -> int:
    """500 Hz, or less if the model cannot stream that. `info` is its self-description."""
    most = info.get("max_online_sps", RECORDING_SFREQ if channels <= 8 else _PLUS_32_SFREQ)
    return int(min(max(most, _PLUS_32_SFREQ), RECORDING_SFREQ))


def is_known_plus(info: Mapping[str, Any], channels: int) -> bool:
    """Whether every channel in an Explore+'s packets is a real one."""
    # Other boards may send the packets of the 32-channel model, with fewer inputs behind them.
    return channels == 8 or info.get("board_id", BOARD_32) == BOARD_32


def board_of(info: Mapping[str, Any]) -> str | None:
    """The name of the headset's circuit board, if it has given one."""
    return re.sub(r"[^\w.-]", "", info.get("board_id", ""), flags=re.ASCII) or None


def unknown_model(info: Mapping[str, Any], packet_ids: Iterable[int]) -> str:
    """A phrase for a headset that cannot be recorded, with all that would identify its model."""
    facts = {
        "board": board_of(info),
        "firmware": info.get("firmware_version"),
        "packets": " ".join(map(str, sorted(packet_ids))),
    }
    known = ", ".join(f"{name} {value}" for name, value in facts.items() if value)
    return f"an Explore model that Unspoken does not know ({known})"
