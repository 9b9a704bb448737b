"""Event-related potentials by class and channel, and the first SVD component of their epochs."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from unspoken.analysis.maps.cuts import Cuts, Span
from unspoken.arrays import Floats, Ints
from unspoken.progress import Progress, unwatched

BAND_HZ = (0.5, 5.0)
BASELINE_SECONDS = 0.5
_ORDER = 4
_SHOWN_HZ = 50


@dataclass(frozen=True, eq=False)
class Erp:
    """One class's event-related potential.

    Waves are (channels, times) in µV. `error` is the standard error, with the trial as unit.
    `component` is the first singular vector of each channel's time × epochs matrix, at the size
    that it has in a typical epoch. `explained` is its share of that matrix's energy.
    """

    epochs: int
    mean: Floats
    error: Floats
    component: Floats
    explained: Floats


@dataclass(frozen=True, eq=False)
class Erps:
    """The event-related potentials of both classes. `times` is in seconds from the go-cue."""

    times: Floats
    task: Erp
    rest: Erp


def event_related_potentials(cuts: Cuts, span: Span, progress: Progress = unwatched) -> Erps:
    """Filter the epochs to 0.5–5 Hz, and average each class over `span`.

    The span's first half second is the baseline. Each class needs two trials or more.
    """
    times = cuts.times
    inside = np.flatnonzero((times > span[0] - 0.5 / cuts.sfreq) & (times <= span[1] + 1e-9))
    shown = inside[:: max(int(cuts.sfreq // _SHOWN_HZ), 1)]
    band_pass = signal.butter(_ORDER, BAND_HZ, "bandpass", output="sos", fs=cuts.sfreq)
    waves = np.concatenate(
        [signal.sosfiltfilt(band_pass, batch)[..., shown] for _, batch in cuts.batches(progress)]
    )
    waves -= waves[..., times[shown] < span[0] + BASELINE_SECONDS].mean(axis=2, keepdims=True)
    task, rest = (_erp(waves[own], cuts.trials[own]) for own in (cuts.is_task, ~cuts.is_task))
    # A singular vector's sign is arbitrary. Opposite signs would look like a class difference.
    rest = replace(rest, component=_towards(rest.component, task.component))
    return Erps(times[shown], task, rest)


def _erp(waves: Floats, trials: Ints) -> Erp:
    mean = waves.mean(axis=0)
    # The repetitions of a trial are not independent, so their deviations are summed first.
    deviations = np.array([(waves[trials == each] - mean).sum(axis=0) for each in set(trials)])
    count = len(deviations)
    error = np.sqrt(np.sum(deviations**2, axis=0) * count / (count - 1)) / len(waves)

    _, strengths, shapes = np.linalg.svd(waves.transpose(1, 0, 2), full_matrices=False)
    component = _towards(shapes[:, 0] * strengths[:, :1] / np.sqrt(len(waves)), mean)
    energy = np.maximum(np.sum(strengths**2, axis=1), np.finfo(float).tiny)
    return Erp(len(waves), mean, error, component, strengths[:, 0] ** 2 / energy)


def _towards(waves: Floats, others: Floats) -> Floats:
    """Flip the sign of each row of `waves` that points away from the same row of `others`."""
    return np.where(np.sum(waves * others, axis=1, keepdims=True) < 0, -waves, waves)
