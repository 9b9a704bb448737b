from collections import Counter

import numpy as np
import pytest

from tests.sessions import predictions, replayed, simulated_session, tiny_commands, tiny_protocol
from unspoken.acquisition.simulator.source import parse_settings
from unspoken.acquisition.simulator.subject import SimulatedSubject
from unspoken.analysis.data.scores import block_scores, session_score
from unspoken.analysis.statistics.chance import balanced_chance_upper
from unspoken.engine.session.planning import choose_protocol
from unspoken.errors import ProtocolError
from unspoken.protocols.files import changed, load_protocol
from unspoken.protocols.schedule import plan_block


def test_the_protocol_has_forty_trials_of_six_seconds_for_each_of_eight_commands():
    protocol = load_protocol("commands")
    blocks = [[plan.word for plan in plan_block(protocol, 1, block)] for block in range(1, 5)]

    assert set(Counter(word for block in blocks for word in block).values()) == {40}
    assert [len(set(block)) for block in blocks] == [8] * 4
    assert protocol.facts.trial_seconds(protocol, feedback=False) == 6


def test_by_kind_keeps_movements_and_words_in_separate_blocks():
    protocol = changed(load_protocol("commands"), trials={"order": "by-kind"})
    blocks = [[plan.word for plan in plan_block(protocol, 1, 9, step=step)] for step in range(1, 5)]

    kinds = [{protocol.word(word).kind for word in block} for block in blocks]
    assert kinds == [{"motor"}, {"speech"}] * 2
    assert set(Counter(word for block in blocks for word in block).values()) == {40}


def test_a_two_class_decoder_is_refused_for_eight_commands():
    with pytest.raises(ProtocolError, match=r"only two classes.*psd-svm"):
        choose_protocol("commands", decoder="fbcsp")


def test_only_a_word_with_strength_changes_the_simulated_signal():
    def signal(word):
        subject = SimulatedSubject(parse_settings("strength=0,word.legs=2,sfreq=125"), 1)
        subject.command(2.0, word, 4.0)
        return subject.next_eeg(1000)

    assert np.array_equal(signal("LEFT"), signal("UP"))
    changed_samples = np.flatnonzero((signal("LEGS") != signal("UP")).any(axis=1)) / 125
    assert 2 < changed_samples[0] < changed_samples[-1] < 6.5


def test_four_commands_get_feedback_from_a_model_that_is_retrained_and_replays(tmp_path):
    session = simulated_session(tmp_path, tiny_commands(), options="strength=4,sfreq=125")

    score = session_score(session)
    assert (score.classes, score.above_chance) == (4, True)
    assert [each.trained_on for each in block_scores(session)] == [(), (1,), (1, 2)]
    assert {label for label, _, _ in predictions(session).values()} == {
        word.text for word in tiny_commands().words
    }
    assert predictions(replayed(session, tmp_path)) == predictions(session)


def test_the_chance_bound_of_four_classes_holds():
    guessed = np.random.default_rng(0).binomial(10, 0.25, (20_000, 4)).mean(axis=1) / 10

    assert 0.002 < np.mean(guessed > balanced_chance_upper(10, 10, 10, 10)) < 0.02


@pytest.mark.parametrize("decoder", ["tangent-recentred", "auto"])
def test_decoders_that_look_back_run_live_and_replay(tmp_path, decoder):
    session = simulated_session(tmp_path, tiny_protocol(calibration=2, decoder={"name": decoder}))

    assert all(label for label, _, _ in predictions(session).values())
    assert len(predictions(session)) == 16
    assert predictions(replayed(session, tmp_path)) == predictions(session)
