"""Sessions in which the static and the adaptive LDA take turns."""

import csv
import json
from contextlib import closing

import numpy as np
import pytest

from tests import sessions as s
from tests.engine.screens import FakeScreen, SteppedClock
from tests.engine.test_syllables import FAST, courses
from unspoken.analysis.data.overview import results
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.sections.comparison import static_against_adaptive
from unspoken.analysis.syllables.comparison import compare_blocks
from unspoken.analysis.syllables.measures import control_score
from unspoken.analysis.syllables.windows import load_windows
from unspoken.cli import main
from unspoken.cli.wording import describe_results
from unspoken.engine.display.screen import Screen
from unspoken.engine.engine import Setup
from unspoken.engine.session.planning import check_decoder
from unspoken.engine.training.restore import restore_model
from unspoken.errors import ProtocolError
from unspoken.protocols.files import changed, load_protocol, protocol_text
from unspoken.protocols.schedule import plan_step
from unspoken.store import events as ev

# The buffer would train on the compared blocks, if it were let.
PROTOCOL = s.tiny_syllables(
    feedback=4, trials=2, decoder=FAST | {"compare_with_static": True, "buffer": "cumulative"}
)
ORDER = ["static", "adaptive", "adaptive", "static"]
SEED = next(seed for seed in range(9) if plan_step(PROTOCOL, seed, 2).condition == "static")


def conditions(session):
    return [block.condition for block in session.blocks[1:]]


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    clock = SteppedClock()
    screen = FakeScreen(clock)
    with closing(s.simulated_engine(clock)) as engine:
        run = s.begin(engine, tmp_path_factory.mktemp("both"), PROTOCOL, screen=screen, seed=SEED)
        s.tick_to_cue(engine, 3, 1)
        run.tune_adaptation()
        return s.finish(engine), screen.seen, run.status


def test_the_built_in_order_cancels_trends_and_the_seed_decides_which_comes_first():
    protocol, adaptive_first = load_protocol("syllables-comparison"), 0
    for seed in range(200):
        order = [plan_step(protocol, seed, n).condition for n in range(1, 26)]
        assert order[:9] == [None] * 9
        signs = np.array([{"adaptive": 1, "static": -1}[each] for each in order[9:]])
        for size, power in ((2, 0), (4, 1), (8, 2)):
            assert not (signs.reshape(-1, size) @ np.arange(size) ** power).any()
        adaptive_first += signs[0] > 0
    assert 75 < adaptive_first < 125


def test_static_blocks_keep_the_calibration_and_the_adaptive_model_learns_only_its_own(watched):
    session, _, status = watched
    assert conditions(session) == [score.condition for score in status.scores[1:]] == ORDER
    models = [session.ledger.models[block.model] for block in session.blocks[1:]]
    assert [(m.trained_on, m.pair, m.adapted_on) for m in models] == [
        ((1,), None, ()), ((1,), (0.2, 0.1), ()), ((1,), (0.2, 0.1), (3,)), ((1,), None, ()),
    ]  # fmt: skip
    assert {each.block for each in session.ledger.events(ev.ModelUpdated)} == {3, 4}
    calibrated = restore_model(session, 2).estimator.lda_
    for block in session.blocks[1:]:
        last = load_windows(session, PROTOCOL, [block], control=True)[-1]
        stored = block.controls[last.cue.trial, 1].scores
        restored = restore_model(session, block.number, last.cue.trial).estimator.lda_
        assert tuple(restored.decision_function(last.features)) == stored
        untouched = tuple(calibrated.decision_function(last.features)) == stored
        assert untouched == (block.condition == "static")


def test_nothing_is_tuned_and_the_subject_is_not_told(watched):
    session, seen, status = watched
    assert not status.can_tune and not session.ledger.adaptation
    pages = [scene for scene in seen if scene.kind == "text"]
    assert len(pages) > 4
    assert not any(word in repr(seen).lower() for word in ("static", "adapt"))


def test_a_replay_and_its_replay_follow_the_recorded_order_whatever_their_seed(watched, tmp_path):
    other = next(seed for seed in range(9) if plan_step(PROTOCOL, seed, 2).condition != "static")
    again = s.replayed(s.replayed(watched[0], tmp_path, seed=other), tmp_path, seed=other)
    assert conditions(again) == ORDER
    assert courses(again) == courses(watched[0])
    assert "replay" in compare_blocks(again).cautions[0]


