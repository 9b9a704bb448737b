"""The steps of the headset check for its leads, its impedances, its button and its battery."""

import math
from collections.abc import Sequence

import numpy as np

from unspoken.engine.checks.headset.link import Tally
from unspoken.engine.checks.headset.results import Figure, Probe, Result, passed_if
from unspoken.engine.signal.feed import Feed

_WINDOW_SECONDS = 0.5
# A tap is larger than a blink, and shows on one channel far more than on the rest.
_LEAST_TAP_UV, _CLEAR_OF_OTHERS = 300.0, 3.0
_LIFTED_KILOHMS = 200.0
_DESKTOP_RATIO, _RATIO_TOLERANCE = 2.0, 0.5


class Taps(Probe):
    """Asks for a tap on each lead in turn, and notes which channel moved."""

    way_out = "Nothing happens"

    def __init__(self, feed: Feed) -> None:
        self._feed, self._count = feed, len(feed.device.eeg.channels)
        self._moved: list[int | None] = []
        self._asked_at = feed.clock.now()
        # A loose lead swings all the time, and must not answer for the others.
        earlier = feed.recent(4 * _WINDOW_SECONDS)[1]
        self._at_rest = np.ptp(earlier, axis=0) if len(earlier) else np.zeros(self._count)

    def update(self) -> Result | None:
        self.progress = len(self._moved) / self._count
        self.instruction = f"Tap the electrode on lead {len(self._moved) + 1}."
        values = self._feed.recent(_WINDOW_SECONDS, after=self._asked_at)[1]
        if not len(values):
            return None
        swings = np.maximum(np.ptp(values, axis=0) - 2 * self._at_rest, 0)
        second, first = np.argsort(swings)[-2:]
        clear = swings[first] > max(_LEAST_TAP_UV, _CLEAR_OF_OTHERS * swings[second])
        # The operator may still be tapping the lead before.
        is_new = [first + 1] != self._moved[-1:]
        return self._note(int(first) + 1) if clear and is_new else None

    def give_up(self) -> Result | None:
        return self._note(None)

    def _note(self, channel: int | None) -> Result | None:
        self._moved.append(channel)
        self._asked_at = self._feed.clock.now()
        if len(self._moved) < self._count:
            return None
        faults = [
            f"lead {lead} moved {f'channel {moved}' if moved else 'nothing'}"
            for lead, moved in enumerate(self._moved, 1)
            if moved != lead
        ]
        words = "Each lead moved the channel of its own number."
        if faults:
            more = f", and {len(faults) - 8} more" if len(faults) > 8 else ""
            words = f"Not as expected: {', '.join(faults[:8])}{more}."
        return Result(passed_if(not faults), words, {"channel_moved": self._moved})


class ButtonPress(Probe):
    """Waits for the headset's button, and reads its battery."""

    instruction = "Press the headset's button briefly, once."
    way_out = "Nothing happens"

    def __init__(self, feed: Feed) -> None:
        self._feed, self._tally = feed, Tally(feed)

    def update(self) -> Result | None:
        return self.give_up() if self._tally.presses else None

    def give_up(self) -> Result:
        self._tally.close()
        pressed, percent = self._tally.presses > 0, self._feed.battery_percent
        words = "The press arrived. " if pressed else "No press arrived. "
        words += (
            "The battery is not shown." if percent is None else f"The battery is at {percent}%."
        )
        figures = {"button": pressed, "battery_percent": percent}
        return Result(passed_if(pressed and percent is not None), words, figures)


def impedance_result(kilohms: Sequence[float], desktop_kilohms: float | None) -> Result:
    """Judge impedances that were measured with the last lead lifted.

    `desktop_kilohms` is what Explore Desktop showed for the first lead, if that was tried.
    """
    first, lifted = kilohms[0], kilohms[-1]
    figures: dict[str, Figure] = {
        "kilohms": [round(value, 1) if math.isfinite(value) else None for value in kilohms],
        "desktop_kilohms": desktop_kilohms,
    }
    sound = lifted >= _LIFTED_KILOHMS > first
    words = f"Lead 1 has {_reading(first)}, and the lifted lead {_reading(lifted)}."
    if not sound:
        words += " Lead 1 should be low, and the lifted one very high."
    if desktop_kilohms is None:
        words += " They were not compared with Explore Desktop."
        return Result("incomplete" if sound else "failed", words, figures)
    words += f" About {_DESKTOP_RATIO * desktop_kilohms:g} kΩ was expected on lead 1."
    agrees = abs(first / desktop_kilohms - _DESKTOP_RATIO) <= _RATIO_TOLERANCE
    return Result(passed_if(sound and agrees), words, figures)


def _reading(kilohms: float) -> str:
    return f"{kilohms:.0f} kΩ" if math.isfinite(kilohms) else "no contact"
