"""A fitted blink detector: spatial filters, the one that shows blinks, and its threshold."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np
from pydantic import TypeAdapter

from unspoken.arrays import Floats, Ints
from unspoken.monitoring.blink_clarity import clarity_of
from unspoken.monitoring.blink_excerpt import Excerpt, excerpt_of
from unspoken.monitoring.blink_pattern import UsualPattern
from unspoken.monitoring.blink_trace import blink_band, peaks_above, pick_threshold
from unspoken.monitoring.measures import check_shape

_FORMAT_VERSION = 1
_LOWEST_SFREQ = 25.0


@dataclass(frozen=True)
class BlinkModel:
    """Detects blinks in raw signal, (samples, channels) in µV.

    `filters` and `patterns` are (components, channels). `component` is the one that shows blinks,
    or None. A pattern's largest magnitude is 1, so the trace and its threshold are in µV at the
    electrode where the component is strongest. `clarity` is as in `blink_clarity`, on the signal
    that the model was last judged on, or None if it has not been judged.
    """

    channels: tuple[str, ...]
    sfreq: float
    filters: tuple[tuple[float, ...], ...]
    patterns: tuple[tuple[float, ...], ...]
    component: int | None
    threshold: float
    clarity: float | None = None

    def __post_init__(self) -> None:
        rows = (*self.filters, *self.patterns)
        if len(self.filters) != len(self.patterns) or any(
            len(row) != len(self.channels) or not all(map(math.isfinite, row)) for row in rows
        ):
            raise ValueError("Each component needs one finite weight and pattern per channel.")
        if not _LOWEST_SFREQ <= self.sfreq < math.inf:
            raise ValueError(f"Blinks cannot be detected at {self.sfreq} Hz.")
        if not 0 <= self.threshold < math.inf:
            raise ValueError(f"The threshold must be finite and not negative: {self.threshold}.")
        if self.clarity is not None and not 0 <= self.clarity <= 1:
            raise ValueError(f"The clarity must lie between 0 and 1: {self.clarity}.")
        if self.component is not None:
            self._check(self.component)

    @property
    def component_count(self) -> int:
        """The number of components to choose from."""
        return len(self.filters)

    def pattern(self, component: int) -> Floats:
        """A component's scalp pattern, (channels,). Zero on channels left out of the fit."""
        self._check(component)
        return np.array(self.patterns[component])

    def trace(self, signal: Floats) -> Floats:
        """The blink component over time, (samples,), with blinks upwards. Zero if there is none."""
        check_shape(signal, len(self.channels))
        if self.component is None or not len(signal):
            return np.zeros(len(signal))
        weights = np.array(self.filters[self.component])
        whole = np.isfinite(signal).all(axis=0)
        intact, holed = whole & (weights != 0), ~whole & (weights != 0)
        # Mixing first leaves one column to filter. A channel with holes drops out around them.
        mixed = np.column_stack([signal[:, intact] @ weights[intact], signal[:, holed]])
        return np.nan_to_num(blink_band(mixed, self.sfreq)) @ np.r_[1.0, weights[holed]]

    def detect(self, signal: Floats) -> Ints:
        """The sample of each blink's peak. It depends only on the 0.5 s to either side."""
        return peaks_above(self.trace(signal), self.sfreq, self.threshold)

    def with_component(self, component: int, signal: Floats | Sequence[Floats] | Excerpt) -> Self:
        """Use another component, with a threshold picked from `signal` and judged on it."""
        self._check(component)
        excerpt = self._excerpt(signal)
        if not excerpt.samples.size:
            raise ValueError("There is no usable signal to pick a threshold from.")
        trace = excerpt.samples @ np.array(self.filters[component])[excerpt.usable]
        usual = UsualPattern.of(excerpt, self.channels)
        smallest = usual.smallest_blink(self.pattern(component)[excerpt.usable]) if usual else 0.0
        threshold = pick_threshold(trace, excerpt.sfreq, smallest)
        return replace(self, component=int(component), threshold=threshold).judged_on(excerpt)

    def with_threshold(self, threshold: float) -> Self:
        """A copy with another threshold, in µV, which is yet to be judged."""
        return replace(self, threshold=float(threshold), clarity=None)

    def judged_on(self, signal: Floats | Sequence[Floats] | Excerpt) -> Self:
        """A copy that finds the same blinks, and has the `clarity` that it shows on `signal`."""
        excerpt = self._excerpt(signal)
        if self.component is None or not excerpt.samples.size:
            return replace(self, clarity=0.0)
        trace = excerpt.samples @ np.array(self.filters[self.component])[excerpt.usable]
        return replace(self, clarity=clarity_of(trace, excerpt.sfreq, self.threshold))

    def to_json(self) -> dict[str, Any]:
        """The model as plain values, with a format version."""
        return json.loads(json.dumps({"version": _FORMAT_VERSION, **asdict(self)}))

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        """Read what `to_json` gave. Raises ValueError for anything else."""
        if not isinstance(stored, Mapping) or stored.get("version") != _FORMAT_VERSION:
            raise ValueError(f"This is not a blink model of format version {_FORMAT_VERSION}.")
        # Whatever is not JSON becomes null, for the validation to name.
        text = json.dumps(dict(stored), default=lambda _: None, skipkeys=True)
        return TypeAdapter(cls).validate_json(text, strict=True)

    def _excerpt(self, signal: Floats | Sequence[Floats] | Excerpt) -> Excerpt:
        if isinstance(signal, Excerpt):
            return signal
        return excerpt_of(signal, self.sfreq, len(self.channels))

    def _check(self, component: int) -> None:
        if not 0 <= component < self.component_count:
            raise ValueError(f"There is no component {component} among {self.component_count}.")
