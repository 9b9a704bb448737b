import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.decoding.lda_oracle import gaussian_trials
from tests.sessions import replayed, simulated_session, tiny_syllables
from tests.syllable_trials import cued_windows
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.sections.control import control
from unspoken.analysis.statistics.paired import paired_t, repeated_anova
from unspoken.analysis.syllables.folds import score_folds
from unspoken.analysis.syllables.held_out import condition, held_out
from unspoken.analysis.syllables.measures import control_score
from unspoken.analysis.syllables.replays import (
    USUAL_PAIR,
    GainMaps,
    Pair,
    Replays,
    phases_of,
    replay_session,
    replay_windows,
)
from unspoken.analysis.syllables.tuning import protocol_of
from unspoken.cli import main
from unspoken.decoding.lda.classifiers import StaticLDA
from unspoken.store.adaptations import load_adaptation
from unspoken.store.block import Block
from unspoken.store.events import ControlEnded, Cue

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def replays(seed, **kind):
    trials, sides = gaussian_trials(40, 6, 12, effect=kind.get("effect", 1), seed=seed)
    model = StaticLDA().fit_trials(trials, sides.astype(str))
    later = gaussian_trials(48, 6, 12, **{"effect": 1} | kind, seed=seed + 100)
    return replay_windows(model, cued_windows(*later))


@pytest.fixture(scope="module")
def sessions(tmp_path_factory):
    folder, options = tmp_path_factory.mktemp("tuned"), "strength=2,channels=3,sfreq=125"
    made = [simulated_session(folder / "first", tiny_syllables(), options=options, seed=1)]
    made += [simulated_session(folder, tiny_syllables(), options=options, seed=2)]
    header = made[1].path / "session.json"
    header.write_text(header.read_text().replace('"subject": "simulated"', '"subject": "other"'))
    return made


def test_the_three_measures_follow_their_definitions():
    courses = [("a", (-2, -2, 9, None)), ("a", (-0.1, -0.1, 9)), ("b", (2, 3)), ("b", (None,))]
    cues = tuple(Cue(0, 1, n, 1, word, 5, 0, by_word=True) for n, (word, _) in enumerate(courses))
    controls = {
        (n, 1): ControlEnded(0, 1, n, 1, 5, word == "b", ("a", "b"), scores)
        for n, (word, scores) in enumerate(courses)
    }
    block = Block(1, 1, 1, 0, cues=cues, controls=controls)
    score = control_score([block])
    assert (score.trials, score.filled, score.predicted_accuracy, score.bias) == (3, 1, 0.75, 0.5)
    assert score.control_performance == pytest.approx((2 / 3 + 1) / 2)
    assert control_score([replace(block, interrupted=frozenset({2}))]) is None


def test_folds_keep_trials_whole_so_a_trials_own_offset_scores_nothing():
    rng, sides = np.random.default_rng(0), np.resize([0, 1], 64)
    offsets = [rng.normal(size=80) + 0.01 * rng.normal(size=(5, 80)) for _ in sides]
    null = score_folds(cued_windows(offsets, sides))
    assert (null.trials, null.folds) == (64, 8)
    assert 0.3 < null.window_accuracy < 0.68
    assert score_folds(cued_windows(*gaussian_trials(32, 5, 12, effect=3))).trial_accuracy > 0.9
    with pytest.raises(ValueError, match="3 usable trials"):
        score_folds(cued_windows(offsets[:5], sides[:5]))


def test_a_pair_from_other_recordings_wins_under_drift_and_finds_nothing_in_noise():
    pair = GainMaps.of([replays(0, drift=3)]).best
    for kind, lowest, highest in [({"drift": 3}, 0.05, 1), ({"effect": 0, "drift": 3}, -0.1, 0.1)]:
        recordings = [replays(seed, **kind) for seed in (1, 2, 3)]
        static, adaptive = condition(recordings, None), condition(recordings, pair)
        assert lowest < adaptive.gain < highest
        assert adaptive.bias < static.bias
        assert adaptive.above_chance == ("effect" not in kind)


def made_up(wins):
    """Static is always wrong. Each cell in `wins` is right on those of the eight trials."""
    is_second = np.resize([False, True], 8)
    wrong = np.tile(np.where(is_second, -1.0, 1.0), (2, 1))
    adaptive = np.tile(wrong, (15, 15, 1, 1))
    for cell, trials in wins.items():
        adaptive[cell][:, trials] *= -1
    return Replays(is_second, np.ones(8, int), np.arange(8), wrong, adaptive)


