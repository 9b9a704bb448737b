"""Matching the codes in the user's map with the labels of a file's events."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping

from unspoken.errors import ExchangeError
from unspoken.exchange.importing.recording import listing
from unspoken.store.events import REST

_STRAY = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\u200b\ufeff]|[.,;]+$")


def words_for(
    counts: Mapping[str, int], code_map: Mapping[str, str] | None, streams: Collection[str] = ()
) -> tuple[dict[str, str], list[str]]:
    """The word for each label that becomes a cue, and warnings.

    `counts` says how often each label occurs, and `streams` names the marker streams.
    """
    words = {label: _word(label) for label in counts} if not code_map else {}
    for code, target in (code_map or {}).items():
        if not target.strip():
            raise ExchangeError(f"The map gives no word for '{code}'. Write it as {code}=WORD.")
        for label in _labels_for(code, counts, streams):
            if words.setdefault(label, _word(target)) != _word(target):
                raise ExchangeError(f"The map gives '{label}' two words. Give it one.")
    spellings: dict[str, list[str]] = {}
    for label in counts:
        spellings.setdefault(_bare(label), []).append(label)
    return words, [
        "These events differ only in letter case or stray marks, and are kept apart: "
        f"{listing(map(repr, labels))}. If they mean the same, map them to one word."
        for labels in spellings.values()
        if len({words.get(label) for label in labels}) > 1
    ]


def best_column(columns: Mapping[str, Iterable[str | None]], codes: Collection[str]) -> str:
    """The column whose cells match the most `codes`. The first wins a tie."""

    def matches(column: str) -> int:
        known = {key for cell in set(columns[column]) if cell for key in _keys(cell)}
        return sum(key_of_code(code) in known for code in codes)

    return max(columns, key=matches)


def key_of_code(label: str) -> str:
    """A label without case, spaces, or the zeros after a decimal mark."""
    return re.sub(r"^(-?\d+)\.0*$", r"\1", "".join(label.casefold().split()))


def _keys(label: str) -> list[str]:
    """The label's key, and those of what follows each of its slashes."""
    parts = label.split("/")
    return [key_of_code("/".join(parts[first:])) for first in range(len(parts))]


def _labels_for(code: str, counts: Mapping[str, int], streams: Collection[str]) -> list[str]:
    """The labels that `code` matches: exactly, or else ignoring case, spaces and prefixes.

    `s1` finds `Stimulus/S 1`, and `2` finds `2.000`.
    """
    if code in counts:
        return [code]
    key = key_of_code(code)
    if labels := [label for label in counts if key_of_code(label) == key]:
        return labels
    labels = [label for label in counts if key in _keys(label)]
    # Programs may name a stream's code in full although no other stream shares it.
    for name in streams if not labels else ():
        if code.startswith(f"{name}/") and (bare := code.removeprefix(f"{name}/")) in counts:
            labels.append(bare)
    if not labels:
        found = listing((f"{label} × {count}" for label, count in counts.items()), 40)
        raise ExchangeError(
            f"No file has the event '{code}'. "
            + (f"Found: {found}. Map those." if counts else "None has events: give --events.")
        )
    sharing = [name for name in streams if any(each.startswith(f"{name}/") for each in labels)]
    if len(sharing) > 1:
        raise ExchangeError(
            f"The marker streams {listing(sharing)} each have the event '{code}', and may mean "
            "different things by it. Choose the one with the cues with --markers, or map each "
            f"event by its whole name, such as {labels[0]}."
        )
    if len(labels) > 1:
        raise ExchangeError(f"'{code}' may mean {listing(labels)}. Map it by its whole name.")
    return labels


def _bare(label: str) -> str:
    return _STRAY.sub("", unicodedata.normalize("NFKC", label).casefold()) or label


def _word(text: str) -> str:
    return REST if text.strip().upper() == REST else text.strip()
