"""Which marker streams give the cues. Streams that share a code are never merged."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from unspoken.errors import ExchangeError
from unspoken.exchange.importing.codes import key_of_code
from unspoken.exchange.importing.recording import Occurrence, Recording, listing

# What a file's own list of events is called, beside its trigger channels.
ANNOTATIONS = "annotations"


def stream_names(recordings: Sequence[Recording]) -> tuple[str, ...]:
    """The streams that have events which can be cues."""
    return tuple(dict.fromkeys(_name(e) for each in recordings for e in each.events if e.may_cue))


def with_streams(recordings: Sequence[Recording], wanted: Sequence[str] | None) -> list[Recording]:
    """The recordings with cues only from the `wanted` streams, or from all.

    Where a code alone would not say which stream it is from, it becomes STREAM/CODE.
    """
    names = stream_names(recordings)
    chosen = set(names) if wanted is None else {_found(name, names) for name in wanted}
    prefixed = {name for each in recordings for name in _sharing_codes(each, chosen)}
    prefixed |= set(names) - chosen - {ANNOTATIONS}

    def labelled(event: Occurrence) -> Occurrence:
        name = _name(event)
        label = f"{name}/{event.label}" if name in prefixed and event.may_cue else event.label
        return replace(event, label=label, may_cue=event.may_cue and name in chosen)

    return [replace(each, events=tuple(map(labelled, each.events))) for each in recordings]


def _name(event: Occurrence) -> str:
    return event.stream or ANNOTATIONS


def _found(wanted: str, names: tuple[str, ...]) -> str:
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    if wanted not in names and len(alike) != 1:
        raise ExchangeError(
            f"No file has events in a marker stream called '{wanted}'. "
            + (f"Choose among: {listing(names)}." if names else "Leave out --markers.")
        )
    return wanted if wanted in names else alike[0]


def _sharing_codes(recording: Recording, chosen: set[str]) -> set[str]:
    """The chosen streams that use a code of another's, and not for the very same samples."""
    samples: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for event in recording.events:
        if event.may_cue and _name(event) in chosen:
            sample = round(event.onset * recording.signal.sfreq)
            samples[key_of_code(event.label)][_name(event)].add(sample)
    return {
        name
        for by_stream in samples.values()
        for pair in combinations(by_stream, 2)
        if by_stream[pair[0]] != by_stream[pair[1]]
        for name in pair
    }
