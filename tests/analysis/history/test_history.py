import shutil
from dataclasses import replace

import numpy as np
import pytest

from tests.histories import scored_session
from tests.sessions import append_ramp, blank_writer
from unspoken.analysis.history import index
from unspoken.analysis.history.advice import next_step
from unspoken.analysis.history.change import cautions, change_in, first_against_second
from unspoken.analysis.history.index import History, read_history
from unspoken.analysis.history.summary import (
    HeldOut,
    Result,
    SessionSummary,
    SignalSummary,
    summarise,
)
from unspoken.analysis.report.wording import HELD_OUT, LIVE
from unspoken.analysis.statistics.intervals import Estimate
from unspoken.store import events as ev
from unspoken.store.notes import add_note


def read(folder, **options):
    return read_history(
        folder, sorted((p.name for p in folder.glob("2*")), reverse=True), **options
    )


def result(accuracy):
    return Result(Estimate(accuracy, 40, 40), accuracy >= 0.7)


def made_up(accuracies, *, flags=None, **last):
    """A day for each accuracy. With `flags`, all are audited, and the last has them."""
    usual = {"origin": "live", "paradigm": "colour-change", "classes": ("IMAGINE", "NONE")}
    sessions = [
        SessionSummary(
            f"{day:02}",
            "",
            f"2026-03-{day:02}T09",
            live=result(each),
            cross_validates=True,
            **usual,
        )
        for day, each in enumerate(accuracies, 1)
    ]
    sessions[-1] = replace(sessions[-1], **last)
    held = {
        each.name: ((), HeldOut(each.live, True, flags if each is sessions[-1] else ()))
        for each in sessions
        if flags is not None
    }
    return History(None, {each.name: ((), (), each) for each in sessions}, held)


def test_unlike_sessions_are_never_pooled(tmp_path):
    day = {"trials": 8, "simulated": False}
    own = scored_session(tmp_path, "2026-03-01", 8, **day)
    shutil.copytree(own, own.with_name(f"{own.name} - Copy"))
    scored_session(tmp_path, "2026-03-01", 4, hour=10, **day)
    scored_session(tmp_path, "2026-03-01", 2, hour=8, protocol="sliding", **day)
    scored_session(tmp_path, "2026-03-02", 8, trials=8)
    for hour, origin in enumerate(("replay", "replay", "import")):
        scored_session(tmp_path, "2026-03-03", 8, hour=hour, origin=origin, **day)

    found = read(tmp_path / "P01").series
    trials = [[day.results[LIVE].estimate.trials for day in each.days] for each in found]
    assert list(zip((each.kind.title for each in found), trials, strict=True)) == [
        ("colour-change", [16]),
        ("sliding", [8]),
        ("colour-change (simulated)", [8]),
        ("colour-change (imported)", [8]),
        ("colour-change (replayed)", [8, 8]),
    ]
    pooled = found[0].days[0].results[LIVE]
    assert (pooled.estimate.accuracy, pooled.above_chance) == (0.75, False)
    # Three repetitions that agree count as one.
    assert pooled.estimate.effective <= 16
    assert change_in(found[-1], LIVE) is None
    assert "not compared" in cautions(found[-1])[0]


def test_a_series_is_named_by_the_protocols_that_were_chosen(tmp_path):
    scored_session(tmp_path, "2026-03-01", 4, trials=4, protocol="demo")
    assert read(tmp_path / "P01").series[0].title == "demo (simulated)"
    scored_session(tmp_path, "2026-03-02", 4, trials=4, protocol="early-feedback")
    scored_session(tmp_path, "2026-03-03", 4, trials=4)
    assert read(tmp_path / "P01").series[0].title == "colour-change (simulated)"


@pytest.mark.parametrize(
    ("accuracies", "finding"),
    [
        ((0.6, 0.75), "not shown"),
        ((0.5, 0.9), "higher"),
        ((0.9, 0.5), "lower"),
        ((0.5, 0.6, 0.7, 0.8, 0.9), "higher"),
        ((0.5, 0.6, 0.7, 0.8, 0.85, 0.9), "improving"),
        ((0.9, 0.85, 0.8, 0.7, 0.6, 0.5), "declining"),
        ((0.5, 0.8, 0.6, 0.85, 0.55, 0.9), "not shown"),
        ((0.3, 0.35, 0.4, 0.45, 0.5, 0.55), "not shown"),
        ((1.0,) * 6, "not shown"),
    ],
)
def test_only_a_tested_trend_is_called_improving(accuracies, finding):
    change = change_in(made_up(accuracies).series[0], LIVE)
    assert change.finding == finding
    assert ("improving" in change.text.lower()) == (finding == "improving")
    assert ("not ruled out" in change.text) == (finding in ("higher", "lower", "improving"))


def test_someone_who_does_not_change_is_seldom_said_to():
    rng = np.random.default_rng(0)
    for days, most in ((2, 0.07), (10, 0.02)):
        people = [made_up(rng.binomial(40, 0.75, days) / 40) for _ in range(300)]
        findings = [change_in(each.series[0], LIVE).finding for each in people]
        assert 1 - findings.count("not shown") / 300 <= most


@pytest.mark.parametrize(
    "doubt", [{"flags": ("muscle",)}, {"signal": SignalSummary(blinks_differ=True)}]
)
def test_a_day_with_a_confound_counts_for_nothing(doubt):
    (series,) = made_up((0.5, 0.55, 1.0), **doubt).series
    assert change_in(series, LIVE).finding == "not shown"
    assert not series.days[-1].shows_signal(LIVE)
    assert "Left out of the comparison for a confound: 1 day." in cautions(series)


