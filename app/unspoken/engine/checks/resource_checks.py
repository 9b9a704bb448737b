"""Warns when the headset's battery, the computer's battery or the disk may run out."""

import shutil

import psutil

from unspoken.engine.signal.feed import Feed
from unspoken.store.session import Session

LOW_BATTERY_PERCENT = 15
_SPARE_BYTES = 200e6


def shortages(feed: Feed, session: Session, seconds_left: float) -> dict[str, str]:
    """A warning for each thing that is running low, by its name."""
    found = {
        "headset": _headset_warning(feed.battery_percent),
        "computer": _computer_warning(seconds_left / feed.clock.speed),
        "disk": _disk_warning(feed, session, seconds_left),
    }
    return {name: warning for name, warning in found.items() if warning}


def _headset_warning(percent: float | None) -> str | None:
    if percent is None or percent > LOW_BATTERY_PERCENT:
        return None
    return (
        f"The headset's battery is at {percent:.0f}%. It may not last: "
        "end the session, charge it, and resume."
    )


def _computer_warning(seconds_left: float) -> str | None:
    try:
        battery = psutil.sensors_battery()
    except (OSError, AttributeError):
        # Some systems do not tell.
        return None
    if not battery or battery.power_plugged:
        return None
    if battery.percent > LOW_BATTERY_PERCENT and not 0 <= battery.secsleft < seconds_left:
        return None
    return f"This computer's battery is at {battery.percent:.0f}%, and may not last. Plug it in."


def _disk_warning(feed: Feed, session: Session, seconds_left: float) -> str | None:
    per_second = sum(s.sfreq * (4 * len(s.channels) + 16) for s in feed.device.streams)
    free = shutil.disk_usage(session.path).free if session.path.exists() else 0
    if free >= per_second * seconds_left + _SPARE_BYTES:
        return None
    return f"Only {free / 1e6:.0f} MB are free on the disk. Free some space now."
