"""Finding a BIDS data set's recordings, and the sidecars that apply to each."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from unspoken.errors import ExchangeError
from unspoken.exchange.importing.readers.companions import inside
from unspoken.exchange.importing.recording import listing
from unspoken.exchange.importing.tables import read_text

_DATA_FILE = re.compile(r"sub-[^_]+(_[a-z]+-[^_]+)*_eeg\.(vhdr|edf|bdf|set|fif)")
_LEVELS = ("", "eeg/", "ses-*/eeg/", "sub-*/eeg/", "sub-*/ses-*/eeg/")
_DESCRIPTION = "dataset_description.json"


def is_data_file(path: Path) -> bool:
    """Whether the file is named like a BIDS EEG recording."""
    return bool(_DATA_FILE.fullmatch(path.name))


def entities(path: Path) -> dict[str, str]:
    """The key-value pairs in a BIDS file name, such as {"sub": "01"}."""
    return dict(part.split("-", 1) for part in path.name.split("_")[:-1] if "-" in part)


def data_files(folder: Path) -> list[Path]:
    """The EEG recordings in a data set's, participant's or session's folder, in order."""
    found = [path for level in _LEVELS for path in folder.glob(f"{level}sub-*_eeg.*")]
    if not (found := [inside(path.parent, path) for path in found if is_data_file(path)]):
        raise ExchangeError(
            f"{folder} holds no BIDS EEG recording, such as sub-01/eeg/sub-01_task-rest_eeg.vhdr. "
            "Give a data set's, participant's or session's folder, or the files themselves."
        )
    return sorted(found, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(12), path.name))


def check_one_session(paths: Sequence[Path]) -> None:
    """Raise ExchangeError if the BIDS files come from more than one session."""
    places = dict.fromkeys(
        "/".join(f"{key}-{label}" for key, label in entities(path).items() if key in ("sub", "ses"))
        for path in paths
        if is_data_file(path)
    )
    if len(places) > 1:
        raise ExchangeError(
            f"An import takes one session of one participant, but there are {len(places)}: "
            f"{listing(places, 40)}. Give the folder of one of them."
        )


def root_of(path: Path) -> Path | None:
    """The root of the data set that holds the file, or None."""
    for folder in path.absolute().parents[:3]:
        if folder.name.startswith("sub-") and (folder.parent / _DESCRIPTION).is_file():
            return folder.parent
    return None


def sidecars(path: Path, ending: str) -> list[Path]:
    """The files with this `ending` that apply to `path` by inheritance, most general first."""
    own, root = entities(path), root_of(path)
    folders = path.absolute().parents
    found = []
    for folder in reversed(folders[: folders.index(root) + 1 if root else 1]):
        named = [*folder.glob(ending), *folder.glob(f"*_{ending}")]
        fitting = [
            each
            for each in named
            if entities(each).items() <= own.items() and each.name.count("_") == len(entities(each))
        ]
        fitting.sort(key=lambda each: len(entities(each)))
        found += [inside(root or folder, each) for each in fitting]
    return found


def merged_json(path: Path, ending: str) -> dict[str, Any]:
    """The keys of all JSON sidecars that apply to `path`. The most specific wins."""
    merged: dict[str, Any] = {}
    for sidecar in sidecars(path, ending):
        try:
            fields = json.loads(read_text(sidecar))
        except (ValueError, RecursionError) as error:
            raise ExchangeError(f"{sidecar.name} is not valid JSON: {error}. Correct it.") from None
        if not isinstance(fields, dict):
            raise ExchangeError(f"{sidecar.name} does not hold a JSON object. Correct it.")
        merged |= fields
    return merged
