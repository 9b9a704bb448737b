"""Each channel's name and kind, from metadata that may be missing or wrong."""

import re
from collections.abc import Sequence

import numpy as np

from unspoken.acquisition.lsl.description import Description, ListedChannel
from unspoken.arrays import Floats
from unspoken.electrodes import bank_labels, position, positions, standard_name, standard_names
from unspoken.store.streams import Channel, ChannelKind

_EEG_TYPES = re.compile(r"(eeg|exg|s?ieeg|seeg|ecog|signals?|data|raw|electrode|unknown|n/a|$)")
_OTHER_KINDS: dict[ChannelKind, re.Pattern[str]] = {
    "eog": re.compile(r"eog|eye|ocul|canth|\b([lr]oc|[lr][ul]c|[vh]eo[udlr]?|[lr]eo|[isl]o)\b"),
    "ecg": re.compile(r"e[ck]g"),
    "emg": re.compile(
        r"emg|chin|mental(is)?\b|subment|masset|zygom|orbic|corrug|tibia|deltoid|muscle|jaw"
        r"|\b([lr]|left|right)?(legs?|arm|tib)[lr]?\b"
    ),
    "trigger": re.compile(r"trig|marker|event|\b(trg|status|stim?|ttl|sync|mkidx|digital)\b"),
    "motion": re.compile(
        r"accel|gyro|magnet|quat|orient|motion"
        r"|\b((acc|gyr|mag|[agm]) ?[xyz]|[xyz] ?(dir|acc|axis)|acc|gyr|imu|mot|roll|pitch|yaw)\b"
    ),
    "misc": re.compile(
        r"count|packet|sample|time|batter|valid|imped|quality|interpol|photo|pulse|temp|resp"
        r"|\b(aux|misc|exg?|bip|gsr|eda|ppg|spo|cq|cnt|index|seq|rssi|audio)\b"
        # From clinical systems and sleep laboratories.
        r"|photic|flash|strobe|oxi|oxy|pleth|heart|snor|flow|nasal|cannula|therm|thor|abdo|chest"
        r"|effort|press|position|light|sound|burst|suppr|capno"
        r"|\b(dc|ips|sao|osat|sat|pr|hr|ibi|bpm|(et)?co|abd|[lr]at|pos|body|mic|cpap|bp)\b"
        # From headsets: their contact quality, band powers and state.
        r"|contact|headband|horseshoe|charge|analog|\b(other|eq|hsi|pow|pm|fw|batt?|num)\b"
        r"|\b(delta|theta|alpha|beta|gamma|attention|meditation|blink)\b"
    ),
}
# Sleep scoring calls the eyes' electrodes E1 and E2. A net that numbers its own goes on with E3.
_EYE_OR_NET = re.compile(r"(?:eeg\W*)?e(\d{1,4})\b.*", re.IGNORECASE)
_EAR = re.compile(r"(eeg\W*)?[am][12](\W(ref|le|avg))?", re.IGNORECASE)
_MOST_NAMED = 16


def listed_channels(stream: Description) -> tuple[ListedChannel, ...]:
    """The stream's channel entries, or blank ones if it lists too few or too many."""
    if len(stream.channels) == stream.channel_count:
        return stream.channels
    return (ListedChannel(),) * stream.channel_count


def identify(stream: Description, peek: Floats) -> tuple[list[Channel], list[str]]:
    """Name and classify a stream's channels, helped by its first data, `peek` (samples, channels).

    Returns the channels, still in the sender's units, and a sentence for each guess that was made.
    """
    channels, guesses = classify(stream, peek)
    # A stream that names no channel, or numbers them in banks, has its own sentence.
    labels = [each.label for each in listed_channels(stream)]
    if any(labels) and not bank_labels(labels):
        guesses += unknown_site_warnings(channels)
    return channels, guesses


def unknown_site_warnings(channels: Sequence[Channel]) -> list[str]:
    """A sentence that names the EEG channels with no known site, if there are any."""
    names = [channel.name for channel in channels if channel.kind == "eeg"]
    sites = zip(names, positions(names), strict=True)
    if not (unknown := [name for name, site in sites if not site and not _EAR.fullmatch(name)]):
        return []
    # Where none has a site, a long list would only say so at length.
    if len(unknown) == len(names) > _MOST_NAMED:
        unknown = [f"all {len(names)}, from {names[0]} to {names[-1]}"]
    return [
        f"Taken for EEG, but named after no known site: {', '.join(unknown)}. Leave out any that "
        "is not on the scalp."
    ]


def classify(stream: Description, peek: Floats) -> tuple[list[Channel], list[str]]:
    """As `identify`, without the sentence on unknown sites."""
    listed = listed_channels(stream)
    labels = standard_names([channel.label for channel in listed])
    names = _unique([label or f"ch{n}" for n, label in enumerate(labels, 1)])
    guesses = _naming_guesses(stream, names)
    channels, by_name, by_signal = [], [], []
    eyes = _numbered_eyes([channel.label for channel in listed])
    for name, entry, values in zip(names, listed, peek.T, strict=True):
        # A stream's type is free text, so one that is not recognised may well be EEG.
        kind = _kind_of_type(entry.type or stream.type) or ("misc" if entry.type else "eeg")
        named = "eog" if entry.label in eyes else _kind_of_label(entry.label, entry.type)
        if kind == "eeg" and named:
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


def _numbered_eyes(labels: list[str]) -> set[str]:
    """E1 and E2, unless they are the first of a net's or a bank's electrodes."""
    found = {label: int(each[1]) for label in labels if (each := _EYE_OR_NET.fullmatch(label))}
    beside_sites = any(position(standard_name(label.partition("-")[0])) for label in labels)
    return set(found) if beside_sites and set(found.values()) <= {1, 2} else set()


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
    # Nihon Kohden marks the inputs of its own reference with $.
    return _other_kind(label) or ("misc" if "$" in label else None)


def _counts_up(values: Floats) -> bool:
    """Whether the values rise in even steps, as a sample counter or a clock does."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 20:
        return False
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.01 * usual) > 0.9)
