import json

import pytest

from tests.analysis.evaluation.made import logged, made_session, shuffled_blocks
from tests.sessions import begin, finish, simulated_engine, tiny_protocol
from unspoken.analysis.data.scores import block_scores
from unspoken.analysis.data.snapshot import Snapshot
from unspoken.analysis.evaluation import buffers, fold_features
from unspoken.analysis.evaluation.buffers import compare_buffers
from unspoken.analysis.evaluation.evaluate import evaluate
from unspoken.cli import main
from unspoken.errors import SessionError
from unspoken.store import events as ev


@pytest.mark.parametrize(
    ("paradigm", "decoder"),
    [
        ("colour-change", {"buffer": "last-2"}),
        ("sliding", {"buffer": "feedback-only", "reject_blinks": True}),
        ("colour-change", {"buffer": "fixed", "name": "tangent-recentred"}),
        ("colour-change", {"buffer": "cumulative", "name": "aligned"}),
    ],
)
def test_the_sessions_own_buffer_reproduces_the_live_scores(tmp_path, paradigm, decoder):
    words = [{"text": "LEFT", "trials": 5}]
    protocol = tiny_protocol(paradigm, trials={"none": 4}, words=words, decoder=decoder)
    # Without a task effect, the accuracies depend on every detail of the model.
    engine = simulated_engine(options="strength=0,channels=4,sfreq=125")
    begin(engine, tmp_path, protocol)
    session = finish(engine)
    engine.close()
    comparison = compare_buffers(session)
    (own,) = (each for each in comparison.schemes if each.name == comparison.own_buffer)
    live = [score for score in block_scores(session) if score.feedback]
    assert all(score.accuracy is not None for score in live)
    assert [(b.block, b.accuracy, b.epochs, b.trained_on) for b in own.blocks] == [
        (s.block, pytest.approx(s.accuracy), s.epochs, s.trained_on) for s in live
    ]


def test_sharing_work_changes_no_result_and_filters_each_epoch_once(task_session, monkeypatch):
    def results(session):
        return compare_buffers(session), evaluate(session, split="block"), evaluate(session)

    alone = evaluate(task_session, split="block"), evaluate(task_session)
    with monkeypatch.context() as patch:
        patch.setattr(buffers, "_TOO_CLOSE_TO_CALL", float("inf"))
        one_by_one = compare_buffers(task_session)
    filtered, bands = [], fold_features._bands
    monkeypatch.setattr(fold_features, "_bands", lambda epoch: filtered.append(1) or bands(epoch))
    assert results(Snapshot(task_session)) == (one_by_one, *alone)
    assert len(filtered) == alone[0].epochs


def test_each_scheme_trains_on_its_own_blocks(tmp_path):
    session = made_session(tmp_path, shuffled_blocks(5, trials=4), channels=2)
    session = logged(session, ev.BlockExcluded(0, 1, excluded=True))
    comparison = compare_buffers(session, calibration_blocks=3)
    trained = {s.name: {b.block: b.trained_on for b in s.blocks} for s in comparison.schemes}
    assert trained == {
        "cumulative": {4: (2, 3), 5: (2, 3, 4)},
        "feedback-only": {4: (2, 3), 5: (4,)},
        "fixed": {4: (2, 3), 5: (2, 3)},
        "last-1": {4: (3,), 5: (4,)},
        "last-3": {4: (2, 3), 5: (2, 3, 4)},
        "last-6": {4: (2, 3), 5: (2, 3, 4)},
        "lobo": {2: (3, 4, 5), 3: (2, 4, 5), 4: (2, 3, 5), 5: (2, 3, 4)},
        "lobo-without-feedback": {2: (3,), 3: (2,)},
        "lobo-with-feedback": {4: (5,), 5: (4,)},
    }
    assert comparison.own_buffer is None and "stand in" in comparison.warnings[0]
    with pytest.raises(SessionError, match="give 1 to 4 calibration blocks"):
        compare_buffers(session, calibration_blocks=5)


def test_an_exclusion_counts_from_the_moment_at_which_it_was_made(tmp_path):
    session = made_session(tmp_path, shuffled_blocks(4, trials=4), channels=2)

    def with_feedback(block):
        started = ev.BlockStarted(block.start, block.number, block.step, feedback=True)
        return started, *block.cues, ev.BlockEnded(block.end, block.number, "completed")

    third, fourth = map(with_feedback, session.blocks[2:])
    session = logged(session, *third, ev.BlockExcluded(0, 1, excluded=True), *fourth)
    cumulative = compare_buffers(session).schemes[0]
    assert [block.trained_on for block in cumulative.blocks] == [(1, 2), (2, 3)]


def test_a_block_that_cannot_be_learnt_from_leaves_a_gap(tmp_path):
    session = made_session(tmp_path, [["NONE"] * 4, *shuffled_blocks(2, trials=4)], channels=2)
    comparison = compare_buffers(session)
    first, second = comparison.schemes[0].blocks
    assert first.accuracy is None and comparison.schemes[0].mean == second.accuracy
    assert "training failed" in comparison.warnings[-1]


def test_the_command_takes_several_sessions(task_session, tmp_path, capsys):
    other = made_session(tmp_path, shuffled_blocks(2, trials=4), channels=2)
    assert main(["compare-buffers", str(task_session.path), str(other.path), "--json"]) == 0
    first, second = json.loads(capsys.readouterr().out)["sessions"]
    assert (first["feedback_blocks"], second["feedback_blocks"]) == ([2, 3], [2])
    assert first["schemes"][0]["mean"] > 0.75
    assert main(["compare-buffers", str(other.path)]) == 0
    assert "SIMULATED" in capsys.readouterr().out