def test_no_trial_scores_the_pair_that_it_chose():
    person = made_up({(14, 0): [0, 1], (0, 14): [4, 5, 6, 7], (3, 3): [4, 5]})
    result = held_out([person], [made_up({(3, 3): [0]})])
    assert GainMaps.of([person]).best == Pair(0.4 * 2**-14, 0.4)
    assert (result.trials, result.own.pair.cell, result.own.gain) == (4, (14, 0), 0)
    assert (result.group.pair.cell, result.group.gain) == ((3, 3), 0.5)
    assert held_out([person], []).group.pair == GainMaps.of([made_up({})]).best == USUAL_PAIR


def test_the_maps_are_the_mean_gain_the_count_that_gains_and_the_change_of_bias():
    maps = GainMaps.of([made_up({(2, 5): [0, 2]}), made_up({(2, 5): [0, 1], (1, 1): [3]})])
    assert (maps.gain[2, 5], maps.consistency[2, 5], maps.bias_change[2, 5]) == (0.25, 2, 0.25)
    assert maps.consistency.sum() == 3


def test_the_statistics_agree_with_known_results():
    values = np.random.default_rng(0).normal(size=(9, 2)) + np.array([0, 1])
    test, anova = paired_t("x", ("b", "a"), values[:, 1], values[:, 0]), repeated_anova(values)
    assert test.cohens_d == pytest.approx(test.t / 3)
    assert (anova.f, anova.p_value) == pytest.approx((test.t**2, test.p_value))
    # The sums of squares are 24 for the conditions and 4 for the error.
    three = repeated_anova(np.array([[1.0, 1, 4], [9, 13, 14], [20, 22, 24]]))
    assert (three.f, three.epsilon) == pytest.approx((12, 0.5))
    assert three.degrees_of_freedom == (2, 4)
    assert three.p_value == pytest.approx(stats.f.sf(12, 1, 2))
    assert paired_t("x", ("b", "a"), values[:, 0] + 1, values[:, 0]).p_value is None


def test_the_replay_of_the_usual_pair_is_what_happened_live(sessions):
    session = sessions[0]
    replayed_trials = replay_session(session, protocol_of(session), phases_of(session))
    live = [each.score for block in session.blocks for each in block.predictions.values()]
    np.testing.assert_allclose(replayed_trials.odds(USUAL_PAIR)[1], live, atol=1e-6)


def test_the_command_maps_a_group_compares_people_and_saves(sessions, capsys):
    paths = [str(session.path) for session in sessions]
    assert main(["tune-adaptation", *paths, "--save", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert np.shape([result[f"{name}_map"] for name in ("gain", "consistency", "bias")]) == (
        3,
        15,
        15,
    )
    assert [person["held_out"]["trials"] for person in result["people"]] == [6, 6]
    assert len(result["tests"]) == 6
    saved = load_adaptation(sessions[1].path.parent, "syllables", simulated=True)
    assert vars(Pair(saved.uc_mean, saved.uc_covariance)) == result["people"][0]["pair"]
    assert main(["tune-adaptation", paths[0]]) == 0
    words = capsys.readouterr().out
    assert words.startswith("SIMULATED DATA")
    assert "overstates" in words and "6 later trials" in words and "Not saved" in words


def test_the_command_refuses_what_it_cannot_tune(sessions, tmp_path, capsys):
    path, copy = sessions[0].path, replayed(sessions[0], tmp_path).path
    for arguments, message in [
        ((path, copy), "hold the same signal"),
        ((path, "--calibration-blocks", 3), "give 1 to 2 calibration blocks"),
        ((path, "--save", "--save-group"), "Only one pair"),
    ]:
        assert main(["tune-adaptation", *map(str, arguments)]) == 2
        assert message in capsys.readouterr().err


def test_the_report_gives_the_verdict_the_live_measures_and_both_phases(sessions):
    body, overall = control(Findings(sessions[0])), control_score(sessions[0].blocks)
    assert "over 12 trials" in body.paragraphs[0]
    live, folds = body.tables
    assert live.rows[-1][:4] == (
        "All",
        "12",
        str(overall.filled),
        f"{overall.control_performance:.1%}",
    )
    assert [row[:3] for row in folds.rows] == [("Calibration", "1", "6"), ("Control", "2–3", "12")]
    assert body.figures[0].png.startswith(b"\x89PNG")