def test_the_output_the_report_and_the_export_give_the_conditions(watched, tmp_path):
    session = watched[0]
    result = json.loads(json.dumps(results(session)))
    comparison, text = result["comparison"], describe_results(result)
    assert [(p["name"], p["first"]) for p in comparison["pairs"]] == [
        ("2, 3", "static"),
        ("4, 5", "adaptive"),
    ]
    scores = [block["control_performance"] for block in result["blocks"]]
    assert comparison["tests"]["control_performance"]["difference"] == pytest.approx(
        (scores[2] - scores[1] + scores[3] - scores[4]) / 2
    )
    opening = [
        (score > 0) == (cue.word == "ghi")
        for cue in session.blocks[1].cues
        for score in session.blocks[1].controls[cue.trial, 1].scores[:5]
    ]
    assert comparison["pairs"][0]["static"]["opening_control"] == pytest.approx(np.mean(opening))
    assert (text.count("(static)"), text.count("(adaptive)")) == (2, 2)
    assert "too few pairs" in comparison["verdict"] and comparison["verdict"] in text
    assert static_against_adaptive(Findings(session)).paragraphs[0] == comparison["verdict"]

    assert main(["export-bids", str(session.path), "--to", str(tmp_path)]) == 0
    rows = csv.DictReader(
        next(tmp_path.rglob("*_blocks.tsv")).read_text().splitlines(), delimiter="\t"
    )
    assert [row["condition"] for row in rows] == ["n/a", *ORDER]
    exported = json.loads(next(tmp_path.rglob("*_results.json")).read_bytes())
    assert exported["comparison"] == comparison
    assert load_protocol(next(tmp_path.rglob("*.toml"))) == PROTOCOL


def test_repeats_a_resume_and_a_failed_fit_keep_each_step_in_its_condition(tmp_path):
    with closing(s.simulated_engine()) as engine:
        run = s.begin(engine, tmp_path, PROTOCOL, seed=SEED)
        s.tick_to_break(engine, 2)
        s.tick_for(engine, 0.3)
        run.repeat_block()
        s.tick_to_cue(engine, 4, 3)
    with closing(s.simulated_engine(seed=2)) as engine:
        run = engine.resume(run.session.path, Screen(), Setup())
        s.tick_to_cue(engine, 6, 1)
        run.exclude_block(1)
        run.exclude_block(2)
        session = s.finish(engine)
    assert session.ledger.events(ev.TrainingFailed)
    assert [(b.step, b.condition) for b in session.blocks[1:]] == [
        (step, ORDER[step - 2]) for step in (2, 2, 3, 3, 4, 5)
    ]
    models = [session.ledger.models[block.model] for block in session.blocks[1:]]
    assert [bool(model.pair) for model in models] == [False, False, True, True, True, False]
    assert (models[4].adapted_on, models[5].trained_on) == ((5,), (1,))
    first, second = compare_blocks(session).pairs
    assert (first.name, second.name) == ("2, 3, 4, 5", "6, 7")
    both = control_score(session.blocks[1:3]).control_performance
    assert first.static["control_performance"] == both


def test_an_early_end_is_named_with_the_block_that_has_no_partner(tmp_path):
    with closing(s.simulated_engine()) as engine:
        run = s.begin(engine, tmp_path, PROTOCOL, seed=SEED)
        s.tick_to_cue(engine, 5, 4)
        run.end_early()
        comparison = compare_blocks(s.finish(engine))
    assert (len(comparison.pairs), comparison.tests) == (1, {})
    for said in ("blocks 4, 5", "first in 0 of 1", "not complete"):
        assert said in " ".join(comparison.cautions)


@pytest.mark.parametrize(
    ("start", "decoder", "message"),
    [
        ("syllables-comparison", {"name": "lda"}, "does not adapt.* or adaptive-lda"),
        ("syllables-comparison", {"tune_in_breaks": True}, "tune_in_breaks must be false"),
        ("demo", {"compare_with_static": True}, "expected false for colour-change"),
    ],
)
def test_a_comparison_that_cannot_be_fair_is_refused(start, decoder, message):
    with pytest.raises(ProtocolError, match=message):
        check_decoder(changed(load_protocol(start), decoder=decoder))


def test_other_protocols_are_written_without_the_key():
    assert "compare_with_static" not in protocol_text(load_protocol("syllables"))
