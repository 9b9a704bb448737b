"""The public recordings of many people, as the product loads them, and statistics over people."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from scipy import stats

from tests.recordings import MOTOR8, ROOT, SPEECH8
from unspoken.analysis.evaluation.moved_window import load_moved
from unspoken.analysis.statistics.metrics import balanced_accuracy, pooled
from unspoken.exchange.importing.importer import import_files
from unspoken.store.events import REST

MONTAGES = {"motor8": MOTOR8, "speech8": SPEECH8}
WINDOW_STARTS = (0.25, 1.5)
IMAGINED, EXECUTED = (4, 8, 12), (3, 7, 11)


def everyone(folder):
    return sorted(path.name[:4] for path in Path(folder).glob("S???R04.edf"))


def add_folder(parser):
    parser.add_argument("--folder", type=Path, default=ROOT / "people", help="holds SnnnRnn.edf")


@cache
def datasets(folder, person, runs=IMAGINED):
    """One person's task against rest, a block per run, by (window start, montage)."""
    found = {}
    with tempfile.TemporaryDirectory() as data_dir:
        for montage, channels in MONTAGES.items():
            session = import_files(
                [Path(folder) / f"{person}R{run:02}.edf" for run in runs],
                data_dir=Path(data_dir),
                subject=montage,
                code_map={"T0": REST, "T1": "LEFT", "T2": "RIGHT"},
                channels=channels,
            ).session
            found |= {(start, montage): load_moved(session, None, start) for start in WINDOW_STARTS}
    return found


def percent_right(dataset, splits, scores):
    return 100 * balanced_accuracy(dataset.is_second_class, pooled(dataset, splits, scores))


def paired(differences):
    """The mean of people's differences, with Student's 95% interval."""
    low, high = stats.ttest_1samp(differences, 0).confidence_interval()
    return f"{np.mean(differences):+.1f} ({low:+.1f} to {high:+.1f})"
