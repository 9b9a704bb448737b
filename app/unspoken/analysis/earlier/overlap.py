"""Finds out whether one session's trials are somewhere in another's signal."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from unspoken.arrays import Floats
from unspoken.store.session import Session

_PROBE_SAMPLES = 32
_FEWEST_DISTINCT = 8
_MOST_CHANNELS = 3
_PIECE_SAMPLES = 2**16
_FACTORS = np.random.default_rng(0).integers(2**63, size=_PROBE_SAMPLES, dtype=np.uint64)


def holds_trials_of(whole: Session, part: Session) -> bool:
    """Whether the samples just after any of `part`'s cues come anywhere in `whole`.

    That finds a copy, a replay, and another import of the same file, whatever its cues and blocks.
    It does not find a signal that has been filtered, rescaled or resampled.
    """
    names = tuple(name for name in part.eeg.eeg_names if name in whole.eeg.eeg_names)
    probes = _probes(part, names)
    searched = tuple(sorted(names, key=lambda name: -len(probes[name]))[:_MOST_CHANNELS])
    for samples in map(whole.samples, whole.ledger.takes):
        for start in range(0, len(samples) - _PROBE_SAMPLES + 1, _PIECE_SAMPLES):
            piece = samples.read(start, start + _PIECE_SAMPLES + _PROBE_SAMPLES - 1)
            for name, column in zip(searched, whole.eeg.columns(searched), strict=True):
                if np.isin(_hashes(piece[:, column]), np.array(probes[name], np.uint64)).any():
                    return True
    return False


def _probes(session: Session, names: tuple[str, ...]) -> dict[str, list[np.uint64]]:
    """For each channel, the hash of its samples just after each cue."""
    found: dict[str, list[np.uint64]] = {name: [] for name in names}
    for block in session.blocks:
        samples = session.samples(block.take)
        for first in (samples.first_from(cue.time) for cue in block.whole_cues):
            probe = samples.read(first, first + _PROBE_SAMPLES)[:, session.eeg.columns(names)]
            for name, values in zip(names, probe.T, strict=True):
                # Flat, railed and lost channels look the same in every recording.
                if len(probe) == _PROBE_SAMPLES and len(np.unique(values)) >= _FEWEST_DISTINCT:
                    found[name].append(_hashes(values)[0])
    return found


def _hashes(values: Floats) -> NDArray[np.uint64]:
    """A hash of every run of `_PROBE_SAMPLES` among `values`, (samples,)."""
    bits = np.ascontiguousarray(values, np.float32).view(np.uint32).astype(np.uint64)
    return sliding_window_view(bits, _PROBE_SAMPLES) @ _FACTORS
