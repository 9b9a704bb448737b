import numpy as np
import pytest

from tests.decoding.blocks import SFREQ, fit, louder_in_one_class, simulated_blocks
from unspoken.decoding.combined.auto import AutoDetector, choose
from unspoken.decoding.decoders import DECODERS
from unspoken.decoding.filterbank.base import EpochDecoder


@pytest.mark.parametrize(
    ("gains", "expected"),
    [([1], "fbcsp"), ([1, 1, 1], "fbcsp"), ([1, 2, 0.5], "tangent-recentred")],
)
def test_it_leaves_fbcsp_only_for_a_gain_and_then_fits_on_every_block(gains, expected):
    blocks = louder_in_one_class(gains, seed=0).sorted_by_class()
    auto, alone = (fit(DECODERS[name](SFREQ, k=40, C=2), blocks) for name in ("auto", expected))
    unseen = louder_in_one_class([1], seed=1).epochs
    assert auto.chosen_ == expected
    np.testing.assert_array_equal(auto.decision_prepared(unseen), alone.decision_prepared(unseen))


def test_candidates_train_on_earlier_blocks_and_score_later_ones_unsorted(monkeypatch):
    blocks = simulated_blocks([1] * 4, 16).sorted_by_class()
    blocks = blocks._replace(groups=np.array([0, 2, 9, 10, 30])[blocks.groups])
    block_of = dict(zip(blocks.epochs, blocks.groups, strict=True))
    label_of = dict(zip(blocks.epochs, blocks.labels, strict=True))
    trained_on, scored = {}, set()
    check, score = EpochDecoder._trainable_classes, EpochDecoder.decision_prepared

    def watch_fit(decoder, epochs, labels):
        trained_on[decoder] = {block_of[epoch] for epoch in epochs}
        return check(decoder, epochs, labels)

    def watch_scoring(decoder, epochs):
        seen = {block_of[epoch] for epoch in epochs}
        # The ensemble reads its scale off the training epochs.
        if decoder in trained_on and seen != trained_on[decoder]:
            scored.add((decoder.name, tuple(sorted(trained_on[decoder])), *seen))
            labels = [label_of[epoch] for epoch in epochs]
            assert labels != sorted(labels)
        return score(decoder, epochs)

    monkeypatch.setattr(EpochDecoder, "_trainable_classes", watch_fit)
    monkeypatch.setattr(EpochDecoder, "decision_prepared", watch_scoring)
    fit(AutoDetector(SFREQ), blocks)
    assert scored == {
        (name, *fold)
        for name in ("fbcsp", "tangent", "tangent-recentred")
        for fold in (((2, 9), 10), ((2, 9, 10), 30))
    }


def test_blocks_that_cannot_be_compared_leave_fbcsp():
    blocks = simulated_blocks([1])
    assert fit(AutoDetector(SFREQ), blocks._replace(groups=blocks.labels)).chosen_ == "fbcsp"


TRUTH = np.arange(100) < 20


def wrong_on(epochs):
    scores = np.where(TRUTH, 1.0, -1.0)
    scores[epochs] *= -1
    return scores


@pytest.mark.parametrize(
    ("fbcsp", "tangent", "ensemble", "expected"),
    [
        (np.s_[20:40], np.s_[20:40], np.s_[20:40], "fbcsp"),
        (np.s_[20:40], np.s_[20:37], np.s_[40:55], "fbcsp"),
        (np.s_[20:40], np.s_[20:34], np.s_[20:30], "ensemble"),
        (np.s_[20:40], np.s_[20:30], np.s_[20:34], "tangent"),
        # Always naming the larger class is right more often here, but is no gain once balanced.
        (np.s_[20:70], np.s_[:20], np.s_[:20], "fbcsp"),
    ],
)
def test_only_a_clear_gain_in_balanced_accuracy_counts(fbcsp, tangent, ensemble, expected):
    errors = {"fbcsp": fbcsp, "tangent": tangent, "ensemble": ensemble}
    assert choose({name: wrong_on(each) for name, each in errors.items()}, TRUTH) == expected
