"""Electrode names and their template positions on the head."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

from unspoken.paths import resource

SPEECH8 = ("F5", "FC5", "C5", "TP7", "FT9", "C6", "TP8", "FT10")
_AROUND_SPEECH8 = """
    Fp1 Fp2 F7 F3 Fz F4 F6 F8 FC1 FC2 FC6 T7 C3 Cz C4 T8 CP5 CP6 P7 P3 P4 P8 O1 O2
"""
SPEECH32 = (*SPEECH8, *_AROUND_SPEECH8.split())
_CAP64_ROWS = """
    Fp1 Fp2
    AF7 AF3 AFz AF4 AF8
    F7 F5 F3 F1 Fz F2 F4 F6 F8
    FT9 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8 FT10
    T7 C5 C3 C1 Cz C2 C4 C6 T8
    TP9 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 TP10
    P7 P5 P3 P1 Pz P2 P4 P6 P8
    PO7 PO3 POz PO4 PO8
    O1 Oz O2
"""
CAP64 = tuple(_CAP64_ROWS.split())

_RENAMED = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_EARS = ("A1", "A2", "M1", "M2")
_NUMBERED = re.compile(r"([a-z]+)(\d+)")
_DECORATION = re.compile(r"^eeg[\s:._-]*|[-_ ](ref|le|a1|a2|m1|m2|avg)$|[.\s]+$")


@cache
def _template() -> dict[str, tuple[float, float, float]]:
    with resource("montages", "positions.tsv").open(encoding="utf-8") as table:
        rows = csv.DictReader(table, delimiter="\t")
        return {row["name"]: (float(row["x"]), float(row["y"]), float(row["z"])) for row in rows}


@cache
def _by_lower_case() -> dict[str, str]:
    return {name.lower(): name for name in _template()}


def all_names() -> tuple[str, ...]:
    """The names of all 10-05 sites in the template."""
    return tuple(_template())


def standard_name(label: str) -> str:
    """The 10-05 spelling of a channel's label.

    `Fc5.` → `FC5`, `EEG T3` → `T7`. A label that is no 10-05 site is only trimmed.
    """
    bare = _DECORATION.sub("", label.strip().lower())
    return _by_lower_case().get(_RENAMED.get(bare, bare), label.strip())


def standard_names(labels: Sequence[str]) -> list[str]:
    """Like `standard_name`, for all the channels of one amplifier. Bank labels stay as they are."""
    banked = bank_labels(labels)
    return [label.strip() if label in banked else standard_name(label) for label in labels]


def positions(names: Sequence[str]) -> list[tuple[float, float, float] | None]:
    """Like `position`, for all the channels of one amplifier. A bank label has none."""
    banked = bank_labels(names)
    return [None if name in banked else position(name) for name in names]


def bank_labels(labels: Sequence[str]) -> set[str]:
    """The labels that only look like sites or ears, among inputs that are numbered in banks.

    BioSemi's run from A1 to H32, and its C3 is nowhere near that site.
    """
    bare = [_DECORATION.sub("", label.strip().lower()) for label in labels]
    banks = _banks(bare)
    return {
        label
        for label, plain in zip(labels, bare, strict=True)
        if (numbered := _NUMBERED.fullmatch(plain))
        and numbered[1] in banks
        and (position(standard_name(label)) or plain.upper() in _EARS)
    }


def _banks(labels: list[str]) -> set[str]:
    """The letters that stand for a bank of inputs. `labels` are bare and in lower case."""
    numbered = [found for label in set(labels) if (found := _NUMBERED.fullmatch(label))]
    no_sites = Counter(
        found[1]
        for found in numbered
        if not position(standard_name(found[0])) and found[0].upper() not in _EARS
    )
    # A row of sites may have an extra pair, such as T1 and T2, and mostly has its midline.
    banks = {row for row, count in no_sites.items() if count > 2 and f"{row}z" not in labels}
    # A few inputs of a cap in banks show no run of numbers, but all its sites are from C and F.
    sites = [label for label in labels if position(standard_name(label))]
    if len({"a", "b", "d"} & set(no_sites)) > 1 and all(re.fullmatch(r"[cf]\d+", s) for s in sites):
        banks |= set("abcdefgh")
    return banks


def position(name: str) -> tuple[float, float, float] | None:
    """A site's template position, or None if the name is unknown.

    On the unit sphere: x towards the right ear, y towards the nose, z through Cz.
    """
    return _template().get(name)
