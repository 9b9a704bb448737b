"""Telling lost samples from late stamps, and measuring the time from one sample to the next."""

from dataclasses import dataclass

import numpy as np

from unspoken.arrays import Floats, Ints
from unspoken.store.samples import GAP_PERIODS

# Samples that were only held up have caught up within this time; lost ones never do.
CATCH_UP_SECONDS = 15.0
FLOOR_SECONDS = 3.0
_SHORT_FLOOR_SECONDS = 0.6
_SIGMAS, _SIGMA_PER_MAD = 6.0, 1.4826
# How far an amplifier's crystal may be from its stated rate.
_CRYSTAL = 0.002
_NEIGHBOURS = 16
_RADIO_SECONDS = 0.05


@dataclass(frozen=True, eq=False)
class Losses:
    """The samples that come `after` a loss, how many were `lost` before each, and the `period`.

    `shortest` is the least loss in seconds that uneven stamps show. It is None for even ones.
    """

    after: Ints
    lost: Floats
    period: float
    shortest: float | None = None


def find_losses(stamps: Floats, sfreq: float | None) -> Losses:
    """The losses in `stamps` (samples,), which advance. `sfreq` is the stated rate, if any."""
    steps = np.diff(stamps)
    if not len(steps):
        return Losses(np.empty(0, int), np.empty(0), 1 / (sfreq or 1))
    step, rough = float(np.median(steps)), _rough_period(stamps)
    if step > 0 and not (steps < step / 2).any():
        after = np.flatnonzero(steps > GAP_PERIODS * step) + 1
        period = float(np.delete(steps, after - 1).mean())
        if not _are_bursts(steps, after, period, rough, sfreq):
            return _losses_in_even_stamps(stamps, after, period)
    return _losses_despite_jitter(stamps, steps, rough, sfreq)


