"""Assesses and stores the electrodes' state when a recording starts."""

import math
from collections.abc import Mapping

import numpy as np

from unspoken.analysis.data.channels import chosen_channels
from unspoken.engine.signal.feed import Feed
from unspoken.monitoring.quality import WINDOW_SECONDS, Quality, assess
from unspoken.monitoring.readiness import FAULT_NAMES, readiness
from unspoken.store.events import MainsFound, SignalChecked
from unspoken.store.samples import GAP_PERIODS
from unspoken.store.writer import SessionWriter

LOSS_SECONDS = 10


def current_quality(feed: Feed) -> Quality:
    """The quality of the latest seconds of signal."""
    eeg = feed.device.eeg
    signal = feed.recent(WINDOW_SECONDS)[1][:, eeg.columns(eeg.eeg_names)]
    return assess(signal, eeg.sfreq, eeg.eeg_names, rail_uv=feed.device.rail_uv)


def recent_loss(feed: Feed, *, after: float = -math.inf) -> float:
    """The share of samples that is missing among the latest, of those later than `after`."""
    if not feed.watched:
        return 0.0
    times = feed.recent(LOSS_SECONDS, after=max(after, feed.latest_time - LOSS_SECONDS))[0]
    periods = np.diff(times) * feed.device.eeg.sfreq
    lost = float((periods[periods > GAP_PERIODS] - 1).sum())
    return lost / max(lost + len(times), 1)


def log_signal_check(
    writer: SessionWriter,
    now: float,
    quality: Quality,
    impedances_kohm: Mapping[str, float],
    lost_share: float = 0.0,
) -> str | None:
    """Store the state in which recording starts. Gives a warning if that was not ready."""
    session = writer.session
    ignored = set(session.eeg.eeg_names) - set(chosen_channels(session))
    verdict = readiness(
        quality, ignored=ignored, impedances_kohm=impedances_kohm, lost_share=lost_share
    )
    if not session.ledger.mains:
        writer.log(MainsFound(now, quality.mains_hz))
    writer.log(
        SignalChecked(
            now,
            ready=verdict.ready,
            overridden=not verdict.ready,
            faults={each.name: each.fault for each in quality.channels if each.fault},
            rms_uv=_finite({each.name: each.rms_uv for each in quality.channels}),
            bad_ground=quality.bad_ground,
            impedances_kohm=_finite(impedances_kohm),
        )
    )
    found = "; ".join(
        f"{FAULT_NAMES[problem.fault].lower()} {', '.join(problem.channels[:8])}".strip()
        for problem in verdict.problems
    )
    return None if verdict.ready else f"Recording started with a poor signal: {found}."


def _finite(values: Mapping[str, float]) -> dict[str, float]:
    return {name: round(value, 2) for name, value in values.items() if abs(value) < float("inf")}