def test_participants_first_and_second_days_are_compared_as_pairs():
    people = [made_up((0.6, 0.62 + 0.02 * each, 0.1), flags=()).series for each in range(6)]
    live, held_out = first_against_second(people)
    assert live.endswith("67% on the second. The days differ (Wilcoxon, p = 0.031).")
    assert held_out.startswith(f"{HELD_OUT}, colour-change, 6 participants: 60% on the first day")
    assert "It takes 6 participants" in first_against_second(people[:5])[0]
    assert first_against_second([people[0], made_up((0.6, 0.9), simulated=True).series]) == []


@pytest.mark.parametrize(
    ("history", "step", "words"),
    [
        (made_up((0.9,), cut_short=True), "resume", "cut short"),
        (made_up((0.9,)), "hold-out", "confounds"),
        (made_up((0.9,), flags=("blinks",), paired=True), "record", "blinking"),
        (made_up((0.9,), flags=(), paired=True), "top-up", "questions"),
        (made_up((0.5, 0.9), flags=()), "record", "Repeat"),
        (made_up((0.9, 0.5, 0.9), flags=()), "record", "2 of 3 days"),
        (made_up((0.9, 0.5), flags=(), paired=False), "record", "luck"),
        (made_up((0.5,), flags=(), signal=SignalSummary(lost=0.3)), "record", "poor"),
        (made_up((0.5,) * 3, flags=()), "record", "does not show that the person cannot"),
        (made_up((0.9,), flags=(), origin="import", paired=True), "record", "live session"),
    ],
)
def test_the_next_step_follows_from_the_days(history, step, words):
    advice = next_step(history, history.series[0])
    assert (advice.step, words in advice.text) == (step, True)


@pytest.mark.parametrize(("live", "step"), [(0.9, "top-up"), (0.5, "record")])
def test_top_ups_that_are_too_short_to_test_are_judged_by_their_live_answers(live, step):
    history = made_up((live,) * 3, flags=(), paired=True)
    short = HeldOut(Result(Estimate(0.85, 10, 10), False, too_short=True), True)
    history = replace(history, results=dict.fromkeys(history.results, ((), short)))
    assert next_step(history, history.series[0]).step == step


@pytest.mark.parametrize(("first", "step"), [(0.9, "top-up"), (0.5, "record")])
def test_a_short_top_up_does_not_overturn_the_days_longer_session(first, step):
    history = made_up((first, 0.9), flags=(), paired=True, created="2026-03-01T10")
    short = HeldOut(Result(Estimate(0.85, 10, 10), False, too_short=True), True)
    history = replace(history, results=history.results | {"02": ((), short)})
    assert next_step(history, history.series[0]).step == step


def test_signal_quality_and_questions_are_summarised(tmp_path):
    with blank_writer(tmp_path) as writer:
        append_ramp(writer, 0, 70)
        append_ramp(writer, 90, 100)
        writer.log(ev.ChannelsChosen(0, ("C3",), ("C4",)))
        faults, impedances = {"C3": "noisy", "C4": "flat"}, {"C3": 12, "C4": 900}
        writer.log(ev.SignalChecked(0, False, True, faults, {}, False, impedances))
        writer.log(ev.QuestionAsked(0, 1, 1, "Is snow hot?", ("Yes", "No"), 0.99, 2, 0.01))
        writer.log(ev.QuestionEnded(0, 1, 1, "answered", 1, ()))
    summary = summarise(writer.session.path)

    assert summary.signal == SignalSummary(False, ("C3",), ("C4",), 12, pytest.approx(0.2))
    assert [(each.result, each.check) for each in summary.questions] == [("Yes", "wrong")]


def test_a_session_is_read_again_only_once_it_has_changed(tmp_path, monkeypatch):
    paths = [scored_session(tmp_path, f"2026-03-0{day}", 4, trials=4) for day in (1, 2, 3)]
    folder, opened = tmp_path / "P01", []
    monkeypatch.setattr(index, "summarise", lambda path: opened.append(path) or summarise(path))

    first = read(folder, seconds=0)
    assert (opened, first.waiting) == ([paths[2]], (paths[1].name, paths[0].name))
    whole = read(folder, known=first)
    assert (read(folder), len(opened)) == (whole, 3)

    add_note(paths[0], "Later")
    shutil.rmtree(paths[1])
    changed = read(folder)
    assert (opened[3:], len(changed.sessions)) == ([paths[0]], 2)
    assert [(note.text, note.folder) for _, note in changed.notes()] == [("Later", paths[0])]

    (folder / ".cache" / "history" / "summaries.json").write_bytes(b'["1", {"')
    assert read(folder) == changed


def test_the_cache_never_brings_back_a_removed_participant(tmp_path):
    history = read_history(tmp_path / "P01", ["2026-03-01_090000"])
    assert history.sessions[0].state == "unreadable"
    assert list(tmp_path.iterdir()) == []


def test_chance_follows_the_words_that_were_scored(tmp_path):
    events = [ev.BlockStarted(0, 2, 2, feedback=True)]
    for trial, word in enumerate("ABCD"):
        events.append(ev.Cue(trial, 2, trial, 1, word, 1, trial, by_word=True))
        events += [ev.Prediction(trial, 2, trial, 1, 1, "A", 0.0)] * (word != "D")
    scored_session(tmp_path, "2026-03-01", 0, trials=0, protocol="commands", events=events)

    (series,) = read(tmp_path / "P01").series
    assert series.chance == series.days[0].results[LIVE].estimate.accuracy == 1 / 3
    assert series.pending == []
