"""Which channels are EEG, what they are called, and which of them are kept."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unspoken.acquisition.lsl.channels import classify
from unspoken.acquisition.lsl.description import Description, ListedChannel
from unspoken.acquisition.lsl.units import parse_unit
from unspoken.arrays import Floats
from unspoken.electrodes import bank_labels, position, standard_name
from unspoken.errors import ExchangeError, SourceError
from unspoken.exchange.importing.recording import Recording, listing
from unspoken.store.streams import Channel

_EAR_TO_EAR = re.compile(r"(?:eeg\W*)?([am][12]-[am][12])", re.IGNORECASE)
_SENSOR = re.compile(r"ergo?\W?(\d|left|right)|plet", re.IGNORECASE)
_OTHER_UNITS = re.compile(r"[µμunm]?[sS]|(°|o|deg)?C|%|m?g|bpm|Hz|mmHg|k?[oO]hms?|ARU|BS")
_UNNAMED = re.compile(r"(eeg|ch|chan|channel)?[\s_-]*\d+", re.IGNORECASE)


def identified(
    name: str, listed: Sequence[tuple[str, str, str]], peek: Floats | None = None
) -> tuple[list[Channel], list[str]]:
    """Channels and warnings from each channel's (label, type, unit).

    With `peek`, a stretch of (samples, channels), counters are recognised too.
    """
    entries = []
    for label, kind, unit in listed:
        if ears := _EAR_TO_EAR.fullmatch(label.strip()):
            # The space keeps the pair from being read as one site and its reference.
            label, kind = ears[1].upper().replace("-", "- "), "misc"
        elif not kind and _SENSOR.match(label):
            kind = "misc"
        entries.append(ListedChannel(label, kind, unit))
    stream = Description(name, "", 1.0, len(entries), channels=tuple(entries))
    channels, guesses = classify(stream, np.empty((0, len(entries))) if peek is None else peek)
    for n, channel in enumerate(channels):
        if _EAR_TO_EAR.fullmatch(pair := channel.name.replace("- ", "-")):
            channels[n] = replace(channel, name=pair)
        elif channel.kind == "eeg" and _OTHER_UNITS.fullmatch(channel.unit):
            channels[n] = replace(channel, kind="misc")
    return channels, [f"{name}: {guess}" for guess in guesses]


def microvolts_per(unit: str) -> float | None:
    """The µV in one `unit`, or None unless it names a voltage."""
    try:
        return parse_unit(unit) if unit[:1].isalpha() else None
    except SourceError:
        return None


def eeg_names(recording: Recording) -> tuple[str, ...]:
    """The names of the recording's EEG channels."""
    return tuple(channel.name for channel in recording.signal.channels if channel.kind == "eeg")


def unnamed(names: Sequence[str]) -> bool:
    """Whether the channels are only numbered, as in "ch1"."""
    return bool(names) and all(map(_UNNAMED.fullmatch, names))


def renamed(recording: Recording, names: Sequence[str]) -> Recording:
    """`recording` with `names` for its EEG channels, in order."""
    old, new = eeg_names(recording), [standard_name(name) for name in names]
    if len(new) != len(old) or not all(new):
        raise ExchangeError(
            f"{recording.name} has {len(old)} EEG channels ({listing(old)}), but "
            f"{sum(map(bool, new))} names were given. Give one for each, in the file's order."
        )
    table = dict(zip(old, new, strict=True))
    channels = tuple(replace(c, name=table.get(c.name, c.name)) for c in recording.signal.channels)
    _check_distinct([channel.name for channel in channels])
    exported = recording.exported and replace(
        recording.exported, decoded=tuple(table.get(n, n) for n in recording.exported.decoded)
    )
    return replace(
        recording,
        signal=replace(recording.signal, channels=channels),
        bad=tuple(table.get(name, name) for name in recording.bad),
        exported=exported,
    )


def with_only(recording: Recording, wanted: Sequence[str]) -> Recording:
    """`recording` with the `wanted` EEG channels in that order, and then all that are not EEG."""
    signal = recording.signal
    picked = [_find(recording, name) for name in wanted]
    _check_distinct([signal.names[n] for n in picked])
    others = [n for n, c in enumerate(signal.channels) if c.kind != "eeg" and n not in picked]
    warnings = recording.warnings
    if promoted := [signal.names[n] for n in picked if signal.channels[n].kind != "eeg"]:
        warnings += (f"Taken for EEG only because you chose it: {listing(promoted)}.",)
    channels = (
        *(replace(signal.channels[n], kind="eeg") for n in picked),
        *(signal.channels[n] for n in others),
    )
    # Without the rest of its bank, a label such as C3 would pass for the site.
    lone = bank_labels(signal.names) - bank_labels([channel.name for channel in channels])
    if misleading := [c.name for c in channels if c.name in lone and position(c.name)]:
        channels = tuple(
            replace(c, name=f"{c.name}-bank") if c.name in misleading else c for c in channels
        )
        warnings += (
            f"These are inputs and no sites, so they end in -bank: {listing(misleading)}.",
        )
    return replace(recording, signal=signal.taking(picked + others, channels), warnings=warnings)


def _find(recording: Recording, name: str) -> int:
    channels = recording.signal.channels
    for spelling in (name.strip(), standard_name(name)):
        found = [n for n, c in enumerate(channels) if c.name == spelling] or [
            n for n, c in enumerate(channels) if c.name.casefold() == spelling.casefold()
        ]
        if found:
            break
    else:
        have = eeg_names(recording)
        hint = "Name them with --names first" if unnamed(have) else "Choose among those"
        raise ExchangeError(
            f"{recording.name} has no EEG channel '{name}'. It has {listing(have, 140)}. {hint}."
        )
    channel = channels[found[0]]
    # A spare input may well carry EEG. Eye, muscle or trigger channels would inflate accuracy.
    if channel.kind not in ("eeg", "misc") or _OTHER_UNITS.fullmatch(channel.unit):
        raise ExchangeError(
            f"{channel.name} in {recording.name} is not EEG ({channel.kind}, in {channel.unit}). "
            "Leave it out; it is stored beside the EEG anyway."
        )
    return found[0]


def _check_distinct(names: list[str]) -> None:
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise ExchangeError(f"{listing(repeated)} is given twice. Use each channel name once.")
