"""Markers and predictions, published for LabRecorder and other programs."""

import json
import secrets
from dataclasses import asdict
from typing import Any

from unspoken.clock import Clock, host_time
from unspoken.errors import SourceError
from unspoken.store import events as ev

MARKERS_NAME, PREDICTIONS_NAME = "Unspoken-Markers", "Unspoken-Predictions"
# Notes, faults and sources can name people and machines, so they stay on this computer.
_MARKERS = (
    ev.BlockStarted,
    ev.BlockEnded,
    ev.Cue,
    ev.TrialInterrupted,
    ev.FeedbackShown,
    ev.Paused,
    ev.Resumed,
    ev.SessionEnded,
)
_KIND_NAMES = {kind: name for name, kind in ev.KINDS.items()}


class Outlets:
    """Each sample is the event's JSON, as in the store, stamped with the event's own time."""

    def __init__(self, clock: Clock, *, simulated: bool = False) -> None:
        try:
            import pylsl
        except (ImportError, RuntimeError, OSError) as error:
            raise SourceError(f"LSL cannot be loaded: {error}. Reinstall Unspoken.") from None
        self._clock, self._lsl_time = clock, pylsl.local_clock
        self.source_id = f"unspoken-{secrets.token_hex(6)}"
        self._outlets: dict[str, Any] = {
            name: pylsl.StreamOutlet(
                pylsl.StreamInfo(name, "Markers", 1, 0, "string", f"{self.source_id}-{name}")
            )
            for name in (MARKERS_NAME, PREDICTIONS_NAME)
        }
        self._simulated = simulated

    def publish(self, event: ev.Event) -> None:
        name = PREDICTIONS_NAME if isinstance(event, ev.Prediction) else MARKERS_NAME
        if name in self._outlets and isinstance(event, (ev.Prediction, *_MARKERS)):
            fields = {
                "kind": _KIND_NAMES[type(event)],
                **asdict(event),
                "simulated": self._simulated,
            }
            host = event.time if self._clock.speed == 1 else self._clock.to_host(event.time)
            self._outlets[name].push_sample([json.dumps(fields)], host + self._lsl_offset())

    def close(self) -> None:
        self._outlets = {}

    def _lsl_offset(self) -> float:
        readings = [(host_time(), self._lsl_time(), host_time()) for _ in range(3)]
        before, lsl, after = min(readings, key=lambda each: each[2] - each[0])
        return float(lsl - (before + after) / 2)
