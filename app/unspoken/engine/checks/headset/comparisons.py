"""The steps of the headset check that hold the stream against a photodiode, and a .BIN file."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from unspoken.acquisition.explore.binfile import read_bin
from unspoken.arrays import Floats
from unspoken.engine.checks.headset.results import Figure, Result, passed_if
from unspoken.engine.checks.photodiode import DisplayDelay

_HOUR_SECONDS = 3600.0
_MOST_CHANGE_SECONDS = 0.005
_SAME_UV = 0.01


def lag_result(measured: Sequence[tuple[float, DisplayDelay]]) -> Result:
    """Judge photodiode checks, each with the time at which it was made."""
    span = measured[-1][0] - measured[0][0]
    lags = [delay.seconds for _, delay in measured]
    figures: dict[str, Figure] = {
        "minutes": [round((time - measured[0][0]) / 60, 1) for time, _ in measured],
        "lag_ms": [round(lag * 1000, 1) for lag in lags],
        "jitter_ms": [round(delay.jitter_seconds * 1000, 1) for _, delay in measured],
    }
    change = max(lags) - min(lags)
    words = f"The lag is {lags[-1] * 1000:.1f} ms."
    if len(lags) > 1:
        words += f" It has changed by {change * 1000:.1f} ms in {span / 60:.0f} minutes."
    if change <= _MOST_CHANGE_SECONDS and span < _HOUR_SECONDS:
        wait = (
            f" Leave all as it is, and press Repeat in {(_HOUR_SECONDS - span) / 60:.0f} minutes."
        )
        return Result("incomplete", words + wait, figures)
    return Result(passed_if(change <= _MOST_CHANGE_SECONDS), words, figures)


def memory_result(path: Path, kept: Sequence[tuple[float, Floats]]) -> Result:
    """Look for live samples, each with its stamp, in a .BIN file. Raises ExchangeError."""
    stamps = np.array([stamp for stamp, _ in kept])
    live = np.array([values for _, values in kept])
    found, same = np.zeros((2, len(kept)), dtype=bool)
    recording = read_bin(path)
    for part in recording.parts:
        if part.eeg.shape[1] == live.shape[1]:
            near = 0.5 / part.device.eeg.sfreq
            rows = np.searchsorted(part.times, stamps - near).clip(max=len(part.times) - 1)
            there = np.abs(part.times[rows] - stamps) < near
            found |= there
            same |= there & (np.abs(part.eeg[rows] - live) <= _SAME_UV).all(axis=1)
    figures = {
        "compared": len(kept),
        "found": int(found.sum()),
        "same": int(same.sum()),
        "junk_bytes": recording.junk_bytes,
    }
    words = (
        f"Of {len(kept)} live samples, one from each second, the file has {same.sum()} the same."
    )
    if not same.any():
        words += " It may be from another time: press Repeat, and choose another."
    elif not np.ptp(live, axis=0).any():
        return Result(
            "incomplete", f"{words} But the signal was flat, so that says little.", figures
        )
    return Result(passed_if(bool(same.all())), words, figures)
