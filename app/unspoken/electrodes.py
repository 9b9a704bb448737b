"""Electrode names and their template positions on the head."""

import csv
import re
from functools import cache

from unspoken.paths import resource

SPEECH8 = ("F5", "FC5", "C5", "TP7", "FT9", "C6", "TP8", "FT10")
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
    """The names of all 10-05 sites in the template."""
    return tuple(_template())


def standard_name(label: str) -> str:
    """The 10-05 spelling of a channel's label.

    `Fc5.` → `FC5`, `EEG T3` → `T7`. A label that is no 10-05 site is only trimmed.
    """
    bare = _DECORATION.sub("", label.strip().lower())
    return _by_lower_case().get(_RENAMED.get(bare, bare), label.strip())


def position(name: str) -> tuple[float, float, float] | None:
    """A site's template position, or None if the name is unknown.

    On the unit sphere: x towards the right ear, y towards the nose, z through Cz.
    """
    return _template().get(name)
