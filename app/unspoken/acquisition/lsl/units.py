"""Scales a stream's voltages to µV, and checks the unit that it declares against the signal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from unspoken.arrays import Floats
from unspoken.errors import SourceError
from unspoken.store.streams import Channel

_MICROVOLTS = {
    **dict.fromkeys(("v", "volt"), 1e6),
    **dict.fromkeys(("mv", "millivolt"), 1e3),
    **dict.fromkeys(("uv", "μv", "muv", "microv", "microvolt", "uvolt", "μvolt"), 1.0),
    **dict.fromkeys(("nv", "nanovolt"), 1e-3),
}
# MNE's tools write a unit as a power of ten of volts.
_POWERS_OF_TEN = {"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3}
_COUNTS = ("count", "adc", "raw", "lsb", "bit", "digit")
_UNIT_NAMES = {1e6: "volts", 1e3: "millivolts", 1.0: "microvolts"}
_VOLTAGE_KINDS = ("eeg", "eog", "ecg", "emg")
# The smallest and largest signal that any amplifier can give.
_POSSIBLE_UV = (0.1, 1e6)
_USUAL_UV = (0.5, 500.0)


@dataclass(frozen=True)
class Scaling:
    """The channels in their new units, the `factors` (channels,) to get there, and any guesses."""

    channels: tuple[Channel, ...]
    factors: Floats
    guesses: tuple[str, ...]


def parse_unit(text: str) -> float:
    """The µV per value meant by a unit's name or a number. Raises SourceError."""
    try:
        factor = _MICROVOLTS.get(_normalised(text)) or float(text)
    except ValueError:
        factor = math.nan
    if not 0 < factor < math.inf:
        raise SourceError(
            f"'{text}' is not a unit. Give V, mV, uV, nV, or the microvolts per count, "
            "such as 0.0224."
        )
    return factor


def to_microvolts(
    channels: Sequence[Channel], gains: Floats, peek: Floats, chosen: float | None
) -> Scaling:
    """Work out how to scale each voltage channel to µV.

    `gains` (channels,) are the stream's own scaling factors, and `peek` (samples, channels) its
    first samples. `chosen`, the operator's µV per value, overrules both. EOG, ECG and EMG are
    scaled like the EEG that declares the same unit.
    """
    factors = np.ones(len(channels))
    scaled, guesses = list(channels), []
    for unit in dict.fromkeys(c.unit for c in channels if c.kind in _VOLTAGE_KINDS):
        group = [n for n, c in enumerate(channels) if c.unit == unit and c.kind in _VOLTAGE_KINDS]
        eeg = [n for n in group if channels[n].kind == "eeg"]
        if eeg and chosen is not None:
            factors[group] = chosen
        elif eeg:
            factor, guess = _judge(unit, peek[:, eeg] * gains[eeg])
            factors[group] = factor * gains[group]
            if guess and len(eeg) < sum(channel.kind == "eeg" for channel in channels):
                guess = f"{', '.join(channels[n].name for n in eeg)}: {guess}"
            guesses += [guess] if guess else []
        elif declared := _declared(unit):
            factors[group] = declared * gains[group]
        else:
            continue
        for n in group:
            scaled[n] = replace(channels[n], unit="µV")
    return Scaling(tuple(scaled), factors, tuple(guesses))


def _normalised(unit: str) -> str:
    # Case folding turns the micro sign into the Greek letter.
    return unit.casefold().replace(" ", "").removesuffix("s")


def _declared(unit: str) -> float | None:
    return _MICROVOLTS.get(_normalised(unit)) or _POWERS_OF_TEN.get(unit)


def _judge(unit: str, peek: Floats) -> tuple[float, str | None]:
    """The µV per value for EEG that declares `unit`, and a sentence if that is a guess."""
    declared, size = _declared(unit), _size(peek)
    claim = "gives no unit" if unit == "n/a" else f"gives its unit as '{unit}'"
    if size is None:
        taken = "that could not be checked" if declared else "microvolts are assumed"
        return declared or 1.0, f"The stream {claim} and its signal is flat or empty, so {taken}."
    if declared and _POSSIBLE_UV[0] <= size * declared <= _POSSIBLE_UV[1]:
        # Loose electrodes are likelier than a wrong unit, so the claim stands.
        return declared, None if size * declared <= _USUAL_UV[1] else (
            f"The stream {claim}, which is kept, though it makes the signal about "
            f"{size * declared:,.0f} µV. Check the unit if the electrodes are in place."
        )
    finite = peek[np.isfinite(peek)]
    whole = np.array_equal(finite, np.round(finite)) and np.ptp(finite) > 0
    if not declared and (whole or unit.lower().startswith(_COUNTS)):
        factor = 10.0 ** min(0, -math.ceil(math.log10(size / 100)))
        return factor, (
            f"The stream {claim} and seems to send converter counts. {factor:g} µV per count is "
            "assumed only to give a usual size, so amplitudes are not calibrated. Set the unit "
            "to the microvolts per count in the amplifier's manual."
        )
    factor = next((f for f in (1.0, 1e3) if size * f >= _USUAL_UV[0]), 1e6)
    if declared:
        claim += f", which would make the signal an impossible {size * declared:.2g} µV"
    doubt = "" if _USUAL_UV[0] <= size * factor <= _USUAL_UV[1] else ", which is unusual for EEG"
    return factor, (
        f"The stream {claim}. It is read as {_UNIT_NAMES[factor]}, "
        f"making the signal about {size * factor:,.1f} µV{doubt}."
    )


def _size(peek: Floats) -> float | None:
    """The standard deviation of the median live channel, without its offset and drift."""
    sizes = []
    for values in peek.T:
        (index,) = np.nonzero(np.isfinite(values))
        if len(index) > 3 and np.ptp(values[index]) > 0:
            trend = np.polyval(np.polyfit(index, values[index], 1), index)
            sizes.append(np.std(values[index] - trend))
    return (float(np.median(sizes)) or None) if sizes else None
