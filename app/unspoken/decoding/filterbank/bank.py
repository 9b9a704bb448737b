"""The filter bank, and the prepared epochs that it makes from raw samples.

Preparing needs no label, so it can be done as soon as an epoch has been recorded.
"""

import mmap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from unspoken.arrays import Bools, Floats
from unspoken.decoding.filterbank import kernels
from unspoken.decoding.filterbank.bands import (
    LARGEST_UV,
    NOTCH_QUALITY,
    Band,
    csp_bands,
    rhythm_bands,
)

# How far SciPy reflects a signal before it runs filters of these orders both ways.
_REFLECTED_SAMPLES = 3 * (2 * kernels.SECTIONS + 1)
_REFLECTED_FOR_NOTCH = 9
_FLAT_SHARE_OF_MEDIAN_POWER = 1e-8
_LEAST_MAPPED_BYTES = 2**17

_RATIOS = {
    "beta/(mu+theta)": ("beta", ("mu", "theta")),
    "gamma/beta": ("gamma", ("beta",)),
}


@dataclass(frozen=True, eq=False)
class PreparedEpoch:
    """One epoch after the filter bank, ready for any fit or prediction.

    Attributes
    ----------
    bank : FilterBank
        The bank that prepared it.
    samples : ndarray, shape (n_samples, n_channels)
        The signal without baseline and mains, with `bank.margin` samples around the window.
    covariances : ndarray, shape (n_bands, n_channels * (n_channels + 1) / 2)
        The lower triangle of each band's covariance.
    ratios : ndarray, shape (n_ratios, n_channels)
        The ratios of band powers, in the order of `bank.ratio_names`.
    is_flat : bool
        Whether every channel is constant throughout the window.
    """

    bank: "FilterBank"
    samples: Floats = field(repr=False)
    covariances: Floats = field(repr=False)
    ratios: Floats = field(repr=False)
    is_flat: bool

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of `samples`."""
        return self.samples.shape

    @property
    def channel_count(self) -> int:
        return self.shape[1]

    def off_the_heap(self) -> "PreparedEpoch":
        """Return a copy whose large arrays have memory maps of their own.

        Use it for epochs that are kept for long. On the heap they would lie between short-lived
        arrays, and stop the memory of those from going back to the system.
        """
        return replace(self, samples=_mapped(self.samples), covariances=_mapped(self.covariances))


class LeanEpoch(PreparedEpoch):
    """A prepared epoch that saves memory by not keeping its samples.

    It keeps the covariances and ratios, which are slow to compute. Each use of `samples` calls
    `cut` for the raw epoch, shape (n_channels, n_samples), and notches that again.
    """

    _shape: tuple[int, ...]
    _cut: Callable[[], Floats]

    def __init__(self, whole: PreparedEpoch, cut: Callable[[], Floats]) -> None:
        kept = {name: value for name, value in vars(whole).items() if name != "samples"}
        vars(self).update(kept, _shape=whole.shape, _cut=cut)

    @property
    def samples(self) -> Floats:
        return self.bank.notched(self._cut())

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape


@dataclass(frozen=True)
class FilterBank:
    """The notch and band-pass filters for one set of the parameters of `BaseDecoder`."""

    sfreq: float
    mains_hz: float
    pad_seconds: float
    baseline_seconds: float
    band_ratios: bool

    def __post_init__(self) -> None:
        if not (np.isfinite(self.sfreq) and self.bands):
            raise ValueError(
                f"A sampling rate of {self.sfreq} Hz holds none of the detector's bands. "
                "Check the sampling rate of the recording."
            )
        if not 0 <= self.baseline_seconds <= self.pad_seconds < np.inf:
            raise ValueError(
                f"A baseline of {self.baseline_seconds} s does not fit in {self.pad_seconds} s of "
                "padding. Set a baseline between zero and the length of the padding."
            )

    @cached_property
    def bands(self) -> tuple[Band, ...]:
        """The bands in which CSP is fitted."""
        return csp_bands(self.sfreq, self.mains_hz)

    @cached_property
    def ratio_names(self) -> tuple[str, ...]:
        """The power ratios that the sampling rate allows. Empty without `band_ratios`."""
        return tuple(name for name, (above, _) in _RATIOS.items() if above in self._rhythms)

    @cached_property
    def coefficients(self) -> Floats:
        """Every band's Butterworth filter, laid out for the kernels."""
        table = np.zeros((kernels.GAIN + 1, kernels.LANES), np.float32)
        for lane, band in enumerate((*self.bands, *self._rhythms.values())):
            _, poles, gain = signal.butter(
                kernels.SECTIONS, band, "bandpass", output="zpk", fs=self.sfreq
            )
            poles = poles[poles.imag > 0]
            table[kernels.SPRING : kernels.DAMPING, lane] = np.abs(1 - poles) ** 2
            table[kernels.DAMPING : kernels.GAIN, lane] = np.abs(poles) ** 2
            table[kernels.GAIN, lane] = gain
        return _frozen(table.ravel())

    @property
    def margin(self) -> int:
        """How many prepared samples lie on either side of the window."""
        return self._pad + _REFLECTED_SAMPLES

    def prepare(self, epoch: ArrayLike, *, with_covariances: bool = True) -> PreparedEpoch:
        """Filter one epoch, and compute its band covariances and power ratios.

        Parameters
        ----------
        epoch : array-like, shape (n_channels, n_samples)
            EEG in µV, padding included.
        with_covariances : bool, default=True
            False saves time on an epoch that FBCSP will only score, and not train on.

        Returns
        -------
        prepared : PreparedEpoch
        """
        raw = self._checked(epoch)
        samples = self.notched(raw)
        covariances = kernels.band_covariances(
            samples, self.coefficients, self.margin, with_covariances
        ).T
        rows, columns = np.tril_indices(len(raw))
        powers = covariances[len(self.bands) :][: len(self._rhythms), rows == columns]
        return PreparedEpoch(
            bank=self,
            samples=samples,
            covariances=_frozen(covariances[: len(self.bands) * with_covariances], np.float32),
            ratios=_frozen(self._ratios(powers)),
            is_flat=self._is_flat(raw),
        )

    def prepare_unfiltered(self, epoch: ArrayLike) -> PreparedEpoch:
        """Like `prepare`, without covariances and ratios, for a decoder that reads `samples`."""
        raw, nothing = self._checked(epoch), _frozen(np.empty((0, 0)))
        return PreparedEpoch(self, self.notched(raw), nothing, nothing, self._is_flat(raw))

    def notched(self, epoch: Floats) -> Floats:
        """Make `PreparedEpoch.samples` from a raw epoch, shape (n_channels, n_samples)."""
        centred = self._subtract_baseline(np.ascontiguousarray(epoch, dtype=np.float64))
        return _frozen(_reflect(self._notch(centred.T), _REFLECTED_SAMPLES), np.float32)

    @property
    def _pad(self) -> int:
        return round(self.pad_seconds * self.sfreq)

    @cached_property
    def _rhythms(self) -> dict[str, Band]:
        return rhythm_bands(self.sfreq) if self.band_ratios else {}

    def _checked(self, epoch: ArrayLike) -> Floats:
        raw = np.ascontiguousarray(epoch, dtype=np.float64)
        if raw.ndim != 2 or not len(raw):
            raise ValueError(
                f"An epoch must be channels × samples with at least one channel, not {raw.shape}."
            )
        needed = max(2 * self._pad + 2, _REFLECTED_SAMPLES + 1)
        if raw.shape[1] < needed:
            raise ValueError(
                f"An epoch of {raw.shape[1]} samples is too short: with its padding it needs at "
                f"least {needed}. Check the sampling rate and the length of the window."
            )
        readable = (np.abs(raw) < LARGEST_UV).all(axis=1)
        if not readable.all():
            raise ValueError(
                f"Channel {np.argmin(readable) + 1} has missing or impossible values. "
                "Check its electrode and the connection to the headset, then repeat the block."
            )
        return raw

    def _is_flat(self, raw: Floats) -> bool:
        window = raw[:, self._pad : raw.shape[1] - self._pad]
        return bool((window == window[:, :1]).all())

    def _subtract_baseline(self, raw: Floats) -> Floats:
        # Taking one sample away first leaves a flat channel at exactly zero, whatever its offset.
        centred = raw - raw[:, self._pad, None]
        if length := round(self.baseline_seconds * self.sfreq):
            centred -= centred[:, self._pad - length : self._pad].mean(axis=1, keepdims=True)
        return centred

    def _notch(self, samples: Floats) -> Floats:
        if self.mains_hz >= self.sfreq / 2:
            return samples
        extended = np.ascontiguousarray(_reflect(samples, _REFLECTED_FOR_NOTCH))
        numerator, denominator = signal.iirnotch(self.mains_hz, NOTCH_QUALITY, fs=self.sfreq)
        kernels.notch(extended, denominator.sum(), damping=denominator[2], gain=1 - numerator[0])
        return extended[_REFLECTED_FOR_NOTCH:-_REFLECTED_FOR_NOTCH]

    def _ratios(self, powers: Floats) -> Floats:
        """(rhythms, channels) -> (ratios, channels). A flat channel has ratios of zero."""
        power = dict(zip(self._rhythms, powers, strict=True))
        live = carries_signal(powers.sum(axis=0))
        ratios = np.zeros((len(self.ratio_names), powers.shape[1]))
        for name, ratio in zip(self.ratio_names, ratios, strict=True):
            above, below = _RATIOS[name]
            divisor = np.sum([power[rhythm] for rhythm in below], axis=0)
            np.divide(power[above], divisor, out=ratio, where=live & (divisor > 0))
        return ratios


