import numpy as np
import pytest
from pyriemann.estimation import Shrinkage
from pyriemann.preprocessing import Whitening
from pyriemann.tangentspace import TangentSpace
from scipy.signal import butter, sosfiltfilt
from scipy.spatial.distance import pdist

from tests.decoding.blocks import (
    SFREQ,
    accuracy,
    fit,
    louder_in_one_class,
    prepare,
    simulated_blocks,
)
from tests.decoding.epochs import simulate
from unspoken.decoding.riemann.detectors import RecentredTangentDetector, TangentDetector

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

X, Y = simulate(32, 4, SFREQ, effect=2)


def test_the_vectors_are_those_of_a_plain_pyriemann_pipeline():
    space = TangentDetector(SFREQ).fit(X, Y).space_
    theta = sosfiltfilt(butter(4, (4, 8), "bandpass", output="sos", fs=SFREQ), X)[..., SFREQ:-SFREQ]
    whitened = Whitening(metric="euclid").fit_transform(theta @ theta.mT / theta.shape[-1])
    at_identity = TangentSpace().fit(np.eye(4)[None])
    expected = at_identity.transform(Shrinkage(0.1).fit_transform(whitened))
    assert list(space.whiteners)[1] == (4, 8)
    # Whiteners differ by a rotation, which keeps distances.
    np.testing.assert_allclose(pdist(space.transform(prepare(X))[:, 10:20]), pdist(expected), 1e-2)


def test_more_channels_than_an_epoch_can_fill():
    epochs, labels = simulate(36, 70, SFREQ, effect=2)
    detector = TangentDetector(SFREQ).fit(epochs[:24], labels[:24])
    assert detector.score(epochs[24:], labels[24:]) > 0.8


def test_flat_training_epochs_are_left_out():
    with_flat = TangentDetector(SFREQ).fit([*X, 0 * X[0]], [*Y, "NONE"])
    plain = TangentDetector(SFREQ).fit(X, Y)
    np.testing.assert_array_equal(with_flat.decision_function(X), plain.decision_function(X))


def test_electrodes_that_fail_after_training_still_get_a_score():
    epochs = X[:3].copy()
    epochs[0, 1:] = 0
    epochs[1, 1] = epochs[1, 0]
    epochs[2, 1] *= 1e4
    assert np.isfinite(TangentDetector(SFREQ).fit(X, Y).decision_function(epochs)).all()


@pytest.mark.parametrize("gain", [0.5, 2])
def test_recentring_follows_a_change_of_gain(gain):
    past, unseen = louder_in_one_class([1], seed=0), louder_in_one_class([gain], seed=1)
    assert accuracy(fit(TangentDetector(SFREQ), past), unseen) < 0.6
    assert accuracy(fit(RecentredTangentDetector(SFREQ), past), unseen) > 0.8


def test_recentring_takes_each_training_blocks_gain_away():
    steady, changing = (
        fit(RecentredTangentDetector(SFREQ), louder_in_one_class(gains, seed=0))
        for gains in ([1, 1], [0.3, 3])
    )
    np.testing.assert_allclose(changing.training_scores_, steady.training_scores_, atol=0.3)


def test_blocks_of_one_class_keep_their_class():
    by_class = RecentredTangentDetector(SFREQ).fit(X, Y, groups=Y == "NONE")
    one_block = RecentredTangentDetector(SFREQ).fit(X, Y)
    np.testing.assert_allclose(
        by_class.decision_function(X), one_block.decision_function(X), atol=1e-3
    )


def test_the_order_of_the_training_epochs_does_not_matter():
    blocks = simulated_blocks([1, 2])
    in_time, by_class = (
        fit(RecentredTangentDetector(SFREQ), each).decision_function(X)
        for each in (blocks, blocks.sorted_by_class())
    )
    np.testing.assert_allclose(by_class, in_time, atol=1e-3)
