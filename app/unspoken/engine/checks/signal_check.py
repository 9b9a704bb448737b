"""Assesses and stores the electrodes' state when a recording starts."""

from collections.abc import Mapping

from unspoken.analysis.data.channels import chosen_channels
from unspoken.engine.signal.feed import Feed
from unspoken.monitoring.quality import WINDOW_SECONDS, Quality, assess
from unspoken.monitoring.readiness import FAULT_NAMES, readiness
from unspoken.store.events import MainsFound, SignalChecked
from unspoken.store.writer import SessionWriter


def current_quality(feed: Feed) -> Quality:
    """The quality of the latest seconds of signal."""
    eeg = feed.device.eeg
    signal = feed.recent(WINDOW_SECONDS)[1][:, eeg.columns(eeg.eeg_names)]
    return assess(signal, eeg.sfreq, eeg.eeg_names, rail_uv=feed.device.rail_uv)


def log_signal_check(
    writer: SessionWriter, now: float, quality: Quality, impedances_kohm: Mapping[str, float]
) -> str | None:
    """Store the state in which recording starts. Gives a warning if that was not ready."""
    session = writer.session
    ignored = set(session.eeg.eeg_names) - set(chosen_channels(session))
    verdict = readiness(quality, ignored=ignored, impedances_kohm=impedances_kohm)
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
