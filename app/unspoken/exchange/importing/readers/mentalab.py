"""What Mentalab's CSV and BDF sets have in common."""

import re
from pathlib import Path

from unspoken.acquisition.explore.wire import RAIL_UV
from unspoken.exchange.importing.readers.companions import any_case
from unspoken.store.streams import MOTION_CHANNELS, Channel, Device

STAMP = "TimeStamp"
DEVICE = Device("Mentalab Explore", (), manufacturer="Mentalab", rail_uv=RAIL_UV)
_MEMBER = re.compile(r"(.*)_(exg|marker|orn|meta)(\.csv|\.bdf)", re.IGNORECASE)


def member(path: Path, part: str) -> Path | None:
    """The file of the same set that holds `part`. It may not exist."""
    named = _MEMBER.fullmatch(path.name)
    return any_case(path.with_name(f"{named[1]}_{part}{named[3]}")) if named else None


def motion_channel(label: str) -> Channel:
    """The headset's motion channel with this label, or one of unknown unit."""
    known = (channel for channel in MOTION_CHANNELS if channel.name == label.lower())
    return next(known, Channel(label, "motion", "n/a"))
