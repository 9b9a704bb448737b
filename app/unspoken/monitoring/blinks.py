"""Learning a subject's blinks from unlabelled EEG. See docs/signal-checks.md."""

import warnings
from collections.abc import Sequence

import numpy as np

from unspoken.arrays import Bools, Floats
from unspoken.monitoring.blink_excerpt import Excerpt, excerpt_of
from unspoken.monitoring.blink_model import BlinkModel
from unspoken.monitoring.blink_pattern import UsualPattern
from unspoken.monitoring.blink_search import SpatialFilter, find_blinks

__all__ = ["BlinkModel", "fit_blink_model"]

_FEWEST_SECONDS = 5.0


def fit_blink_model(
    signal: Floats | Sequence[Floats],
    sfreq: float,
    names: Sequence[str],
    *,
    seed: int = 0,
    ica: bool = True,
) -> BlinkModel:
    """Find the blink component and its threshold, by ICA and a search among its components.

    `signal` is raw (samples, channels) in µV, or one such array per block. Without `ica` the
    search starts from the principal axes, which spares the memory that MNE's libraries take.
    """
    excerpt = excerpt_of(signal, sfreq, len(names))
    if excerpt.seconds < _FEWEST_SECONDS or not excerpt.usable.any():
        return BlinkModel(tuple(names), float(sfreq), (), (), None, 0.0)

    components = _independent_components(excerpt, seed, ica=ica)
    chosen = None
    if blinks := find_blinks(excerpt, UsualPattern.of(excerpt, names), components):
        likeness = [abs(np.corrcoef(blinks.trace, each.trace)[0, 1]) for each in components]
        chosen = int(np.argmax(likeness))
        components[chosen] = blinks
    model = BlinkModel(
        channels=tuple(names),
        sfreq=float(sfreq),
        filters=tuple(_on_all_channels(each.weights, excerpt.usable) for each in components),
        patterns=tuple(_on_all_channels(each.pattern, excerpt.usable) for each in components),
        component=None,
        threshold=0.0,
    )
    return model if chosen is None else model.with_component(chosen, excerpt)


def _independent_components(excerpt: Excerpt, seed: int, *, ica: bool) -> list[SpatialFilter]:
    """The ICA components, each signed so that its larger excursions point upwards.

    The principal axes stand in where there is no ICA.
    """
    samples, axes = excerpt.samples, excerpt.axes.T
    filters, patterns = (_fit_ica(excerpt, len(axes), seed) if ica else None) or (axes, axes)
    signs = np.where(np.mean((samples @ filters.T) ** 3, axis=0) < 0, -1, 1)[:, None]
    return [
        SpatialFilter.of(excerpt, *pair)
        for pair in zip(signs * filters, signs * patterns, strict=True)
    ]


def _fit_ica(excerpt: Excerpt, count: int, seed: int) -> tuple[Floats, Floats] | None:
    """Filters and patterns, each (components, channels), up to a common scale.

    None if there is only one source, or if FastICA breaks down. On a singular step it divides by
    almost zero, and then fails or gives filters of 1e140 and more.
    """
    if count < 2:
        return None
    import mne
    from sklearn.exceptions import ConvergenceWarning

    info = mne.create_info(excerpt.samples.shape[1], excerpt.sfreq, "eeg")
    raw = mne.io.RawArray(excerpt.samples.T * 1e-6, info, verbose="error")
    ica = mne.preprocessing.ICA(count, random_state=seed, max_iter=200, verbose="error")
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # Gaussian background sources never settle; a blink does within a few iterations.
        warnings.simplefilter("ignore", ConvergenceWarning)
        try:
            ica.fit(raw, verbose="error")
        except ValueError:
            return None
        if not np.allclose(ica.mixing_matrix_ @ ica.unmixing_matrix_, np.eye(count), atol=1e-3):
            return None
    return ica.unmixing_matrix_ @ ica.pca_components_[:count], ica.get_components().T


def _on_all_channels(values: Floats, usable: Bools) -> tuple[float, ...]:
    spread = np.zeros(len(usable))
    spread[usable] = values
    return tuple(spread.tolist())
