"""Public recordings as sessions. None of them is imagined speech."""

from dataclasses import replace

import numpy as np

from tests.recordings import TASK_RUNS, recording
from unspoken.analysis.data.dataset import load_dataset
from unspoken.exchange.importing.importer import import_files
from unspoken.store.events import IMAGINE, REST

RESTING = tuple(f"resting-500hz/Subject0{person}_1.edf" for person in (2, 3, 5, 6, 7, 8))
# The nearest of the 10–20 sites to those of the speech montage.
RESTING_CHANNELS = ("F7", "F3", "C3", "T3", "T5", "C4", "T4", "F8")
TRIALS, REPETITIONS = 28, 3


def motor_imagery(data_dir, channels):
    return import_files(
        [recording(name) for name in TASK_RUNS],
        data_dir=data_dir,
        subject="S001",
        code_map={"T0": REST, "T1": "LEFT", "T2": "RIGHT"},
        channels=channels,
    ).session


def resting_dataset(data_dir, name):
    """Trials of three 2 s repetitions, back to back, over a person who does nothing."""
    rows = [
        f"{2 + 2 * (REPETITIONS * trial + each)}\t2\t{'LEFT' if trial % 2 else REST}\t{trial + 1}"
        for trial in range(TRIALS)
        for each in range(REPETITIONS)
    ]
    events = data_dir / "events.tsv"
    events.write_text("\n".join(["onset\tduration\ttrial_type\ttrial", *rows]))
    imported = import_files(
        [recording(name)],
        data_dir=data_dir,
        subject="resting",
        channels=RESTING_CHANNELS,
        events=[events],
    )
    return load_dataset(imported.session, flag_blinks=False)


def randomly_labelled(dataset, seed):
    by_trial = np.random.default_rng(seed).permutation(np.resize([IMAGINE, REST], TRIALS))
    return replace(dataset, labels=by_trial[dataset.trials], words=by_trial[dataset.trials])
