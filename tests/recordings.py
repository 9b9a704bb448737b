"""Public recordings, read in place from beside the checkout. See docs/testing.md."""

import os
from pathlib import Path

import pytest

ROOT = Path(os.environ.get("UNSPOKEN_RECORDINGS") or Path(__file__).parents[2] / "shared" / "data")

MOTOR8 = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz")
# The recordings have no FT9 and FT10, so their nearest neighbours stand in.
SPEECH8 = ("F5", "FC5", "C5", "TP7", "FT7", "C6", "TP8", "FT8")
TASK_RUNS = tuple(f"motor-imagery/S001R{run:02}.edf" for run in (4, 6, 8, 10, 12, 14))
RESTING_RUNS = tuple(f"motor-imagery/S00{person}R01.edf" for person in (1, 2, 3))


def recording(name):
    path = ROOT / name
    if not path.exists():
        pytest.skip(f"the public recording {name} is not in {ROOT}")
    return path
