import threading

import numpy as np
import pytest

from tests.analysis.evaluation.made import logged, made_session, plant_band, shuffled_blocks, stored
from tests.analysis.report.samples import as_recorded, section_named, text_of
from tests.exchange.importing.files import imported
from tests.exchange.importing.test_epochs import write_epochs
from tests.sessions import append_ramp, blank_writer
from unspoken.analysis.report import build
from unspoken.analysis.report.build import NOT_MADE, Entry, build_report
from unspoken.analysis.report.content import Body
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.sections.summary import summary
from unspoken.analysis.report.sections.timing import timing
from unspoken.analysis.report.watching import watched
from unspoken.errors import CancelledError
from unspoken.protocols.files import load_protocol
from unspoken.store import events as ev


def plain_session(folder, blocks=3, **options):
    return made_session(folder, shuffled_blocks(blocks), channels=2, motion=False, **options)


def test_a_result_that_muscle_could_explain_is_not_called_real(tmp_path):
    session = plain_session(tmp_path, sfreq=250.0, protocol=load_protocol("colour-change"))
    plant_band(session, np.random.default_rng(0), 45, 115, uv=15)
    findings = Findings(as_recorded(session))
    body = summary(findings)
    text, lead = text_of(body), body.lead
    assert (lead.verdict, lead.tone) == (
        "Uncertain: muscle activity could explain the result",
        "caution",
    )
    assert [each.result for each in lead.audit if each.name == "Muscle"] == ["FLAGGED"]
    assert findings.evaluation().above_chance
    assert "Was there a signal? Uncertain." in text and "differ in muscle activity" in text
    assert f"weaker, the held-out accuracy is {findings.audit().accuracy_below_30_hz:.1%}" in text
    assert "imagined speech" in text and "jaw" in text and "usability" not in text


def test_an_import_with_nothing_in_it_shows_no_signal_and_is_not_called_speech(tmp_path):
    body = summary(Findings(as_recorded(plain_session(tmp_path), "import")))
    text = text_of(body)
    assert (body.lead.verdict, body.lead.tone) == ("No signal was shown", "neutral")
    assert "Was there a signal? None was shown." in text and "imported" in text
    assert "speech" not in text and "simulation" not in text


def test_without_cues_the_sections_say_why_and_the_rest_appears(tmp_path):
    session = made_session(tmp_path, [[]], channels=2, motion=False)
    report = build_report([session.path])
    assert report.sections[0].lead.verdict.startswith("No verdict")
    assert "That cannot be said. This session has no cues" in text_of(report.sections[0])
    assert f"{NOT_MADE} This session has no cues" in text_of(
        section_named(report, "Held-out accuracy")
    )
    assert section_named(report, "Signal quality").figures
    assert "numpy" in text_of(section_named(report, "Methods and versions"))


def test_too_few_trials_of_a_flat_signal_cost_only_the_sections_that_need_more(tmp_path):
    session = made_session(tmp_path, shuffled_blocks(1, trials=4), channels=1, motion=False)
    with stored(session) as values:
        values[:] = 0
    report = build_report([session.path])
    assert "too few usable trials" in text_of(report.sections[0])
    assert "one class has 2" in text_of(section_named(report, "Classification map"))
    assert "Every channel is flat" in text_of(section_named(report, "Time-frequency maps"))
    assert not any("unexpectedly" in text_of(section) for section in report.sections)


def test_imported_epochs_are_mapped_as_far_as_they_go_and_their_joins_are_no_fault(tmp_path):
    path, _ = write_epochs(tmp_path / "a-epo.fif", span=(-0.2, 1.5))
    session = imported(path).session
    for first, gap in enumerate(session.samples(1).gaps()):
        with stored(session) as values:
            values[gap.index :, 0] += 3000 * (-1) ** first
    findings = Findings(session)
    survey, inspected = findings.electrodes(), findings.inspected()
    assert (survey.looks, survey.seconds) == (16, pytest.approx(1.7)) and not survey.faulty.any()
    assert survey.electrodes[0].rms_uv < 2 * survey.electrodes[1].rms_uv
    assert inspected.spans.maps == pytest.approx((-0.2, 1.5), abs=0.01) and not inspected.unusable
    assert "only epochs were imported" in text_of(timing(findings))


def test_timing_counts_delays_frames_gaps_and_pauses(tmp_path):
    with blank_writer(tmp_path) as writer:
        append_ramp(writer, 0, 300)
        append_ramp(writer, 350, 900)
    cues = [
        ev.Cue(second + late + 0.02, 1, second, 1, "LEFT", 1, second, "presented", 0.02)
        for second, late in ((1, 0.004), (2, 0.006), (5, 0.030))
    ]
    session = logged(
        writer.session,
        ev.ScreenOpened(0, 60.0, False),
        ev.BlockStarted(0, 1, 1, False),
        *cues,
        ev.FramesDropped(5, 1, 3, (2, 5)),
        ev.Paused(6, "operator"),
        ev.Resumed(8),
    )
    rows = dict(timing(Findings(session)).tables[0].rows)
    assert rows["Screen"].startswith("60 Hz, not in step")
    assert rows["Cue delay against the schedule"].startswith("median +6.0 ms")
    assert rows["Cue delay against the schedule"].endswith("worst +30.0 ms")
    assert rows["The display's own delay"].startswith("20.0 ms")
    assert rows["Dropped frames"] == "3, in 2 trials"
    assert rows["Gaps in the signal"].startswith("1, 0.50 s")
    assert rows["Pauses"] == "1, 2 s in all (operator)"


def test_a_section_is_one_line_and_one_that_fails_spares_the_others(tmp_path, monkeypatch):
    entries = (
        Entry("Other paradigm", lambda _: Body(), paradigms=("sliding",)),
        Entry("Broken", lambda _: Body((str(1 / 0),))),
        Entry("Own", lambda findings: Body((findings.session.header.subject,))),
    )
    monkeypatch.setattr(build, "SECTIONS", entries)
    first, broken, own = build_report([made_session(tmp_path, [[]], subject="P07").path]).sections
    assert text_of(broken).startswith(NOT_MADE) and text_of(own) == "P07"
    assert first.is_summary and "no verdict" in text_of(first)


def test_cancelling_is_not_taken_for_a_section_that_cannot_be_made(tmp_path):
    def cancel(fraction):
        raise CancelledError("Cancelled.")

    findings = Findings(plain_session(tmp_path, 1))
    findings.progress = cancel
    with pytest.raises(CancelledError):
        summary(findings)
    with pytest.raises(CancelledError):
        build_report([findings.session.path], progress=cancel)


def test_silent_work_can_be_cancelled_and_ends_at_its_next_report():
    may_go_on, ended, calls = threading.Event(), threading.Event(), []

    def work(progress):
        may_go_on.wait()
        try:
            progress(0.5)
        except CancelledError:
            ended.set()

    def cancel_the_second(fraction):
        calls.append(threading.current_thread())
        if len(calls) == 2:
            raise CancelledError("Cancelled.")

    with pytest.raises(CancelledError):
        watched(work, cancel_the_second)
    may_go_on.set()
    assert ended.wait(60) and set(calls) == {threading.current_thread()}
