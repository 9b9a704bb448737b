import numpy as np

from tests.decoding.blocks import SFREQ, fit, simulated_blocks
from unspoken.decoding.combined.ensemble import EnsembleDetector
from unspoken.decoding.fbcsp.detector import FilterBankDetector
from unspoken.decoding.riemann.detectors import TangentDetector


def test_each_member_is_scaled_by_its_training_scores_alone():
    past, unseen = simulated_blocks([1]), simulated_blocks([3], seed=1)
    scaled = []
    for kind in (FilterBankDetector, TangentDetector):
        member = fit(kind(SFREQ, k=20, C=5), past)
        scale = np.sqrt(np.mean(member.decision_prepared(past.epochs) ** 2))
        scaled.append(member.decision_prepared(unseen.epochs) / scale)
    ensemble = fit(EnsembleDetector(SFREQ, k=20, C=5), past)
    np.testing.assert_allclose(ensemble.decision_prepared(unseen.epochs), np.mean(scaled, axis=0))
