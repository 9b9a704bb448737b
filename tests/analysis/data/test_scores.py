import pytest

from tests.sessions import blank_writer
from unspoken.analysis.data.scores import block_scores, session_score
from unspoken.analysis.statistics.chance import chance_upper
from unspoken.store import events as ev


def session_of(tmp_path, trials, interrupted=()):
    """One feedback block. A trial is its word and what was predicted for it."""
    with blank_writer(tmp_path) as writer:
        writer.log(ev.BlockStarted(0.0, 1, 1, feedback=True))
        for trial, (word, label) in enumerate(trials, 1):
            writer.log(ev.Cue(trial, 1, trial, 1, word, 2.0, trial))
            writer.log(ev.EpochChecked(trial, 1, trial, 1, None, None if label else "gap"))
            writer.log(ev.Prediction(trial, 1, trial, 1, 1, label, 0.0))
        for trial in interrupted:
            writer.log(ev.TrialInterrupted(trial, 1, trial))
    return writer.session


def test_always_naming_the_larger_class_scores_one_half(tmp_path):
    trials = [(word, "IMAGINE") for word in ("NONE", "LEFT", "RIGHT") * 10]
    session = session_of(tmp_path, trials)
    (block,), overall = block_scores(session), session_score(session)
    assert (block.right, block.epochs, block.accuracy, overall.accuracy) == (20, 30, 0.5, 0.5)
    assert block.chance_upper == overall.chance_upper > chance_upper(30)
    assert "not shown to be better than chance (p = 1.000)" in overall.verdict


def test_unscored_and_interrupted_trials_count_for_nothing(tmp_path):
    trials = [("NONE", "NONE"), ("NONE", "IMAGINE"), ("LEFT", "IMAGINE"), ("LEFT", None)]
    (block,) = block_scores(session_of(tmp_path, [*trials, ("NONE", "NONE")], interrupted=[5]))
    assert (block.epochs, block.rejected, block.accuracy) == (3, 1, pytest.approx(0.75))


def test_one_class_alone_has_no_accuracy(tmp_path):
    session = session_of(tmp_path, [("NONE", "NONE")] * 20 + [("LEFT", None)])
    assert block_scores(session)[0].accuracy is None
    assert session_score(session) is None


@pytest.mark.parametrize(("pairs", "above"), [(4, False), (5, True)])
def test_a_perfect_score_needs_enough_trials_to_be_above_chance(tmp_path, pairs, above):
    overall = session_score(session_of(tmp_path, [("NONE", "NONE"), ("UP", "IMAGINE")] * pairs))
    assert (overall.accuracy, overall.above_chance) == (1, above)
