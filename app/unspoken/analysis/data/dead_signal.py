"""Finds the EEG channels that are railed or flat from a session's start to its end."""

import numpy as np

from unspoken.store.session import Session

_PIECE_SAMPLES = 4096
_FEWEST_SAMPLES = 32
# A live channel is at its own extremes for a few samples only.
_STUCK_SHARE = 0.9


def dead_signal_warnings(session: Session) -> list[str]:
    """A sentence if any EEG channel never holds a signal."""
    names = session.eeg.eeg_names
    columns, dead, judged = session.eeg.columns(names), np.ones(len(names), bool), False
    for samples in map(session.samples, session.ledger.takes):
        for start in range(0, len(samples) - _FEWEST_SAMPLES + 1, _PIECE_SAMPLES):
            values = samples.read(start, start + _PIECE_SAMPLES)[:, columns]
            inside = (values > np.fmin.reduce(values)) & (values < np.fmax.reduce(values))
            dead &= inside.mean(axis=0) < 1 - _STUCK_SHARE
            judged = True
            if not dead.any():
                return []
    if not judged:
        return []
    if dead.all():
        return [
            "Every EEG channel is railed or flat throughout, so this recording holds no EEG. Check "
            "that the electrodes, the reference and the ground were on the head."
        ]
    listed = ", ".join(name for name, stuck in zip(names, dead, strict=True) if stuck)
    return [f"Railed or flat throughout, as an unused input or the reference is: {listed}."]
