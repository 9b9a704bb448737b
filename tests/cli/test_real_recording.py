"""The whole loop on real EEG. It is motor imagery, which stands in for imagined speech."""

import mne
import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score
from threadpoolctl import threadpool_limits

from tests.decoding.oracle import OracleDetector
from tests.recordings import MOTOR8, TASK_RUNS, recording


def plain_epochs(name):
    """Cut with MNE alone, so that the oracle depends on neither the import nor the store."""
    raw = mne.io.read_raw_edf(recording(name), verbose="error")
    raw.rename_channels(lambda channel: channel.rstrip(".").upper())
    signal = raw.get_data([channel.upper() for channel in MOTOR8], units="uV")
    cues = [cue for cue in raw.annotations if cue["onset"] >= 0.75]
    starts = [round((cue["onset"] - 0.75) * 160) for cue in cues]
    labels = ["NONE" if cue["description"] == "T0" else "IMAGINE" for cue in cues]
    return np.array([signal[:, start : start + 640] for start in starts]), np.array(labels)


def test_a_replay_of_six_imported_runs_scores_as_the_oracle_does(unspoken):
    files = [recording(name) for name in TASK_RUNS]
    options = ("--map", "T0=NONE,T1=LEFT,T2=RIGHT", "--channels", ",".join(MOTOR8))
    imported = unspoken("import", *files, *options)["session"]
    replay = ("run", "--source", f"replay:{imported}", "--calibration-blocks", 2, "--headless")
    cumulative, feedback_only = (
        unspoken(*replay, "--speed", "max", "--buffer", buffer)
        for buffer in ("cumulative", "feedback-only")
    )
    assert not cumulative["simulated"]
    assert [block["trained_on"] for block in cumulative["blocks"]] == [
        list(range(1, block)) if block > 2 else [] for block in range(1, 7)
    ]
    expected = [[], [], [1, 2], [3], [3, 4], [3, 4, 5]]
    assert [block["trained_on"] for block in feedback_only["blocks"]] == expected

    epochs, labels = zip(*map(plain_epochs, TASK_RUNS), strict=True)
    assert [block["epochs"] for block in cumulative["blocks"]] == list(map(len, labels))
    with threadpool_limits(1):
        predicted = [
            OracleDetector(160, mains_hz=60)
            .fit(np.concatenate(epochs[:block]), np.concatenate(labels[:block]))
            .predict(epochs[block])
            for block in range(2, 6)
        ]
    oracle = balanced_accuracy_score(np.concatenate(labels[2:]), np.concatenate(predicted))
    assert cumulative["overall"]["accuracy"] == pytest.approx(oracle, abs=0.05)
