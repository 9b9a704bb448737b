"""Computes the sliding spectra after a cue from stored samples, live and in later analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from unspoken.analysis.data.cues import CopyDetector
from unspoken.analysis.data.epochs import (
    USUAL_MAINS_HZ,
    UnusableEpochError,
    Window,
    cut_epoch,
    decoded_channels,
)
from unspoken.arrays import Floats, Ints
from unspoken.decoding.lda.detectors import SpectralDetector
from unspoken.decoding.lda.psd import SlidingPSD, usable
from unspoken.electrodes import standard_name
from unspoken.progress import Progress, counted
from unspoken.protocols.model import Protocol
from unspoken.store.block import Block, key_of
from unspoken.store.events import Cue
from unspoken.store.samples import GAP_PERIODS
from unspoken.store.session import Session

_MASTOIDS = ("M1", "M2", "A1", "A2", "TP9", "TP10")


@dataclass(frozen=True, eq=False)
class CuedWindows:
    """One cue's sliding spectra. `features` is (usable windows, features).

    `opening` counts the first windows, which every trial has because no battery can fill sooner.
    """

    cue: Cue
    label: str
    features: Floats = field(repr=False)
    opening: int


def scalp_channels(session: Session, block: Block | None = None) -> tuple[str, ...]:
    """The decoded channels, without the mastoids and the reference."""
    references = (session.header.device.reference or "").split(",")
    left_out = {*_MASTOIDS, *map(standard_name, references)}
    decoded = decoded_channels(session, block)
    return tuple(name for name in decoded if name not in left_out) or decoded


def spectra_of(session: Session) -> SlidingPSD:
    """The spectral feature extractor for a session's sampling rate and mains frequency."""
    return SlidingPSD(session.eeg.sfreq, mains_hz=session.mains_hz or USUAL_MAINS_HZ)


def window_starts(
    session: Session, protocol: Protocol, block: Block, cue: Cue, *, control: bool
) -> Ints:
    """Each window's first sample, counted from the cue's, up to the end of its imagery."""
    decoder, seconds = protocol.decoder, protocol.timing.performance_seconds
    step = decoder.step_seconds if control else decoder.calibration_step_seconds
    return spectra_of(session).starts(min(block.seconds_of(cue) or seconds, seconds), step)


def opening_windows(session: Session, protocol: Protocol) -> int:
    """The number of windows that fill the battery at best. No trial ends sooner."""
    return len(
        spectra_of(session).starts(protocol.timing.fill_seconds, protocol.decoder.step_seconds)
    )


def window_features(
    session: Session, block: Block, cue_time: float, starts: Ints, channels: tuple[str, ...]
) -> Floats:
    """The spectra of the windows at `starts`, as (windows, features).

    Windows that are not yet recorded are left out, and those with a gap are NaN.
    """
    psd, samples, span = spectra_of(session), session.samples(block.take), session.span(block)
    length, first = psd.window_samples, samples.nearest(cue_time)
    features = np.full((len(starts), len(channels) * len(psd.frequencies_hz)), np.nan, np.float32)
    if first is None or first not in span or not len(starts):
        return features
    times = samples.times(first, min(first + int(starts[-1]) + length, span.stop))
    periods = np.diff(times) * psd.sfreq
    # Lost samples keep their places, so the windows after a gap are not shifted.
    places = np.concatenate([[0], np.where(periods > GAP_PERIODS, np.round(periods), 1).cumsum()])
    starts = starts[starts + length - 1 <= places[-1]]
    features, rows = features[: len(starts)], np.searchsorted(places, starts)
    whole = np.searchsorted(places, starts + length) - rows == length
    if whole.any():
        rows = rows[whole]
        values = samples.read(first + int(rows[0]), first + int(rows[-1]) + length)
        signal = np.ascontiguousarray(values[:, session.eeg.columns(channels)].T, float)
        features[whole] = psd.slide(signal, rows - rows[0])
    return features


def load_windows(
    session: Session,
    protocol: Protocol,
    blocks: Sequence[Block],
    *,
    control: bool,
    progress: Progress | None = None,
    copies: CopyDetector | None = None,
) -> list[CuedWindows]:
    """Load each cue's spectra in the order of recording.

    Copies and cues without a usable window are left out. `control` selects the step between
    windows: that of control, or that of calibration.
    """
    copies = copies or CopyDetector()
    load = _continuous if protocol.is_continuous else _from_epoch
    places = [(block, cue) for block in blocks for cue in block.whole_cues]
    loaded = (load(session, protocol, *place, control) for place in counted(places, progress))
    return [
        each
        for each in loaded
        if each and len(each.features) and not copies.seen(each.features[:1])
    ]


def _continuous(
    session: Session, protocol: Protocol, block: Block, cue: Cue, control: bool
) -> CuedWindows | None:
    starts = window_starts(session, protocol, block, cue, control=control)
    features = window_features(session, block, cue.time, starts, scalp_channels(session))
    opening = usable(features[: opening_windows(session, protocol)])
    return CuedWindows(cue, cue.label, usable(features), len(opening))


def _from_epoch(
    session: Session, protocol: Protocol, block: Block, cue: Cue, control: bool
) -> CuedWindows | None:
    if (check := block.checks.get(key_of(cue))) and check.rejected:
        return None
    window, psd = Window.of(protocol.decoder), spectra_of(session)
    try:
        epoch = cut_epoch(session, block, cue.time, window, decoded_channels(session))
    except UnusableEpochError:
        return None
    detector = SpectralDetector(psd.sfreq, mains_hz=psd.mains_hz, pad_seconds=window.pad_seconds)
    features = detector.prepare(epoch)
    return CuedWindows(cue, cue.label, features, len(features))
