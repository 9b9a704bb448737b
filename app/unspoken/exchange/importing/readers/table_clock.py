"""A table's sampling rate and each sample's time, from its stamps, its counter, or both."""

import math
import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from unspoken.acquisition.losses import CATCH_UP_SECONDS, find_losses
from unspoken.acquisition.stray_stamps import mended
from unspoken.arrays import Floats
from unspoken.errors import ExchangeError
from unspoken.exchange.importing.readers.table_columns import Columns
from unspoken.exchange.importing.readers.table_counter import Counted, counted
from unspoken.exchange.importing.readers.table_layout import SLOWEST_HZ, Layout
from unspoken.exchange.importing.recording import check_sfreq
from unspoken.exchange.importing.stamps import checked_steps, choose_rate, place

_DAY, _HOUR = 86_400, 3600
_UNITS = {"ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
_UNIT_NAMES = {1e-3: "milliseconds", 1e-6: "microseconds", _DAY: "days"}
_UNIX_SECONDS = (1e9, 5e9)
_FASTEST_HZ = 50_000
_COARSE_SECONDS = 0.5
_RESTART_SECONDS = 1.0
_MOST_FILLED = 20
_RATE_TOLERANCE = 0.01


def in_seconds(
    layout: Layout, columns: Columns, sfreq: float | None, warnings: list[str]
) -> Floats | None:
    """Every row's stamp in seconds, as (rows,). None if there are none, or they count samples."""
    stamps, head = columns.stamps, layout.head
    if stamps is None or not (sound := np.isfinite(stamps)).any():
        return None
    if columns.clock:
        turn = _HOUR if np.nanmax(stamps) < _HOUR else _DAY
        stamps = stamps.copy()
        stamps[sound] = np.unwrap(stamps[sound], period=turn)
        return stamps
    column = layout.time[0]
    label = " ".join([head.labels[column], *head.units[column : column + 1]]).lower()
    if len(layout.time) == 1 and (unit := re.search(r"(?:[\W_]|time|stamp)([muµμn]s)\b", label)):
        return stamps * _UNITS[unit[1]]
    middle = float(np.median(stamps[sound]))
    for scale in (1.0, 1e-3, 1e-6, 1e-9):
        if _UNIX_SECONDS[0] < middle * scale < _UNIX_SECONDS[1]:
            return stamps * scale
    steps = np.diff(stamps[sound])
    # The mean, for bursts, without pauses and the steps back to an epoch's start.
    onward = np.sort(steps[steps >= 0])
    step = float(onward[: math.ceil(0.995 * len(onward))].mean()) if len(onward) else 0.0
    if step <= 0 or SLOWEST_HZ / 3 < 1 / step < _FASTEST_HZ or re.search(r"\Ws(ec\w*)?\b", label):
        return stamps
    if step == 1 and not layout.headset:
        return None
    for scale, name in _UNIT_NAMES.items():
        rate = 1 / (step * scale)
        if abs(rate / sfreq - 1) < 0.2 if sfreq else SLOWEST_HZ < rate < _FASTEST_HZ:
            if layout.headset and scale != _DAY:
                break
            warnings.append(f"{head.name}: the steps of {head.labels[column]} suggest {name}.")
            return stamps * scale
    return stamps


def wall_time(layout: Layout, stamps: Floats | None) -> datetime | None:
    """When the recording began, if its stamps say."""
    if stamps is not None and _UNIX_SECONDS[0] < stamps[0] < _UNIX_SECONDS[1]:
        return datetime.fromtimestamp(float(stamps[0]), UTC)
    for cell in layout.head.cells(layout.time[0])[:1] if layout.time else ():
        with suppress(ValueError):
            return datetime.fromisoformat(cell) if ":" in cell else None
    return None


def rate_and_times(
    layout: Layout,
    stamps: Floats | None,
    columns: Columns,
    given: float | None,
    warnings: list[str],
) -> tuple[float, Floats]:
    """The rate, and the times (samples,) of samples with these `stamps` (samples,) in seconds."""
    name = layout.head.name
    count = _count(layout, columns, warnings)
    periods = 1 + (count.lost if count else np.zeros(columns.count - 1))
    if stamps is not None and not np.nanmax(stamps, initial=-np.inf) > np.nanmin(
        stamps, initial=np.inf
    ):
        stamps = None
    if stamps is None or (tick := _tick(stamps)):
        sfreq = _rate_of_rounded(layout, stamps, periods, given, warnings)
        if stamps is not None:
            # A jump of more than one tick is a loss, whose length is known to within a tick.
            jumps = np.diff(stamps) - periods / sfreq
            periods += np.where(jumps > 1.5 * tick, np.round(jumps * sfreq), 0)
        if layout.time and columns.count > 1:
            unseen = "a long loss or pause" if count else "lost samples"
            warnings.append(
                f"{name}: its time stamps are rounded or do not advance, so {unseen} may go "
                "unseen. If a spreadsheet has saved it, import the original instead."
            )
    elif count and periods.sum() < _MOST_FILLED * len(periods):
        sfreq = _add_long_losses(layout, stamps, count, periods, given, warnings)
    else:
        sfreq = rate_of(layout, stamps, given, warnings)
        placed = place(name, stamps, sfreq)
        warnings += placed.warnings
        return sfreq, placed.times
    if count and (gaps := np.count_nonzero(periods > 1)):
        lost = periods.sum() - len(periods)
        warnings.append(
            f"{name}: {lost:,.0f} samples ({lost / periods.sum():.1%}) were lost, in {gaps:,} gaps."
        )
    unknown = [n for n in count.restarts if periods[n] == 1] if count else []
    if unknown:
        periods[unknown] += round(_RESTART_SECONDS * sfreq)
        warnings.append(
            f"{name}: its counter starts again at sample {unknown[0] + 2:,}. How much is missing "
            f"is not known, so a gap of {_RESTART_SECONDS:g} s is assumed. Check the onsets of an "
            "events file after it."
        )
    return sfreq, np.concatenate([[0], np.cumsum(periods)]) / sfreq


def rate_of(layout: Layout, stamps: Floats, given: float | None, warnings: list[str]) -> float:
    """The rate of samples with these `stamps` (samples,): the user's, the table's, or theirs."""
    name, stated = layout.head.name, layout.sfreq
    sound, _ = mended(stamps)
    checked_steps(name, sound)
    measured = 1 / find_losses(sound, given or stated).period
    _check_fast_enough(layout, measured, given)
    sfreq, doubts = choose_rate(name, stamps, stated or _offered(layout, measured), given)
    warnings += doubts + _overruled(layout, given)
    return sfreq


def stated_rate(layout: Layout, given: float | None, warnings: list[str]) -> float:
    """The rate of a table whose stamps, if it has any, do not show it."""
    name, usual = layout.head.name, layout.headset.rates if layout.headset else ()
    sfreq = given or layout.sfreq or (usual[0] if usual else None)
    if not sfreq:
        raise ExchangeError(
            f"{name} states no sampling rate, and has no time column that shows it. Give the "
            "rate with --sfreq."
        )
    if not (given or layout.sfreq) and len(usual) > 1:
        warnings.append(
            f"{name} does not show its sampling rate, so the usual {sfreq:g} Hz is assumed. If "
            "that is wrong, give the rate with --sfreq."
        )
    check_sfreq(name, sfreq)
    warnings += _overruled(layout, given)
    return float(sfreq)


def _count(layout: Layout, columns: Columns, warnings: list[str]) -> Counted | None:
    if columns.counter is None:
        return None
    name, label = layout.head.name, layout.head.labels[layout.counter[0]]
    count = counted(columns.counter, bool(layout.headset and columns.counter.max() < 257))
    if not layout.headset and layout.time and not (count and (count.cycle or count.lost.any())):
        # It may only number the table's rows.
        return None
    if not count and not layout.time and columns.count > 2:
        warnings.append(f"{name}: {label} does not count, so lost samples cannot be seen.")
    if count and count.repeats:
        warnings.append(
            f"{name}: {count.repeats:,} rows have the same {label} as the row before. They are "
            "kept, but may be copies."
        )
    return count


def _tick(stamps: Floats) -> float:
    """The seconds to which a spreadsheet has rounded the stamps, or 0 if they are finer."""
    steps = np.diff(stamps)
    if np.mean(steps == 0) < 0.9 or (steps < 0).any() or not np.isfinite(steps).all():
        return 0.0
    tick = float(steps[steps > 0].min())
    return tick if tick >= _COARSE_SECONDS and tick == round(tick) else 0.0


def _rate_of_rounded(
    layout: Layout, stamps: Floats | None, periods: Floats, given: float | None, warnings: list[str]
) -> float:
    ticks = np.flatnonzero(np.diff(stamps)) + 1 if stamps is not None else np.empty(0, int)
    if stamps is None or len(ticks) < 2:
        return stated_rate(layout, given, warnings)
    index = np.concatenate([[0], np.cumsum(periods)])
    measured = float(np.median(np.diff(index[ticks]) / np.diff(stamps[ticks])))
    _check_fast_enough(layout, measured, given)
    return rate_of(layout, index / measured, given, warnings)


def _add_long_losses(
    layout: Layout,
    stamps: Floats,
    count: Counted,
    periods: Floats,
    given: float | None,
    warnings: list[str],
) -> float:
    """Add to `periods` the whole cycles and pauses that only the stamps show. Returns the rate."""
    name, (stamps, _) = layout.head.name, mended(stamps)
    checked_steps(name, stamps)
    index = np.concatenate([[0], np.cumsum(periods)]).astype(int)
    # The samples that the counter misses get stamps, so that they are not found a second time.
    every = np.arange(index[-1] + 1)
    before = np.searchsorted(index, every, "right") - 1
    onward = (every - index[before]) * find_losses(stamps, given or layout.sfreq).period
    filled = stamps[before] + np.minimum(onward, np.diff(stamps, append=np.inf).clip(0)[before])
    sfreq = rate_of(layout, filled, given, warnings)
    measured = 1 / find_losses(filled, sfreq).period
    if abs(measured / sfreq - 1) > _RATE_TOLERANCE:
        warnings.append(
            f"{name} is read at {sfreq:g} Hz, but its counter and time stamps give "
            f"{measured:.4g} Hz. If they are right, give that rate with --sfreq."
        )
    cycle, reach = count.cycle or _RESTART_SECONDS * sfreq, round(CATCH_UP_SECONDS * sfreq)
    lag, last = (stamps - stamps[0]) * measured - index, 0
    for at in (np.flatnonzero(np.diff(lag) > cycle / 2) + 1).tolist():
        # Samples that were only held up catch up, so the least lag rises only at a loss.
        rise = lag[at : at + reach].min() - lag[max(at - reach, last) : at].min()
        if rise > cycle / 2:
            whole = round(rise / cycle) * cycle
            periods[at - 1] += (
                whole if count.cycle and abs(rise - whole) < cycle / 8 else round(rise)
            )
            last = at
    return sfreq


def _offered(layout: Layout, measured: float) -> float | None:
    rates = layout.headset.rates if layout.headset else ()
    return min(rates, key=lambda rate: abs(math.log(measured / rate)), default=None)


def _check_fast_enough(layout: Layout, measured: float, given: float | None) -> None:
    if measured >= min(SLOWEST_HZ, (given or layout.sfreq or math.inf) / 2):
        return
    advice = "Give a table with a row for each sample, and its times in seconds."
    if layout.headset and layout.headset.slow:
        advice = layout.headset.slow
    raise ExchangeError(
        f"{layout.head.name} has {measured:.2g} rows a second, which is too few for EEG. {advice}"
    )


def _overruled(layout: Layout, given: float | None) -> list[str]:
    if not given or layout.sfreq in (None, given):
        return []
    return [f"{layout.head.name} states {layout.sfreq:g} Hz, but is read at your {given:g} Hz."]
