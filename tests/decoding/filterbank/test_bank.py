import numpy as np

from unspoken.decoding.fbcsp.detector import FilterBankDetector


def test_an_epoch_off_the_heap_is_the_same_epoch():
    epoch = FilterBankDetector(512.0).prepare(np.random.default_rng(0).normal(0, 10, (64, 2048)))
    kept = epoch.off_the_heap()

    for name in ("samples", "covariances"):
        before, after = getattr(epoch, name), getattr(kept, name)
        np.testing.assert_array_equal(after, before, strict=True)
        assert not (after.flags.owndata or after.flags.writeable or np.shares_memory(after, before))
