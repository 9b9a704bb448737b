"""The hidden folders of work in progress, which a kill leaves in the data folder."""

import os
from pathlib import Path

from unspoken.paths import long_path
from unspoken.store.codes import code_of, folded
from unspoken.store.folders import spellings

RESTORING = ".restoring-"
_IMPORTING = ".importing-"
_WITHDRAWING = ".withdrawing-"


def hidden_name(folder: Path) -> Path:
    """The path that a participant's folder has while it is being removed."""
    return folder.with_name(f"{_WITHDRAWING}{os.urandom(4).hex()}-{folder.name}")


def unfinished_withdrawals(data_dir: Path) -> dict[Path, str]:
    """The folders that have a `hidden_name`, each with its code."""
    found = sorted(long_path(data_dir).glob(f"{_WITHDRAWING}*-*"))
    return {folder: code_of(folder).split("-", 2)[2] for folder in found}


def withdrawn_of(data_dir: Path, code: str) -> list[Path]:
    """What withdrawals of `code` have yet to remove."""
    found = unfinished_withdrawals(data_dir).items()
    return [folder for folder, its_code in found if folded(its_code) == folded(code)]


def drafts_of(data_dir: Path, code: str) -> list[Path]:
    """The folders of unfinished imports and restores of `code`."""
    around = (each for prefix in (_IMPORTING, RESTORING) for each in data_dir.glob(f"{prefix}*"))
    return [folder for folder in around if spellings(folder, code)]
