import io
import re
import sys
import warnings
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.image import imread

from tests.analysis.report.browser import chromium_tab
from tests.analysis.report.samples import NOTE, awkward_session, section_named, text_of
from unspoken.analysis.evaluation.evaluate import evaluate
from unspoken.analysis.report import drawing
from unspoken.analysis.report.build import NOT_MADE, SECTIONS, build_report
from unspoken.analysis.report.page import ReportError, write_report
from unspoken.analysis.report.wording import HELD_OUT
from unspoken.store.samples import SampleFile


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder, fractions, drafts = tmp_path_factory.mktemp("report"), [], []
    session = awkward_session(folder)
    with warnings.catch_warnings(), pytest.MonkeyPatch.context() as patch:
        # Importing pyplot now fails: a worker thread of the window must never need it.
        patch.setitem(sys.modules, "matplotlib.pyplot", None)
        warnings.filterwarnings("error", "Glyph|constrained_layout")
        report = build_report([session.path], progress=fractions.append, so_far=drafts.append)
    return session, report, write_report(report, folder / "report.html")[0], fractions, drafts


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)


def has_warning_ink(png):
    corner = imread(io.BytesIO(png))[:55, -340:, :3]
    return np.all(np.abs(corner * 255 - (0x8A, 0x38, 0)) < 2, axis=2).sum() > 100


def test_every_section_is_made_and_the_summary_leads_with_the_evaluations_figure(made):
    session, report, _, fractions, _ = made
    usual = [entry for entry in SECTIONS if entry.topic in (None, "detection", "audit")]
    titles = [entry.title for entry in usual if not (entry.needs or entry.when)]
    assert [section.title for section in report.sections] == titles
    assert not [each.title for each in report.sections if NOT_MADE in text_of(each)]
    summary = text_of(report.sections[0])
    assert "Was there a signal? Yes." in summary
    assert f"{evaluate(session).accuracy:.1%} of the time" in summary
    assert "not ruled out:" in summary and "head motion" in summary
    assert "imagined speech" not in summary
    assert fractions == sorted(fractions) and (fractions[0], fractions[-1]) == (0, 1)
    assert np.diff(fractions).max() < 0.15


def test_the_verdict_comes_before_every_section_and_is_never_taken_back(made, tmp_path):
    session, report, page, _, drafts = made
    lead = report.sections[0].lead
    assert lead.verdict == "A signal was found, but not every other cause was checked"
    assert lead.tone == "caution" and lead.audit[1].result == "not checked"
    assert [(s.name, s.interval) for s in lead.scores] == [(HELD_OUT, evaluate(session).interval)]
    assert {draft.sections[0].lead for draft in drafts} - {None} == {lead}
    ready = [[not section.pending for section in draft.sections] for draft in drafts]
    assert ready == sorted(ready) and len(set(map(tuple, ready))) > 3
    assert all(draft.sections[0].lead for draft, own in zip(drafts, ready, strict=True) if any(own))
    texts = Parsed(page.read_text(encoding="utf-8")).texts
    assert texts.index(lead.verdict) < texts.index(HELD_OUT) < texts.index("Summary")
    with pytest.raises(ReportError, match="not finished"):
        write_report(drafts[0], tmp_path / "early.html")


def test_no_accuracy_goes_without_its_name(made):
    assert not re.search(r"Accuracy|Balanced accuracy", made[2].read_text(encoding="utf-8"))


def test_the_second_opening_computes_nothing_but_the_notes(made, monkeypatch):
    session, report, *_ = made
    monkeypatch.setattr(SampleFile, "read", lambda *_: pytest.fail("A sample was read."))
    assert build_report([session.path]) == report
    brief = build_report([session.path], brief=True)
    assert brief.sections[:3] == report.sections[:3] and len(brief.sections) < len(report.sections)


def test_the_map_finds_the_simulators_rhythms_while_it_imagines(made):
    text = text_of(section_named(made[1], "Classification map"))
    low_hz, seconds = re.search(r"the best at (\d+)–\d+ Hz, ([\d.]+) s", text).groups()
    assert 8 <= int(low_hz) <= 20 and 0.4 < float(seconds) < 2


def test_each_figure_of_a_simulation_says_so_in_its_pixels(made):
    figures = [figure for section in made[1].sections for figure in section.figures]
    assert len(figures) >= 9
    assert all(has_warning_ink(figure.png) and len(figure.png) < 500_000 for figure in figures)
    assert not has_warning_ink(drawing.finished(drawing.new_sheet(1), "", simulated=False).png)


def test_the_page_has_no_script_and_refers_to_nothing_outside_itself(made):
    html = made[2].read_text(encoding="utf-8")
    page = Parsed(html)
    assert NOTE in page.texts
    assert not {tag for tag, _ in page.tags} & {"script", "iframe", "object", "form", "base", "b"}
    for _, attributes in page.tags:
        assert not any(name.startswith("on") for name in attributes)
        for name in {"src", "href", "srcset", "action"} & set(attributes):
            assert attributes[name].startswith(("data:", "#"))
    assert not re.search(r"url\(|@import", html)
    policy = next(own for _, own in page.tags if "http-equiv" in own)
    assert policy["content"].startswith(
        "default-src 'none'; img-src data:; style-src 'unsafe-inline';"
    )
    assert "SIMULATED DATA" in page.texts and "not a medical device" in html
    assert str(made[0].path) not in html


def test_chromium_asks_for_nothing_and_shows_markup_as_text(made, tmp_path):
    _, report, page, *_ = made
    control = tmp_path / "control.html"
    control.write_text(NOTE)
    with chromium_tab(tmp_path / "profile") as tab:
        assert tab.open(page) == ([], [])
        assert NOTE in tab.value("document.body.innerText")
        assert tab.value("document.title") == report.title
        widths = tab.value("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) == sum(len(each.figures) for each in report.sections)
        # At 200%, the column of text at its widest still has a dot for each pixel.
        assert min(widths) >= 2 * tab.value("parseFloat(getComputedStyle(document.body).maxWidth)")
        assert tab.value("document.documentElement.scrollWidth <= innerWidth")

        # The same note, unescaped, shows that the checks above can fail.
        assert tab.open(control)[0] == [(tmp_path / "beacon.png").as_uri()]
        assert tab.value("document.title") == "run"
