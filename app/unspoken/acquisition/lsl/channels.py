"""Each channel's name and kind, from metadata that may be missing or wrong."""

import re

import numpy as np

from unspoken.acquisition.lsl.description import Description, ListedChannel
from unspoken.arrays import Floats
from unspoken.electrodes import bank_labels, position, standard_name, standard_names
from unspoken.store.streams import Channel, ChannelKind

_EEG_TYPES = re.compile(r"(eeg|exg|s?ieeg|seeg|ecog|signals?|data|raw|electrode|unknown|n/a|$)")
_OTHER_KINDS: dict[ChannelKind, re.Pattern[str]] = {
    "eog": re.compile(r"eog"),
    "ecg": re.compile(r"e[ck]g"),
    "emg": re.compile(r"emg"),
    "trigger": re.compile(r"trig|marker|event|\b(trg|status|stim?|ttl|sync|mkidx|digital)\b"),
    "motion": re.compile(r"accel|gyro|magnet|quat|orient|\b((acc|gyr|mag|[agm]) ?[xyz]|acc|imu)\b"),
    "misc": re.compile(
        r"count|packet|sample|time|batter|valid|imped|quality|interpol|photo|pulse|temp|resp"
        r"|\b(aux|misc|exg?|bip|gsr|eda|ppg|spo|cq|cnt|index|seq|rssi|audio)\b"
    ),
}


def listed_channels(stream: Description) -> tuple[ListedChannel, ...]:
    """The stream's channel entries, or blank ones if it lists too few or too many."""
    if len(stream.channels) == stream.channel_count:
        return stream.channels
    return (ListedChannel(),) * stream.channel_count


def identify(stream: Description, peek: Floats) -> tuple[list[Channel], list[str]]:
    """Name and classify a stream's channels, helped by its first data, `peek` (samples, channels).

    Returns the channels, still in the sender's units, and a sentence for each guess that was made.
    """
    listed = listed_channels(stream)
    labels = standard_names([channel.label for channel in listed])
    names = _unique([label or f"ch{n}" for n, label in enumerate(labels, 1)])
    guesses = _naming_guesses(stream, names)
    channels, by_name, by_signal = [], [], []
    for name, entry, values in zip(names, listed, peek.T, strict=True):
        # A stream's type is free text, so one that is not recognised may well be EEG.
        kind = _kind_of_type(entry.type or stream.type) or ("misc" if entry.type else "eeg")
        if kind == "eeg" and (named := _kind_of_label(entry.label, entry.type)):
            kind = named
            by_name.append(f"{name} ({kind})")
        elif kind == "eeg" and _counts_up(values):
            kind = "misc"
            by_signal.append(name)
        channels.append(Channel(name, kind, entry.unit or "n/a"))
    if bank_labels(names):
        guesses.append(
            "The channels are numbered in banks, so none is taken for the site of that name. "
            "Give their sites, if you know them."
        )
    if by_name:
        guesses.append(f"Judged by name not to be EEG, and not decoded: {', '.join(by_name)}.")
    if by_signal:
        guesses.append(f"Taken for a counter or clock, and not decoded: {', '.join(by_signal)}.")
    return channels, guesses


def _naming_guesses(stream: Description, names: list[str]) -> list[str]:
    count, listed = stream.channel_count, len(stream.channels)
    labels = standard_names([channel.label for channel in stream.channels])
    if listed != count or not any(labels):
        fault = (
            f"describes {listed} channels but sends {count}"
            if listed not in (0, count)
            else "does not name its channels"
        )
        return [
            f"The stream {fault}, so they are called ch1 to ch{count}. "
            "Check that none taken for EEG is a trigger or another sensor."
        ]
    changed = [name for name, label in zip(names, labels, strict=True) if name != label]
    if changed:
        return [f"Channels with a missing or repeated name are called {', '.join(changed)}."]
    return []


def _unique(names: list[str]) -> list[str]:
    unique: list[str] = []
    for name in names:
        candidate, copy = name, 1
        while candidate in unique or (copy > 1 and candidate in names):
            copy += 1
            candidate = f"{name}-{copy}"
        unique.append(candidate)
    return unique


def _other_kind(text: str) -> ChannelKind | None:
    words = re.sub(r"[^a-z]+", " ", text.lower())
    return next((kind for kind, pattern in _OTHER_KINDS.items() if pattern.search(words)), None)


def _kind_of_type(text: str) -> ChannelKind | None:
    return "eeg" if _EEG_TYPES.match(text.lower()) else _other_kind(text)


def _kind_of_label(label: str, channel_type: str) -> ChannelKind | None:
    """The kind that a name such as "VEOG" implies. Many programs type every channel as EEG."""
    if position(standard_name(label)):
        return None
    # "EXG1" is a spare input beside a cap, but an ordinary channel where it is declared as EEG.
    if label.lower().startswith("exg") and channel_type.lower() == "eeg":
        return None
    return _other_kind(label)


def _counts_up(values: Floats) -> bool:
    """Whether the values rise in even steps, as a sample counter or a clock does."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 20:
        return False
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.01 * usual) > 0.9)
