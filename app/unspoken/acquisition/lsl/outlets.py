"""Markers and predictions, published for LabRecorder and other programs."""

import json
import secrets
from dataclasses import asdict
from typing import Any

from unspoken.acquisition.lsl.liblsl import host_minus_lsl
from unspoken.clock import Clock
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
    ev.SwitchFired,
    ev.OptionPicked,
    ev.SwitchDisarmed,
    ev.Paused,
    ev.Resumed,
    ev.SessionEnded,
)
_KIND_NAMES = {kind: name for name, kind in ev.KINDS.items()}


class Outlets:
    """Two LSL outlets, one for a session's markers and one for its predictions.

    Each sample is the event's JSON, as in the store, stamped with the event's own time.
    """

    def __init__(self, clock: Clock, *, simulated: bool = False) -> None:
        try:
            import pylsl
        except (ImportError, RuntimeError, OSError) as error:
            raise SourceError(f"LSL cannot be loaded: {error}. Reinstall Unspoken.") from None
        self._clock = clock
        self.source_id = f"unspoken-{secrets.token_hex(6)}"
        self._outlets: dict[str, Any] = {
            name: pylsl.StreamOutlet(
                pylsl.StreamInfo(name, "Markers", 1, 0, "string", f"{self.source_id}-{name}")
            )
            for name in (MARKERS_NAME, PREDICTIONS_NAME)
        }
        self._simulated = simulated

    def publish(self, event: ev.Event) -> None:
        """Send the event, if it is of a kind that is published."""
        name = PREDICTIONS_NAME if isinstance(event, ev.Prediction) else MARKERS_NAME
        if name in self._outlets and isinstance(event, (ev.Prediction, *_MARKERS)):
            fields = {
                "kind": _KIND_NAMES[type(event)],
                **asdict(event),
                "simulated": self._simulated,
            }
            host = event.time if self._clock.speed == 1 else self._clock.to_host(event.time)
            self._outlets[name].push_sample([json.dumps(fields)], host - host_minus_lsl())

    def close(self) -> None:
        """Take both outlets off the network."""
        self._outlets = {}
