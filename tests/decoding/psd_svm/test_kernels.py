import numpy as np
import pytest

from unspoken.decoding.psd_svm.kernels import PairKernels
from unspoken.decoding.psd_svm.model import SETTINGS, squared_distances


@pytest.mark.parametrize("scale", sorted({setting.scale for setting in SETTINGS}))
def test_the_quick_kernel_is_the_rbf_kernel_less_one_for_each_pair_in_turn(scale):
    rng = np.random.default_rng(0)
    rows = {
        each: rng.normal(0, spread, (count, 40)).astype(np.float32)
        for each, (count, spread) in enumerate([(19, 1), (3, 4), (16, 1)])
    }
    kernels = PairKernels(rows, blocks=2)
    for pair in ((0, 2), (0, 1), (1, 2)):
        both = np.vstack([rows[each] for each in pair]).astype(float)
        expected = np.expm1(-squared_distances(both, both) / scale**2)
        np.fill_diagonal(expected, 0)
        np.testing.assert_allclose(kernels.quick(*pair, scale), expected, rtol=2e-6)
