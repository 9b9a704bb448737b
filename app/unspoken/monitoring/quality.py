"""The state of each electrode, judged from the latest few seconds of raw signal."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.monitoring import faults, measures
from unspoken.monitoring.faults import Fault

WINDOW_SECONDS = 4.0

# No passing artefact can cause these faults, so they are reported at once.
_CERTAIN = ("missing", "railed", "flat")
_REMEMBERED_UPDATES, _UPDATES_TO_RAISE, _UPDATES_TO_CLEAR = 7, 5, 3


@dataclass(frozen=True)
class ChannelQuality:
    """One electrode's state.

    `rms_uv` covers 1–40 Hz, and `mains_uv` is the RMS of the mains line. `partner` is the electrode
    that it is bridged to.
    """

    name: str
    fault: Fault | None
    rms_uv: float
    mains_uv: float
    partner: str | None = None


@dataclass(frozen=True, eq=False)
class Quality:
    """The state of all electrodes.

    `spectrum` is (channels, frequencies) in µV²/Hz, and zero for a missing channel.
    """

    channels: tuple[ChannelQuality, ...]
    mains_hz: float | None
    bad_ground: bool
    frequencies: Floats
    spectrum: Floats


def assess(
    signal: Floats, sfreq: float, names: Sequence[str], *, rail_uv: float | None = None
) -> Quality:
    """Judge the last `WINDOW_SECONDS` of (samples, channels). Under a second counts as missing."""
    measures.check_shape(signal, len(names))
    window = signal[-round(WINDOW_SECONDS * sfreq) :]
    if len(window) < (shortest := round(measures.SEGMENT_SECONDS * sfreq)):
        window = np.full((shortest, len(names)), np.nan)

    rows = measures.centred_rows(window)
    missing = np.mean(~np.isfinite(window), axis=0) > faults.MISSING_SHARE
    rows[missing] = 0
    spectra = measures.WelchSpectra.of(rows, sfreq)
    rms_uv = spectra.rms_uv(measures.EEG_BAND_HZ)
    railed = faults.railed(window, rail_uv)
    flat = rms_uv < faults.FLAT_UV
    live = ~(missing | railed | flat)

    mains_hz, mains_uv = faults.mains_line(spectra, live)
    bridged, partners = faults.bridges(spectra.electrical_distances(), rms_uv, live)
    waves = measures.slow_waves(rows, sfreq) * live[:, None]
    muscle = spectra.muscle_density()
    noisy = faults.noisy(
        measures.unshared_uv(waves), measures.robust_sigma(waves), muscle, live & ~bridged
    )
    # The first that applies is reported, since it can cause those after it.
    found: dict[Fault, Bools] = {
        "missing": missing,
        "railed": railed,
        "flat": flat,
        "mains": faults.mains_heavy(mains_uv, live),
        "bridged": bridged,
        "noisy": noisy,
        "muscle": faults.muscle_heavy(muscle, live),
    }
    channels = []
    for index, name in enumerate(names):
        fault = next((fault for fault, where in found.items() if where[index]), None)
        partner = names[partners[index]] if fault == "bridged" else None
        channels.append(
            ChannelQuality(name, fault, float(rms_uv[index]), float(mains_uv[index]), partner)
        )
    swamped = railed | noisy | (mains_uv > faults.MAINS_UV)
    bad_ground = faults.bad_ground(swamped, ~missing & (live | railed))
    return Quality(
        tuple(channels), mains_hz, bad_ground, spectra.frequencies, spectra.density.mean(axis=1)
    )


class QualityMonitor:
    """Runs `assess` about once a second, and smooths its faults so that they do not flicker."""

    def __init__(self, sfreq: float, names: Sequence[str], rail_uv: float | None = None) -> None:
        self._sfreq, self._names, self._rail_uv = sfreq, tuple(names), rail_uv
        self._alarms = [_Alarm() for _ in names]
        self._ground = _Alarm()
        self._last_faults: dict[int, ChannelQuality] = {}
        self._mains: deque[float | None] = deque(maxlen=_REMEMBERED_UPDATES)

    def update(self, signal: Floats) -> Quality:
        """Judge the latest signal, (samples, channels) in µV."""
        now = assess(signal, self._sfreq, self._names, rail_uv=self._rail_uv)
        self._mains.append(now.mains_hz)
        lines = [hz for hz in self._mains if hz]
        if all(channel.fault == "missing" for channel in now.channels):
            self._ground, bad_ground = _Alarm(), False
        else:
            bad_ground = self._ground.update(now.bad_ground)
        return replace(
            now,
            channels=tuple(self._steady(*each) for each in enumerate(now.channels)),
            mains_hz=max(lines, key=lines.count, default=None),
            bad_ground=bad_ground,
        )

    def _steady(self, index: int, now: ChannelQuality) -> ChannelQuality:
        if now.fault == "missing":
            self._alarms[index] = _Alarm()
            return now
        if now.fault:
            self._last_faults[index] = now
        if not self._alarms[index].update(now.fault is not None, certain=now.fault in _CERTAIN):
            return replace(now, fault=None, partner=None)
        last = self._last_faults[index]
        return replace(now, fault=last.fault, partner=last.partner)


class _Alarm:
    """A flag that takes several readings to rise or fall. A bad first reading raises it at once."""

    def __init__(self) -> None:
        self._readings: deque[bool] = deque(maxlen=_REMEMBERED_UPDATES)
        self._raised = False

    def update(self, bad: bool, *, certain: bool = False) -> bool:
        first = not self._readings
        self._readings.append(bad)
        if bad:
            self._raised |= first or certain or sum(self._readings) >= _UPDATES_TO_RAISE
        elif not any(list(self._readings)[-_UPDATES_TO_CLEAR:]):
            self._raised = False
        return self._raised
