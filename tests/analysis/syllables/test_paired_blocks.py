"""The paired test of the static against the adaptive LDA, on made-up scores."""

from dataclasses import replace

import pytest

from tests.comparison_tables import NUISANCES, made_up_pairs
from unspoken.analysis.report.group import overview
from unspoken.analysis.report.group.comparison import across_participants, over_participants
from unspoken.analysis.report.group.outcome import SessionResults
from unspoken.analysis.report.sections.comparison import described
from unspoken.analysis.syllables.comparison import DECIDING, Paired, compare
from unspoken.analysis.syllables.wording import MEASURE_NAMES


def gaining(*points):
    static = dict.fromkeys(MEASURE_NAMES, 0.5)
    return [
        Paired(str(gain), "static", static, dict.fromkeys(static, 0.5 + gain / 100))
        for gain in points
    ]


def outcome(number, participant, pairs, **changes):
    facts = number, participant, "", "", "live", False, None, "not tested", (), (), {}, ()
    made = SessionResults(*facts, frozenset(), comparison=compare(pairs, "blocks"))
    return replace(made, **changes)


def test_the_figures_are_those_of_students_sleep_data():
    comparison = compare(gaining(1.2, 2.4, 1.3, 1.3, 0, 1, 1.8, 0.8, 4.6, 1.4), "blocks")
    tests = described(comparison, "", simulated=False).tables[0]
    assert tests.headings[5] == "t(9)"
    assert tests.rows[1][1:] == (
        "50.0%",
        "51.6%",
        "+1.6",
        "+0.7 to +2.5",
        "+4.06",
        "0.003",
        "+1.28",
    )
    assert "+1.6 points (95% interval +0.7 to +2.5, p = 0.003)" in comparison.verdict


@pytest.mark.parametrize(
    ("points", "finding", "said"),
    [
        ((), "too-few-pairs", "0 pairs of blocks, where it takes 6"),
        ((9,), "too-few-pairs", "1 pair of blocks"),
        ((9, 10, 11, 10, 9), "too-few-pairs", "too few pairs"),
        ((9, 10, 11, 10, 9, 8), "adaptive", "The adaptive LDA did better"),
        ((-9, -10, -11, -10, -9, -8), "static", "The static LDA did better"),
        ((9, -10, 11, -10, 9, 8), "not-shown", "No difference was shown"),
        ((0,) * 6, "not-shown", "the same in each"),
        ((50,) * 6, "adaptive", "the same in each"),
    ],
)
def test_a_finding_takes_six_pairs(points, finding, said):
    comparison = compare(gaining(*points), "blocks")
    assert comparison.finding == finding
    assert said in comparison.verdict


def test_the_measures_that_a_full_battery_lifts_decide_nothing():
    pairs = [replace(p, adaptive=p.adaptive | {DECIDING: 0.5}) for p in gaining(*range(9, 17))]
    comparison = compare(pairs, "blocks")
    assert comparison.tests["control_performance"].p_value < 0.001
    assert comparison.finding == "not-shown"


def test_what_both_conditions_share_is_rarely_found_and_a_true_gain_mostly_is():
    def found(seed, **effects):
        return compare(made_up_pairs(seed, **effects), "blocks").finding

    nuisances = [*NUISANCES.values()] * 50
    assert sum(found(seed, **each) != "not-shown" for seed, each in enumerate(nuisances)) <= 16
    assert sum(found(seed, gain=0.8) == "adaptive" for seed in range(20)) >= 16


def test_over_several_sessions_each_participant_counts_once():
    many = gaining(*range(9, 17))
    alone = [outcome(number, "P1", many) for number in range(1, 8)]
    assert "1 participant, where it takes 6" in over_participants(alone).verdict

    outcomes = [
        outcome(1, "P1", gaining(2, 4, 6)),
        outcome(2, "P1", gaining(8)),
        outcome(3, "P2", gaining(-1)),
        outcome(4, "P2", many, same_as=3),
        outcome(5, "P3", many, origin="replay"),
        outcome(6, "P4", many, simulated=True),
        outcome(7, "P5", []),
        outcome(8, "P6", [], comparison=None),
    ]
    body = across_participants(outcomes)
    assert [row[:3] for row in body.tables[1].rows] == [
        ("P1", "static", "50.0% → 55.0%"),
        ("P2", "static", "50.0% → 49.0%"),
    ]
    assert body.paragraphs[0].endswith("sessions 4–7.")
    assert "Did adapting help? There are too few" in " ".join(overview.summary(outcomes).paragraphs)
    sheet = overview.spreadsheet(outcomes)
    column = sheet.headings.index("adaptive_control_performance")
    assert [sheet.rows[index][column] for index in (0, 6, 7)] == ["0.54", "n/a", "n/a"]
    assert "block_pairs" not in overview.spreadsheet(outcomes[-1:]).headings
