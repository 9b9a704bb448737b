"""The report on questions, of the present kind and of the earlier one."""

import shutil
from dataclasses import replace

from tests.analysis.evaluation.made import logged
from tests.analysis.report.samples import section_named, text_of
from tests.store.test_samples_of_version_2 import DAILY, SAMPLES
from unspoken.analysis.report.build import NOT_MADE, build_report
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.lead import lead_of
from unspoken.analysis.report.sections.questions import questions, questions_in_summary
from unspoken.analysis.report.sections.timing import timing
from unspoken.analysis.talk.inquiry import UNLESS_LINKED
from unspoken.analysis.talk.record import UNPROTECTED
from unspoken.store import events as ev
from unspoken.store.session import Session


def eventful_session(folder):
    """After the sample's question: an open one, its repeat, a wrong check, and one cut off."""
    session = Session(shutil.copytree(DAILY, folder / "daily"))
    (gate,) = session.ledger.events(ev.GatePassed)
    events = [replace(gate, cautions=("The classes differ in blinking.",), senses="ear")]
    asked = [
        ("Are you in pain?", None, "no-answer", None, (0.008, 0.004)),
        ("are you in pain", None, "answered", 1, (260.0, 1e-6)),
        ("Is snow black?", 2, "answered", 1, (210.0, 1e-5)),
    ]
    for number, (text, known, outcome, option, evidence) in enumerate(asked, 2):
        events += [
            ev.QuestionAsked(100.0 * number, 3, number, text, ("Yes", "No"), 0.99, known, 0.01),
            ev.QuestionEnded(100.0 * number + 80, 3, number, outcome, option, (), evidence),
        ]
    options = ("Water", "Pain", "Rest")
    return logged(
        session, *events, ev.QuestionAsked(500.0, 3, 5, "What?", options, 0.99, None, 0.01)
    )


def test_the_section_gives_what_is_needed_to_judge_each_answer(tmp_path):
    session = eventful_session(tmp_path)
    body = questions(Findings(session))
    rows = [dict(zip(body.tables[0].headings, row, strict=True)) for row in body.tables[0].rows]
    answers = [row["Answer"] for row in rows]
    assert answers == ["Yes (IN DOUBT)", "No answer", "Yes (IN DOUBT)", "Yes", "Stopped"]
    assert (rows[0]["Chance set"], rows[0]["Rounds"]) == ("5.0%", "6")
    assert rows[2]["Evidence / needed"] == "260 / 200"
    assert "Repeats no. 2 (No answer)" in rows[2]["Question"]
    assert rows[3]["Known answer"] == "No: wrong"
    text = text_of(body)
    for said in ("at most 9.0%", "heard", "differ in blinking", "at 100 Hz", "1 right, 1 wrong"):
        assert said in text
    assert UNPROTECTED not in text
    (summary,) = questions_in_summary(session)
    assert UNLESS_LINKED in summary and "helper's nudge" in text
    assert all(UNLESS_LINKED in each for each in body.paragraphs if "at most" in each)
    lead = lead_of(Findings(session))
    assert lead.verdict.endswith("The answers are in doubt") and lead.tone == "caution"
    assert "in doubt" in summary and "at most 9.0%" in summary and "had a confound" in summary


def test_answers_without_coin_flips_get_a_warning_in_every_summary():
    report = build_report([SAMPLES / "questions", SAMPLES / "session"], brief=True)
    section = section_named(report, "Questions and answers")
    assert UNPROTECTED in section.paragraphs[0] and "at most" not in text_of(section)
    summaries = [each for each in report.sections if each.is_summary]
    warned = {each.part: UNPROTECTED in text_of(each) for each in summaries}
    assert warned[""] and warned[section.part] and sum(warned.values()) == 2


def test_the_timing_of_tones_is_reported(tmp_path):
    events = shutil.copytree(DAILY, tmp_path / "daily") / "events.jsonl"
    events.write_text(events.read_text().replace('"timing":"scheduled"', '"timing":"sounded"'))
    text = text_of(timing(Findings(Session(events.parent))))
    assert "Tone delay" in text and NOT_MADE not in text
