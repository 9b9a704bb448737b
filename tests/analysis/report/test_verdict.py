"""The verdict for each kind of result, and the maps without and with feedback."""

import re
from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.maps.planted import noise, with_burst
from tests.analysis.report.samples import text_of
from unspoken.analysis.audit.audit import Audit
from unspoken.analysis.audit.check import CONFOUNDS, Check
from unspoken.analysis.data.scores import SessionScore
from unspoken.analysis.data.snapshot import Snapshot
from unspoken.analysis.maps import classification_map
from unspoken.analysis.maps.loading import Inspected, Spans
from unspoken.analysis.report.content import Lead, Score
from unspoken.analysis.report.findings import Findings
from unspoken.analysis.report.lead import Basis, judged
from unspoken.analysis.report.picture import picture
from unspoken.analysis.report.sections.classification import by_feedback
from unspoken.decoding.filterbank.bands import Band
from unspoken.errors import SessionError


def lead_for(
    interval=(0.8, 0.9), above_chance=True, flagged="", unchecked="", audited=True, short=False
):
    checks = tuple(Check(k, None, "", None, k == flagged, k != unchecked, "") for k in CONFOUNDS)
    flags = tuple(check for check in checks if check.flagged)
    audit = Audit(checks, flags, None, None, None, (), False, ()) if audited else None
    score = Score("", "", sum(interval) / 2, interval)
    result = SessionScore(score.value, 1, 1, 0.5, 0.001, above_chance)
    return judged(Basis(result, score, short), audit, checks if audited else ())


@pytest.mark.parametrize(
    ("case", "tone", "said"),
    [
        ({}, "good", "A signal was found. It is better than chance, and no check found"),
        ({"interval": (0.65, 0.8)}, "good", "It may be too weak to use"),
        ({"interval": (0.55, 0.65)}, "caution", "A weak signal was found."),
        ({"unchecked": "muscle"}, "caution", "not every other cause was checked. Not checked"),
        ({"flagged": "blinks"}, "caution", "Uncertain: blinking could explain the result."),
        ({"audited": False}, "caution", "Uncertain: better than chance, but other causes"),
        ({"above_chance": False, "short": True}, "neutral", "No verdict: too few trials"),
        ({"above_chance": False}, "neutral", "No signal was shown."),
        ({"above_chance": False, "flagged": "time"}, "neutral", "flags the order of the trials"),
    ],
)
def test_only_a_result_that_passed_every_check_is_good_news(case, tone, said):
    lead = lead_for(**case)
    assert lead.tone == tone and said in f"{lead.verdict}. {' '.join(lead.remarks)}"


def test_the_picture_is_to_scale_and_shows_markup_as_text():
    scores = (Score("<b>", "a & b", 0.75, (0.5, 1.0)),)
    drawing = picture(Lead("", "good", scores=scores, simulated=True))
    (left, width), interval = re.findall(r'<rect x="([\d.]+)" y="\S+" width="([\d.]+)"', drawing)
    left, width = float(left), float(width)
    assert list(map(float, interval)) == [left + width / 2, width / 2]
    assert f'cx="{left + 0.75 * width:.1f}"' in drawing
    assert "<b>" not in drawing and "a &amp; b" in drawing and "SIMULATED DATA" in drawing


def test_each_half_has_its_own_map_from_equally_many_trials(task_session, monkeypatch):
    monkeypatch.setattr(classification_map, "_BANDS", (Band(20, 24), Band(36, 40)))
    early, late = with_burst(noise(60), 22, 0.5), with_burst(noise(60), 38, 0.5)
    is_late = early.trials >= 36
    signal = np.where(is_late[:, None, None], late.signal, early.signal)
    cuts = replace(early, signal=signal, blocks=1 + is_late)
    findings = Findings(task_session)
    first, second, _ = task_session.blocks
    monkeypatch.setattr(Snapshot, "blocks", [first, replace(second, feedback=True)])
    inspected = Inspected(cuts, (), ("a", "b"), Spans((0, 1), (0.25, 0.75)), 0, None, False)
    findings.inspected = lambda: inspected
    body = by_feedback(findings)
    (without, with_it), (figure,) = body.tables[0].rows, body.figures
    assert without[:2] == ("Without feedback", "1") and without[-1].startswith("20–24 Hz")
    assert with_it[:2] == ("With feedback", "2") and with_it[-1].startswith("36–40 Hz")
    assert "from 12 trials of each class" in text_of(body) and "one colour scale" in figure.caption

    inspected = replace(inspected, cuts=cuts.only(cuts.trials < 40))
    with pytest.raises(SessionError, match="in the blocks with feedback, and one class has 2"):
        by_feedback(findings)
