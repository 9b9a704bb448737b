"""Finding streams on the network, and telling apart those that share a name."""

import threading
from collections.abc import Sequence
from dataclasses import replace

from unspoken.acquisition.lsl.description import Description
from unspoken.acquisition.lsl.liblsl import scan
from unspoken.errors import SourceError

SCAN_SECONDS = 1.0
_SCANS_BEFORE_GIVING_UP = 3


def find_streams(seconds: float = SCAN_SECONDS) -> list[Description]:
    """The streams on the network, each with its `selector`. Blocks. Raises SourceError."""
    found = scan(seconds, threading.Event())
    return [replace(stream, selector=_selector(stream, found)) for stream in found]


def locate(selector: str, stop: threading.Event) -> tuple[Description, list[Description]]:
    """The signal that `selector` names, and all the streams that were found with it."""
    for _ in range(_SCANS_BEFORE_GIVING_UP):
        found = scan(SCAN_SECONDS, stop)
        if any(stream.is_signal for stream in _matching(selector, found)):
            break
    return choose(selector, found), found


def choose(selector: str, found: Sequence[Description]) -> Description:
    """The one signal stream in `found` that `selector` names. Raises SourceError otherwise."""
    matching = _matching(selector, found)
    if not matching:
        names = ", ".join(dict.fromkeys(f"'{_selector(stream, found)}'" for stream in found))
        raise SourceError(
            f"No LSL stream is called '{selector}'. Streams found: {names or 'none'}. Start "
            "streaming in the amplifier's program. If it is streaming, allow both programs "
            "through the firewall, and put both computers on one network."
        )
    if len(matching) > 1:
        choices = dict.fromkeys(f"'{_selector(stream, found)}'" for stream in matching)
        remedy = f"Choose one as {' or '.join(choices)}" if len(choices) == len(matching) else ""
        raise SourceError(
            f"{len(matching)} LSL streams are called '{selector}'. "
            f"{remedy or 'Stop or rename all but one in the programs that send them'}."
        )
    (stream,) = matching
    if not stream.is_signal:
        reason = "carries markers" if stream.is_markers else "has no regular sampling rate"
        reason = "carries text, not numbers" if stream.is_text else reason
        raise SourceError(
            f"The LSL stream '{stream.name}' {reason}, so it cannot be recorded as EEG. "
            "Choose the amplifier's EEG stream; marker streams are recorded beside it."
        )
    return stream


def answers_to(stream: Description, selector: str) -> bool:
    """Whether `selector` is the stream's name, alone or with its type, source id or host."""
    return selector.casefold() in (text.casefold() for text in _selectors(stream))


def marker_selector(stream: Description, found: Sequence[Description]) -> str:
    """A selector for a marker stream that will not fit a namesake on another computer tomorrow."""
    on_host = f"{stream.name}@{stream.host}" if stream.host else stream.name
    for text in (on_host, *reversed(_selectors(stream))):
        if sum(answers_to(each, text) for each in found if not each.is_signal) == 1:
            return text
    return on_host


def _matching(selector: str, found: Sequence[Description]) -> list[Description]:
    named = [stream for stream in found if selector in _selectors(stream)]
    # Some programs give one name to a headset's EEG, motion and marker streams.
    signals = [stream for stream in named if stream.is_signal]
    return [stream for stream in signals if stream.type.lower() == "eeg"] or signals or named


def _selectors(stream: Description) -> list[str]:
    qualifiers = filter(None, (stream.type, stream.source_id, stream.host))
    return [stream.name, *(f"{stream.name}@{qualifier}" for qualifier in qualifiers)]


def _selector(stream: Description, found: Sequence[Description]) -> str:
    unique = (text for text in _selectors(stream) if _matching(text, found) == [stream])
    return next(unique, stream.name)
