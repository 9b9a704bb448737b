"""From a device's time stamps to an even grid of times that skips where samples were lost."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from unspoken.arrays import Floats, Ints
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.recording import AGAIN
from unspoken.store.samples import GAP_PERIODS

_RESET_SECONDS = 1.0
# Samples that were only held up have caught up within this time; lost ones never do.
_CATCH_UP_SECONDS = 15.0
_FLOOR_SECONDS = 3.0
_SIGMAS, _SIGMA_PER_MAD = 6.0, 1.4826
_RATE_TOLERANCE = 0.01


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


def place(name: str, stamps: Floats, sfreq: float) -> Placement:
    """Put samples with these `stamps` (samples,) on an even grid, and find the losses."""
    steps = checked_steps(name, stamps)
    period = float(np.median(steps)) if len(steps) else 1 / sfreq
    warnings = []
    after: Ints
    if period > 0 and not (steps < period / 2).any():
        after = np.flatnonzero(steps > GAP_PERIODS * period) + 1
        ordinary = np.delete(steps, after - 1)
        period = float(ordinary.mean()) if len(ordinary) else period
        lost, steady = np.round(steps[after - 1] / period) - 1, stamps
    else:
        after, lost, period, shortest = _losses_despite_jitter(stamps, steps, sfreq)
        steady = _straightened(stamps, after, period)
        warnings.append(
            f"{name}: the time stamps are uneven, by up to "
            f"{1000 * np.abs(stamps - steady).max():,.0f} ms. Events are placed by a straight line "
            f"through them, and a loss of under {1000 * shortest:,.0f} ms cannot be seen."
        )
    if abs(period * sfreq - 1) > _RATE_TOLERANCE:
        warnings.append(
            f"{name} states {sfreq:g} Hz, which is kept, but its time stamps give "
            f"{1 / period:.4g} Hz. If they are right, frequencies are off by as much."
        )
    times = np.ones(len(stamps))
    times[0] = 0
    times[after] += np.maximum(np.round(lost * period * sfreq), 1)
    np.cumsum(times, out=times)
    times /= sfreq
    return Placement(times, steady, 1 / period, tuple(warnings))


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


def _losses_despite_jitter(
    stamps: Floats, steps: Floats, sfreq: float
) -> tuple[Ints, Floats, float, float]:
    """The samples that follow a loss, how many each lost, the period, and the least visible loss.

    Delays only add to a stamp, so the floor of the lag behind an even grid rises only at a loss.
    """
    from scipy.ndimage import minimum_filter1d

    count, index = len(stamps), np.arange(len(stamps))
    span = max(min(round(_FLOOR_SECONDS * sfreq), count // 4), 1)
    rough = float(np.median(stamps[span:] - stamps[:-span])) / span
    rough = rough if rough > 0 else 1 / sfreq
    floors = (stamps - index * rough)[: count // span * span].reshape(-1, span).min(axis=1)
    drifts = np.diff(floors)
    period = max(rough + float(np.median(drifts)) / span, rough / 2)
    noise = _SIGMA_PER_MAD * float(np.median(np.abs(drifts - np.median(drifts))))
    shortest = max(0.75 * period, _SIGMAS * noise)

    lag, reach = stamps - index * period, max(round(_CATCH_UP_SECONDS * sfreq), 1)
    ahead = minimum_filter1d(lag, reach, mode="nearest", origin=-(reach // 2))
    behind = minimum_filter1d(lag, reach, mode="nearest", origin=(reach - 1) // 2)
    suspects = (steps > GAP_PERIODS * period) & (ahead[1:] - behind[:-1] > shortest)
    usual_delay, longest_delay = np.percentile(lag - ahead, [95, 100])
    after, rises = [0], [np.inf]
    for at in (np.flatnonzero(suspects) + 1).tolist():
        rise = ahead[at] - lag[max(at - reach, after[-1]) : at].min()
        if rise <= shortest:
            continue
        if count - at < reach:
            # Near the end, delayed samples cannot have caught up. Their lag is still falling.
            if np.median(lag[at : at + span]) - np.median(lag[-span:]) > shortest:
                break
            if rise <= longest_delay:
                continue
        # The few samples just before a loss may all be late, and so pass for a small one.
        while at - after[-1] < span and rises[-1] <= usual_delay:
            after.pop()
            rise += rises.pop()
        after.append(at)
        rises.append(rise)
    lost = np.maximum(np.round(np.array(rises[1:]) / period), 1)
    return np.array(after[1:], int), lost, period, shortest


def _straightened(stamps: Floats, after: Ints, period: float) -> Floats:
    steady = np.empty_like(stamps)
    for start, stop in pairwise([0, *after.tolist(), len(stamps)]):
        centred, own = np.arange(stop - start) - (stop - start - 1) / 2, stamps[start:stop]
        slope = period
        if len(own) * period > _CATCH_UP_SECONDS and len(own) > 1:
            slope = float(centred @ (own - own.mean()) / (centred @ centred))
        steady[start:stop] = own.mean() + slope * centred
    return np.maximum.accumulate(steady)


def rising(times: Floats) -> Floats:
    """`times` (n,) with NaN for each that is not later than all before it."""
    latest = np.fmax.accumulate(np.concatenate([[-np.inf], times[:-1]]))
    return np.where(times > latest, times, np.nan)
