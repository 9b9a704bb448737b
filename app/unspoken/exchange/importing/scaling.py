"""Bringing voltages to µV."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unspoken.acquisition.lsl.units import parse_unit, to_microvolts
from unspoken.arrays import Floats
from unspoken.errors import ExchangeError, SourceError
from unspoken.exchange.importing.channels import microvolts_per
from unspoken.exchange.importing.recording import Recording

_VOLTAGES = ("eeg", "eog", "ecg", "emg")
_POSSIBLE_UV = (0.01, 1e6)


def in_microvolts(recordings: Sequence[Recording], unit: str | None) -> list[Recording]:
    """The recordings with their voltages in µV: from `unit`, the stated unit, or a guess.

    A guess is made once for all files that claim the same, or blocks would differ in scale.
    """
    try:
        chosen = None if unit is None else parse_unit(unit)
    except SourceError as error:
        raise ExchangeError(str(error)) from None
    guessed: dict[tuple[tuple[str, str], ...], tuple[list[float | None], list[str]]] = {}
    scaled = []
    for recording in recordings:
        channels = recording.signal.channels
        declared = [microvolts_per(c.unit) if c.kind in _VOLTAGES else None for c in channels]
        stated = all(f for f, c in zip(declared, channels, strict=True) if c.kind == "eeg")
        if chosen is None and recording.trust_units and stated:
            scaled.append(_scaled(recording, declared, _doubts(recording, declared)))
            continue
        claims = tuple((channel.kind, channel.unit) for channel in channels)
        if claims not in guessed:
            guessed[claims] = _guess(recording, chosen)
        scaled.append(_scaled(recording, *guessed[claims]))
    return scaled


def _guess(recording: Recording, chosen: float | None) -> tuple[list[float | None], list[str]]:
    channels = recording.signal.channels
    scaling = to_microvolts(channels, np.ones(len(channels)), recording.signal.peek(), chosen)
    factors = [
        float(factor) if channel.unit == "µV" and channel.kind in _VOLTAGES else None
        for factor, channel in zip(scaling.factors, scaling.channels, strict=True)
    ]
    guesses = (guess.replace("The stream", "It", 1) for guess in scaling.guesses)
    return factors, [f"{recording.name}: {each} To overrule this, give --unit." for each in guesses]


def _doubts(recording: Recording, factors: list[float | None]) -> list[str]:
    eeg = [n for n, channel in enumerate(recording.signal.channels) if channel.kind == "eeg"]
    peek = recording.signal.peek()[:, eeg] * [factors[n] or 1.0 for n in eeg]
    live = peek.std(axis=0)[np.ptp(peek, axis=0) > 0]
    if not len(live) or _POSSIBLE_UV[0] <= np.median(live) <= _POSSIBLE_UV[1]:
        return []
    return [
        f"{recording.name}: in the unit that it states, the signal is about {np.median(live):.2g} "
        "µV, which no EEG is. If the unit is wrong, import it again with --unit."
    ]


def _scaled(recording: Recording, factors: list[float | None], warnings: list[str]) -> Recording:
    signal, gains = recording.signal, np.array([factor or 1.0 for factor in factors])
    channels = tuple(
        replace(channel, unit="µV") if factor else channel
        for channel, factor in zip(signal.channels, factors, strict=True)
    )

    def read(start: int, stop: int) -> Floats:
        return signal.read(start, stop) * gains

    return replace(
        recording,
        signal=replace(signal, channels=channels, read=signal.read if all(gains == 1) else read),
        warnings=(*recording.warnings, *warnings),
    )
