"""Which sections a report has, and in what order."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from unspoken.analysis.report.content import Body, Figure, Report, Section, Table
from unspoken.analysis.report.findings import Findings, if_possible, reason
from unspoken.analysis.report.group import curves, overview, paired
from unspoken.analysis.report.group.comparison import across_participants
from unspoken.analysis.report.group.outcome import SessionResults, with_repeats_marked
from unspoken.analysis.report.sections.accuracy import accuracy, accuracy_by_block
from unspoken.analysis.report.sections.audit import audit
from unspoken.analysis.report.sections.buffers import buffers
from unspoken.analysis.report.sections.classification import classification
from unspoken.analysis.report.sections.comparison import static_against_adaptive
from unspoken.analysis.report.sections.control import control
from unspoken.analysis.report.sections.earlier import earlier_days
from unspoken.analysis.report.sections.erps import erps
from unspoken.analysis.report.sections.methods import methods
from unspoken.analysis.report.sections.notes import notes
from unspoken.analysis.report.sections.patterns import patterns
from unspoken.analysis.report.sections.power import time_frequency_maps
from unspoken.analysis.report.sections.quality import quality
from unspoken.analysis.report.sections.questions import questions
from unspoken.analysis.report.sections.selection import command_selection
from unspoken.analysis.report.sections.summary import bare_summary, date_of, summary
from unspoken.analysis.report.sections.timing import timing
from unspoken.analysis.report.watching import watched
from unspoken.errors import CancelledError, SessionError, UnspokenError
from unspoken.progress import Progress, part, shared, unwatched
from unspoken.protocols.model import Protocol
from unspoken.store.events import EarlierChosen, Event, QuestionAsked
from unspoken.store.session import Session

__all__ = ["NOT_MADE", "Figure", "Report", "Section", "Table", "build_report"]

_log = logging.getLogger(__name__)
NOT_MADE = "This section could not be made."
_SUMMARY, _COMPARISON = "Summary", "Static against adaptive"
_SHARE_FOR_GROUP = 0.02


@dataclass(frozen=True)
class Entry:
    """One section of a session's report, and the sessions that get it.

    `effort` is its share of the progress bar. With a `topic`, it is only for the paradigms that
    list that topic; with `paradigms`, only for those named; and with `needs`, only for sessions
    that logged such an event; with `when`, only for sessions of which that is true. A brief report
    leaves out the sections that are `detail`.
    """

    title: str
    build: Callable[[Findings], Body]
    effort: float = 0.1
    paradigms: tuple[str, ...] = ()
    detail: bool = False
    needs: type[Event] | None = None
    topic: str | None = None
    when: Callable[[Session], bool] | None = None

    def suits(self, protocol: Protocol) -> bool:
        named = not self.paradigms or protocol.paradigm in self.paradigms
        return named and self.topic in (None, *protocol.facts.topics)


# The summary is made last, from what the others found, and then moves to the front.
SECTIONS = (
    Entry("Signal quality", quality, 1.5),
    Entry("Timing", timing),
    Entry("Accuracy", accuracy, 8, topic="detection"),
    Entry("Accuracy by block", accuracy_by_block, 0.3, topic="detection"),
    Entry("Training buffers", buffers, 5, topic="detection"),
    Entry("Audit of confounds", audit, 4, topic="audit"),
    Entry("Event-related potentials", erps, 3, topic="detection", detail=True),
    Entry("Time-frequency maps", time_frequency_maps, 2, topic="detection", detail=True),
    Entry("Classification map", classification, 4, topic="detection", detail=True),
    Entry("CSP patterns and chosen bands", patterns, 1.5, topic="detection", detail=True),
    Entry("Continuous control", control, 4, topic="control"),
    Entry(_COMPARISON, static_against_adaptive, 0.3, when=lambda session: session.ledger.compares),
    Entry("Command selection", command_selection, 15, topic="selection"),
    Entry("Earlier days", earlier_days, needs=EarlierChosen),
    Entry("Questions and answers", questions, needs=QuestionAsked),
    Entry("Notes", notes),
    Entry("Methods and versions", methods),
    Entry(_SUMMARY, summary, topic="detection"),
)
GROUP_SECTIONS: dict[str, Callable[[Sequence[SessionResults]], Body]] = {
    _SUMMARY: overview.summary,
    "Sessions": overview.sessions,
    "Learning curves": curves.learning_curves,
    "Wilcoxon tests": paired.wilcoxon_tests,
}


def build_report(
    sessions: Sequence[Path], *, brief: bool = False, progress: Progress | None = None
) -> Report:
    """Analyse the sessions in these folders, and return the report's content.

    `progress` gets fractions that never fall, and may raise CancelledError.
    Several sessions are numbered by participant and date, and analysed one at a time.
    """
    opened = list({session.path: session for session in map(Session, sessions)}.values())
    if not opened:
        raise SessionError("A report needs a session. Choose at least one.")
    opened.sort(key=lambda session: (session.header.subject, session.header.created))
    work = partial(_report, opened, brief)
    return watched(work, progress) if progress else work(unwatched)


def _report(opened: Sequence[Session], brief: bool, progress: Progress) -> Report:
    simulated = any(session.simulated for session in opened)
    if len(opened) == 1:
        sections = _sections_of(Findings(opened[0]), "", brief, progress)
        return Report(_title(opened[0]), tuple(sections), simulated)

    outcomes, parts = [], []
    shares = shared(opened, part(progress, 0, 1 - _SHARE_FOR_GROUP))
    for number, (session, own) in enumerate(shares, 1):
        findings = Findings(session)
        parts += _sections_of(findings, f"Session {number}: {_title(session)}", brief, own)
        outcomes.append(SessionResults.of(number, findings))
    outcomes = with_repeats_marked(outcomes)
    builders = dict(GROUP_SECTIONS)
    if any(each.comparison for each in outcomes):
        builders[_COMPARISON] = across_participants
    shared_sections = [
        _section(title, "", partial(build, outcomes))
        for (title, build), _ in shared(
            list(builders.items()), part(progress, 1 - _SHARE_FOR_GROUP, 1)
        )
    ]
    title = f"{len(opened)} sessions"
    return Report(title, (*shared_sections, *parts), simulated, overview.spreadsheet(outcomes))


def _title(session: Session) -> str:
    return f"{session.header.subject}, {date_of(session)}{' (simulated)' * session.simulated}"


def _sections_of(findings: Findings, name: str, brief: bool, progress: Progress) -> list[Section]:
    protocol = if_possible(findings.protocol)
    entries = [
        entry
        for entry in SECTIONS
        if not (brief and entry.detail)
        and (not entry.needs or findings.session.ledger.events(entry.needs))
        and (not entry.when or entry.when(findings.session))
        and (not protocol or entry.suits(protocol))
    ]
    if all(entry.title != _SUMMARY for entry in entries):
        entries.append(Entry(_SUMMARY, bare_summary))
    total, done, sections = sum(entry.effort for entry in entries), 0.0, []
    for entry in entries:
        findings.progress = part(progress, done / total, (done + entry.effort) / total)
        findings.progress(0)
        build = partial(entry.build, findings)
        sections.append(_section(entry.title, name, build, findings.session))
        done += entry.effort
    progress(1)
    return sorted(sections, key=lambda section: not section.is_summary)


def _section(
    title: str, name: str, build: Callable[[], Body], session: Session | None = None
) -> Section:
    try:
        body = build()
    except CancelledError:
        raise
    except UnspokenError as error:
        body = Body((f"{NOT_MADE} {reason(error, session) if session else error}",))
    except (ValueError, ArithmeticError) as error:
        # Signal that defeats one calculation must not cost the reader the other sections.
        _log.exception("The report's section '%s' failed", title)
        body = Body((f"{NOT_MADE} Its calculation failed unexpectedly: {error}",))
    return Section(title, body.paragraphs, body.tables, body.figures, name, title == _SUMMARY)