def require_alike(
    epochs: Sequence[PreparedEpoch], bank: FilterBank, shape: tuple[int, ...]
) -> None:
    """Raise ValueError unless every epoch was prepared by `bank` and has that shape."""
    for epoch in epochs:
        if epoch.bank != bank:
            raise ValueError(
                "An epoch was prepared with other filter settings than the detector's. "
                "Use the same sampling rate, mains frequency and padding throughout."
            )
        if epoch.channel_count != shape[1]:
            raise ValueError(
                f"An epoch has {epoch.channel_count} channels where {shape[1]} were expected. "
                "Use the same electrodes throughout."
            )
        if epoch.shape[0] != shape[0]:
            raise ValueError("The epochs differ in length. Use the same window throughout.")


def unpack_covariances(triangles: Floats, channels: int) -> Floats:
    """Turn lower triangles (..., n_pairs) into symmetric matrices (..., channels, channels)."""
    rows, columns = np.tril_indices(channels)
    pair = np.empty((channels, channels), int)
    pair[rows, columns] = pair[columns, rows] = np.arange(len(rows))
    return triangles.take(pair, axis=-1)


def carries_signal(powers: Floats) -> Bools:
    """Mark the channels that hold more than rounding noise, given each one's power.

    The threshold follows the median power, so that one very noisy electrode cannot move it.
    """
    return powers > _FLAT_SHARE_OF_MEDIAN_POWER * np.median(powers)


def _reflect(samples: Floats, count: int) -> Floats:
    before = 2 * samples[0] - samples[count:0:-1]
    after = 2 * samples[-1] - samples[-2 : -count - 2 : -1]
    return np.vstack([before, samples, after])


def _frozen(array: Floats, dtype: type | None = None) -> Floats:
    copy = np.array(array, dtype=dtype, order="C")
    copy.flags.writeable = False
    return copy


def _mapped(array: Floats) -> Floats:
    if array.nbytes < _LEAST_MAPPED_BYTES:
        return array
    copy = np.frombuffer(mmap.mmap(-1, array.nbytes), array.dtype).reshape(array.shape)
    copy[...] = array
    copy.flags.writeable = False
    return copy
