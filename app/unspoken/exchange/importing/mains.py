"""The mains frequency of a whole recording, where its signal shows one."""

from collections.abc import Iterator

import numpy as np

from unspoken.arrays import Floats
from unspoken.monitoring.measures import MAINS_CANDIDATES_HZ
from unspoken.store.samples import GAP_PERIODS
from unspoken.store.session import Session

_SEGMENT_SECONDS = 4.0
_MOST_SEGMENTS = 200
# In steps of 0.25 Hz: just outside the taper's main lobe, which ends two steps from a line.
_FLANK = np.arange(3, 7)
_CONTROL_BAND_HZ = (30.0, 90.0)
_SIGMAS, _SIGMA_PER_MAD = 5.0, 1.4826


def find_mains(session: Session) -> float | None:
    """The mains frequency in Hz, or None if the signal shows no such line.

    A line must rise above both its flanks by five times the scatter of other frequencies.

    Minutes of signal show a line that the live check's few seconds cannot. Spectra are averaged as
    logarithms, so that no bad moment or channel decides.
    """
    sfreq = session.eeg.sfreq
    length = round(_SEGMENT_SECONDS * sfreq)
    hz = np.fft.rfftfreq(length, 1 / sfreq)
    low, high = np.searchsorted(hz[: -_FLANK[-1]], _CONTROL_BAND_HZ)
    bins = np.arange(low, high)
    visible = [line for line in MAINS_CANDIDATES_HZ if len(bins) and line <= hz[bins[-1]]]
    spectra = list(_log_spectra(session, length)) if visible else []
    if not spectra:
        return None
    level = np.mean(spectra, axis=0)
    below, above = (level[bins[:, None] + side * _FLANK].mean(axis=1) for side in (-1, 1))
    rises = level[bins] - np.maximum(below, above)
    usual = np.median(rises)
    least = usual + _SIGMAS * _SIGMA_PER_MAD * np.median(np.abs(rises - usual))
    rise, line = max((rises[np.abs(hz[bins] - line).argmin()], line) for line in visible)
    return line if rise > max(least, 0) else None


def _log_spectra(session: Session, length: int) -> Iterator[Floats]:
    """Yield log spectra (frequencies,) of unbroken segments, averaged over live channels."""
    eeg, taper = session.eeg, np.hanning(length)[:, None]
    columns = eeg.columns(eeg.eeg_names)
    places = [
        (samples, start)
        for samples in map(session.samples, session.ledger.takes)
        for start in range(0, len(samples) - length + 1, length)
    ]
    for samples, start in places[:: len(places) // _MOST_SEGMENTS + 1]:
        if np.diff(samples.times(start, start + length)).max() > GAP_PERIODS / eeg.sfreq:
            continue
        values = samples.read(start, start + length)[:, columns].astype(float)
        values = values[:, np.isfinite(values).all(axis=0) & (values != values[0]).any(axis=0)]
        if values.size:
            amplitudes = np.abs(np.fft.rfft((values - values.mean(axis=0)) * taper, axis=0))
            yield np.log(amplitudes + np.finfo(float).tiny).mean(axis=1)
