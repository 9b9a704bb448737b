"""From a device's time stamps to an even grid of times that skips where samples were lost."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from unspoken.acquisition.losses import (
    CATCH_UP_SECONDS,
    FLOOR_SECONDS,
    Losses,
    find_losses,
)
from unspoken.acquisition.lsl.rates import overrules, usual_rate
from unspoken.acquisition.stray_stamps import mended
from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.recording import AGAIN, check_sfreq, listing

_RESET_SECONDS = 1.0
_RATE_TOLERANCE = 0.01
_MANY_GAPS = 10


@dataclass(frozen=True, eq=False)
class Placement:
    """Where each sample lies on the even grid.

    `times` (samples,) start at 0. `steady` are the stamps without their jitter.
    """

    times: Floats
    steady: Floats
    measured_sfreq: float
    warnings: tuple[str, ...]

    def time_of(self, stamps: Floats) -> Floats:
        """Convert `stamps` (n,) to times on the grid. Each stays with its sample despite drift."""
        within = np.clip(stamps, self.steady[0], self.steady[-1])
        return np.interp(within, self.steady, self.times) + (stamps - within)


def choose_rate(
    name: str, stamps: Floats, stated: float | None, given: float | None = None
) -> tuple[float, list[str]]:
    """The sampling rate of samples with these `stamps` (samples,), and warnings.

    The rate `given` by the user comes first, then the one `stated` in the file, unless there is
    none or the stamps show it to be wrong.
    """
    if stated and not given:
        check_sfreq(name, stated)
    if given or (stated and len(stamps) < 50):
        return float(given or stated or 0), []
    stamps, _ = mended(stamps)
    if not len(checked_steps(name, stamps)):
        raise ExchangeError(f"{name} holds one sample, and states no sampling rate. {AGAIN}")
    measured = 1 / find_losses(stamps, stated).period
    if stated and not overrules(measured, stated):
        return stated, []
    sfreq = usual_rate(measured)
    try:
        check_sfreq(name, sfreq)
    except ExchangeError:
        raise ExchangeError(
            f"{name}: the time stamps give {measured:.4g} samples a second, which no EEG has. "
            "They may not be in seconds. Export the file again with stamps in seconds."
        ) from None
    claim = f"{stated:g} Hz, but" if stated else "no sampling rate, and"
    return sfreq, [
        f"{name} states {claim} its time stamps give {measured:.4g} samples a second. It is read "
        f"at {sfreq:g} Hz. If that is wrong, give the rate with --sfreq."
    ]


def place(name: str, stamps: Floats, sfreq: float) -> Placement:
    """Put samples with these `stamps` (samples,) on an even grid, and find the losses."""
    stamps, stray = mended(stamps)
    checked_steps(name, stamps)
    losses = find_losses(stamps, sfreq)
    period, steady, warnings = losses.period, stamps, []
    if stray.any():
        which = listing((f"{n + 1:,}" for n in np.flatnonzero(stray)), 5)
        warnings.append(
            f"{name}: the time stamp of sample {which} is missing or far from its neighbours, and "
            "is ignored. Every sample is kept in its place."
        )
    if losses.shortest is not None:
        steady = _straightened(stamps, losses)
        warnings.append(
            f"{name}: the time stamps are uneven, by up to "
            f"{1000 * np.abs(stamps - steady).max():,.0f} ms. Events are placed by a straight line "
            f"through them, and a loss of under {1000 * losses.shortest:,.0f} ms cannot be seen."
        )
    if abs(period * sfreq - 1) > _RATE_TOLERANCE:
        warnings.append(
            f"{name} is read at {sfreq:g} Hz, but its time stamps give {1 / period:.4g} Hz. If "
            "they are right, frequencies are off by as much: give the true rate with --sfreq."
        )
    times = np.ones(len(stamps))
    times[0] = 0
    times[losses.after] += np.maximum(np.round(losses.lost * period * sfreq), 1)
    np.cumsum(times, out=times)
    missing = 1 - len(times) / (times[-1] + 1)
    if len(losses.after) >= max(_MANY_GAPS, len(times) * period / FLOOR_SECONDS):
        warnings.append(
            f"{name}: its time stamps show {len(losses.after):,} gaps, in which {missing:.1%} of "
            "the samples were lost. If none were lost, give the true rate with --sfreq."
        )
    return Placement(times / sfreq, steady, 1 / period, tuple(warnings))


def joined(parts: Sequence[Placement], sfreq: float) -> Placement:
    """One placement for the parts of a stream that was restarted, with a gap before each."""
    times = [parts[0].times]
    for before, part in pairwise(parts):
        periods = max(round((part.steady[0] - before.steady[-1]) * sfreq), 2)
        times.append(times[-1][-1] + periods / sfreq + part.times)
    return Placement(
        np.concatenate(times),
        np.maximum.accumulate(np.concatenate([part.steady for part in parts])),
        max(parts, key=lambda part: len(part.times)).measured_sfreq,
        tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )


def checked_steps(name: str, stamps: Floats) -> Floats:
    """The differences between `stamps`. Raises ExchangeError if they are unusable."""
    if not len(stamps):
        raise ExchangeError(f"{name} holds no samples. {AGAIN}")
    if not (sound := np.abs(stamps) < 1e15).all():
        raise ExchangeError(f"{name}: sample {sound.argmin() + 1:,} has no time stamp. {AGAIN}")
    steps = np.diff(stamps)
    if len(back := np.flatnonzero(steps < -_RESET_SECONDS)):
        raise ExchangeError(
            f"{name}: the time stamps go back by {-steps[back[0]]:,.1f} s at sample "
            f"{back[0] + 2:,}, so events cannot be placed. Split the recording there."
        )
    if len(steps) and stamps[-1] <= stamps[0]:
        raise ExchangeError(f"{name}: the time stamps do not advance. {AGAIN}")
    return steps


def _straightened(stamps: Floats, losses: Losses) -> Floats:
    """A straight line through the stamps between each two losses.

    A burst is stamped when its last sample has come, so there the line follows the promptest.
    """
    period, steady = losses.period, np.empty_like(stamps)
    in_bursts = np.median(np.diff(stamps)) < 0.9 * period
    for start, stop in pairwise([0, *losses.after.tolist(), len(stamps)]):
        index = np.arange(stop - start)
        lag = stamps[start:stop] - stamps[start] - index * period
        seconds, used = len(index) * period, index
        if in_bursts:
            stretches = np.array_split(index, np.clip(int(seconds / FLOOR_SECONDS), 1, len(index)))
            used = np.array([each[lag[each].argmin()] for each in stretches])
        centred, slope = index - used.mean(), 0.0
        if seconds > CATCH_UP_SECONDS and len(used) > 1:
            slope = float(centred[used] @ lag[used] / (centred[used] @ centred[used]))
        level = (np.median if in_bursts else np.mean)((lag - slope * centred)[used])
        steady[start:stop] = stamps[start] + index * period + level + slope * centred
    return np.maximum.accumulate(steady)


def rising(times: Floats) -> Floats:
    """`times` (n,) with NaN for each that is not later than all before it."""
    latest = np.fmax.accumulate(np.concatenate([[-np.inf], times[:-1]]))
    return np.where(times > latest, times, np.nan)
