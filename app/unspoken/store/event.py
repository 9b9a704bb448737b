"""What all events share. See `events` for their kinds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Event:
    time: float
