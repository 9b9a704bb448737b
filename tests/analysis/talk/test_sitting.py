"""The known-answer checks that unlock open questions."""

import math
from pathlib import Path

import pytest

from unspoken.analysis.talk.record import Exchange
from unspoken.analysis.talk.sitting import Sitting, question_key
from unspoken.store.events import QuestionAsked, QuestionEnded

SESSION, YES_NO = Path("P01/one"), ("Yes", "No")
# The known answer, and the one given.
KINDS = {
    "true": (1, 1),
    "false": (2, 2),
    "wrong": (1, 2),
    "unanswered": (2, None),
    "open": (None, 1),
}


def sitting_of(kinds, *, options=YES_NO, apart=100.0):
    sitting = Sitting()
    for number, kind in enumerate(kinds.split(), 1):
        known, given = KINDS[kind]
        asked = QuestionAsked(number * apart, 1, number, "Well?", options, 0.99, known, 0.01)
        ended = QuestionEnded(
            asked.time, 1, number, "answered" if given else "no-answer", given, ()
        )
        sitting.add(SESSION, Exchange(asked, (), ended))
    return sitting


def needed(sitting, session=SESSION, *, since=-math.inf, now=1000.0):
    lock = sitting.lock(session, YES_NO, since=since, now=now)
    return lock and set(lock.needed)


@pytest.mark.parametrize(
    ("kinds", "expected"),
    [
        ("", {True, False}),
        ("true true", {False}),
        ("true unanswered", {False}),
        ("true false", None),
        ("true false unanswered", None),
        ("true wrong false", {True}),
        ("true false open wrong", {True, False}),
        ("true false wrong false true", None),
        ("true false open open open", None),
        ("true false open open open open", {True}),
        ("true false open open open open unanswered", {True}),
        ("true false open open open open false", {True}),
        ("true false open open open open true", None),
    ],
)
def test_what_unlocks_and_what_locks(kinds, expected):
    assert needed(sitting_of(kinds)) == expected


def test_a_wrong_check_says_that_earlier_answers_are_in_doubt():
    lock = sitting_of("true false open wrong true").lock(SESSION, YES_NO, since=0, now=600)
    assert "in doubt" in lock.reason and "a false one" in lock.reason


def test_checks_count_only_for_this_detector_this_fitting_and_today():
    passed = sitting_of("true false")
    assert needed(passed, Path("P01/two")) == {True, False}
    assert needed(passed, since=150) == {True}
    assert "is due" in passed.lock(SESSION, YES_NO, since=0, now=3600).reason
    assert "First" in passed.lock(SESSION, YES_NO, since=0, now=86400).reason
    assert needed(sitting_of("true false", apart=86400), now=2 * 86400) == {True}
    assert needed(sitting_of("true false", options=("Tea", "Milk"))) == {True, False}


def test_every_question_adds_to_the_total_chance():
    assert sitting_of("true unanswered open").false_chance == pytest.approx(0.03)
    assert sitting_of("open " * 150).false_chance == 1


def test_a_repeat_is_recognised_however_it_is_typed_and_another_question_is_not():
    key = question_key("Is your pain > 5.5?", YES_NO)
    assert key == question_key(" is your  PAIN >5.5. ", ("no", "yes"))
    assert key != question_key("Is your pain < 5.5?", YES_NO)
    assert key != question_key("Is your pain > 55?", YES_NO)
    assert key != question_key("Is your pain > 5.5?", ("Tea", "Milk"))
