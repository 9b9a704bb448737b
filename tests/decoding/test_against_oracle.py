import mne
import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from tests.decoding.epochs import simulate
from tests.decoding.oracle import OracleDetector
from tests.recordings import MOTOR8, SPEECH8, TASK_RUNS, recording
from unspoken.decoding.fbcsp.detector import FilterBankDetector


@pytest.mark.parametrize(
    ("sfreq", "channels", "mains_hz"),
    [
        (500, 8, 50),
        (125, 1, 60),
        (160, 21, 60),
        (250, 2, 50),
        (256.25, 5, 50),
        (512, 3, 60),
        (2048, 2, 50),
    ],
)
def test_features_and_scores_are_the_oracles(sfreq, channels, mains_hz):
    X, y = simulate(23, channels, sfreq, mains_hz=mains_hz)
    unseen, _ = simulate(6, channels, sfreq, mains_hz=mains_hz, seed=1)
    ours = FilterBankDetector(sfreq, mains_hz=mains_hz, k=60, C=5).fit(X, y)
    oracle = OracleDetector(sfreq, mains_hz, k=60, C=5).fit(X, y)

    features = ours.extractor_.transform([ours.prepare(epoch) for epoch in unseen])
    expected = oracle.features(unseen)
    counted = np.array(["zero-crossing" in name for name in ours.extractor_.names()])
    # MNE divides a covariance by n − 1, which scales a feature by about 1/n before standardising.
    np.testing.assert_allclose(features[:, ~counted], expected[:, ~counted], rtol=2e-3)
    # Rounding can move a sample that grazes zero to its other side.
    crossings = np.abs(features - expected)[:, counted] * 2 * sfreq
    assert crossings.max() < 2.1
    assert np.mean(crossings > 0.1) < 0.005
    np.testing.assert_allclose(
        ours.decision_function(unseen), oracle.decision_function(unseen), atol=1e-3
    )


def motor_imagery(channels):
    epochs, labels, runs = [], [], []
    for run, name in enumerate(TASK_RUNS):
        raw = mne.io.read_raw_edf(recording(name), verbose="error")
        raw.rename_channels(lambda channel: channel.rstrip(".").upper())
        signal = raw.get_data([channel.upper() for channel in channels], units="uV")
        for cue in raw.annotations:
            start = round((cue["onset"] - 0.75) * 160)
            if start >= 0:
                epochs.append(signal[:, start : start + 4 * 160])
                labels.append("NONE" if cue["description"] == "T0" else "IMAGINE")
                runs.append(run)
    return np.array(epochs), np.array(labels), np.array(runs)


@pytest.mark.parametrize(("channels", "reference"), [(MOTOR8, 0.788), (SPEECH8, 0.694)])
def test_real_motor_imagery_scores_near_the_reference(channels, reference):
    X, y, runs = motor_imagery(channels)
    detector = FilterBankDetector(160, mains_hz=60)
    predicted = cross_val_predict(detector, X, y, groups=runs, cv=LeaveOneGroupOut())
    assert len(y) == 174
    assert balanced_accuracy_score(y, predicted) == pytest.approx(reference, abs=0.04)


def test_real_motor_imagery_gets_the_oracles_scores():
    X, y, runs = motor_imagery(MOTOR8)
    early, late = runs < 3, runs >= 3
    ours = FilterBankDetector(160, mains_hz=60).fit(X[early], y[early])
    oracle = OracleDetector(160, 60).fit(X[early], y[early])
    np.testing.assert_allclose(
        ours.decision_function(X[late]), oracle.decision_function(X[late]), atol=0.01
    )