def _rough_period(stamps: Floats) -> float:
    """The usual time a sample, over stretches that are longer than a burst."""
    count = len(stamps)
    period = float(stamps[-1] - stamps[0]) / (count - 1)
    span = max(count // 16, 1)
    for _ in range(2):
        usual = float(np.median(stamps[span:] - stamps[:-span])) / span
        period = usual if usual > 0 else period
        span = _span(count, FLOOR_SECONDS, period)
    return period


def _span(count: int, seconds: float, period: float) -> int:
    return max(round(min(seconds / period, count // 4)), 1)


def _are_bursts(
    steps: Floats, after: Ints, period: float, rough: float, sfreq: float | None
) -> bool:
    """Whether the long steps, before the samples `after`, only part one chunk from the next."""
    if len(after) < 3 or rough < 1.01 * period:
        return False
    if sfreq and abs(rough * sfreq - 1) < abs(period * sfreq - 1) - 0.01:
        return True
    if rough > 5 * period:
        return True
    # Chunks follow one another evenly. Losses come at random, and are whole samples long.
    runs = np.diff(after, prepend=0, append=len(steps))
    even = np.quantile(runs, 0.95) <= 2 * np.median(runs) and np.median(runs) * period <= 1
    lengths = steps[after - 1] / period
    whole = np.quantile(np.abs(lengths - np.round(lengths)), 0.75) < 0.1
    return bool(even and (not whole or rough > 1.3 * period))


def _losses_in_even_stamps(stamps: Floats, after: Ints, period: float) -> Losses:
    lost = np.round((stamps[after] - stamps[after - 1]) / period) - 1
    # A stamp that was a little late is made up for by the next few.
    ahead, behind = _floors_around(stamps - np.arange(len(stamps)) * period, _NEIGHBOURS)
    lasting = ahead[after] - behind[after - 1] > period / 2
    return Losses(after[lasting], lost[lasting], period)


def _floors_around(lag: Floats, reach: int) -> tuple[Floats, Floats]:
    """The least of the `reach` lags from each sample on, and of those up to it."""
    from scipy.ndimage import minimum_filter1d

    return (
        minimum_filter1d(lag, reach, mode="nearest", origin=-(reach // 2)),
        minimum_filter1d(lag, reach, mode="nearest", origin=(reach - 1) // 2),
    )


def _period_and_shortest(stamps: Floats, period: float, span: int) -> tuple[float, float]:
    """The period, by the promptest stamp of every `span` samples, and the least visible loss."""
    from scipy.ndimage import median_filter

    index = np.arange(len(stamps) // span * span)
    for _ in range(2):
        floors = (stamps[: len(index)] - index * period).reshape(-1, span).min(axis=1)
        drifts = np.diff(floors)
        usual = float(np.quantile(drifts, 0.5, method="lower"))
        noise = _SIGMA_PER_MAD * float(np.quantile(np.abs(drifts - usual), 0.5, method="lower"))
        ordinary = drifts[np.abs(drifts - usual) <= max(3 * noise, period / 2)]
        period = max(period + float(ordinary.mean()) / span, period / 2)
    # Some senders date a chunk too early now and then. The way back from there is no loss.
    dip = float((median_filter(floors, 5, mode="nearest") - floors).max())
    return period, max(0.75 * period, _SIGMAS * noise, 1.5 * dip)


def _losses_despite_jitter(
    stamps: Floats, steps: Floats, rough: float, sfreq: float | None
) -> Losses:
    """Delays only add to a stamp, so the floor of the lag behind a grid rises only at a loss."""
    count = len(stamps)
    span = _span(count, FLOOR_SECONDS, rough)
    period, shortest = _period_and_shortest(stamps, rough, span)
    if sfreq and period * sfreq > 1 + _CRYSTAL:
        # Losses in most stretches pass for a slower rate, but shorter stretches lie between them.
        short = _span(count, _SHORT_FLOOR_SECONDS, rough)
        closer = _period_and_shortest(stamps, 1 / sfreq, short)
        if abs(closer[0] * sfreq - 1) < min(_CRYSTAL, (period * sfreq - 1) / 4):
            span, (period, shortest) = short, closer
    if np.median(steps) == 0:
        # Rounding can put a sample on either side of a tick.
        shortest = max(shortest, 2.5 * period)

    lag, reach = stamps - np.arange(count) * period, max(round(CATCH_UP_SECONDS / period), 1)
    reach = min(reach, count)
    ahead, behind = _floors_around(lag, reach)
    long_steps = steps > GAP_PERIODS * period
    suspects = long_steps & (ahead[1:] - behind[:-1] > shortest)
    usual_delay, longest_delay = np.percentile(lag - ahead, [95, 100])
    # A burst's last sample has not waited for the others, so it shows the link's delay alone.
    longest_link_delay = (lag - ahead)[:-1][long_steps].max(initial=0.0)
    after, rises = [0], [np.inf]
    for at in (np.flatnonzero(suspects) + 1).tolist():
        rise = ahead[at] - lag[max(at - reach, after[-1]) : at].min()
        if rise <= shortest:
            continue
        # A radio's own rhythm can lift the floor by a little, but only a loss lifts all stamps.
        before, since = lag[max(at - span, after[-1]) : at], lag[at : at + span]
        small = rise < _RADIO_SECONDS and len(before) == span
        if small and np.quantile(since, 0.25) - np.quantile(before, 0.25) < rise / 2:
            continue
        if count - at < reach:
            # Near the end, delayed samples cannot have caught up. Their lag is still falling.
            floors = [part.min() for part in np.array_split(lag[at:], min(4, count - at))]
            if max(floors) - floors[-1] > max(shortest, rise / 10):
                if rise < _RADIO_SECONDS:
                    continue
                break
            if rise <= (longest_link_delay if count - at >= span else longest_delay):
                continue
        # The few samples just before a loss may all be late, and so pass for a small one.
        while at - after[-1] < span and rises[-1] <= usual_delay + period / 2:
            after.pop()
            rise += rises.pop()
        after.append(at)
        rises.append(rise)
    lost = np.maximum(np.round(np.array(rises[1:]) / period), 1)
    return Losses(np.array(after[1:], int), lost, period, shortest)
