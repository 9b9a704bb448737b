"""Electrode names and their template positions on the head."""

import csv
import re
from functools import cache

from unspoken.paths import resource

SPEECH8 = ("F5", "FC5", "C5", "TP7", "FT9", "C6", "TP8", "FT10")

_RENAMED = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_DECORATION = re.compile(r"^eeg[\s:_-]*|[-_ ](ref|le|a1|a2|m1|m2|avg)$|[.\s]+$")


@cache
def _template() -> dict[str, tuple[float, float, float]]:
    with resource("montages", "positions.tsv").open(encoding="utf-8") as table:
        rows = csv.DictReader(table, delimiter="\t")
        return {row["name"]: (float(row["x"]), float(row["y"]), float(row["z"])) for row in rows}


@cache
def _by_lower_case() -> dict[str, str]:
    return {name.lower(): name for name in _template()}


def all_names() -> tuple[str, ...]:
    return tuple(_template())


def standard_name(label: str) -> str:
    """`Fc5.` → `FC5`, `EEG T3` → `T7`. A label that is no 10-05 site is only trimmed."""
    bare = _DECORATION.sub("", label.strip().lower())
    return _by_lower_case().get(_RENAMED.get(bare, bare), label.strip())


def position(name: str) -> tuple[float, float, float] | None:
    """On the unit sphere: x towards the right ear, y towards the nose, z through Cz."""
    return _template().get(name)
