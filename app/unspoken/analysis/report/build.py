"""Which sections a report has, and the order in which they are shown and made."""

import gc
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from unspoken.analysis.report.content import Body, Figure, Report, Section, Table
from unspoken.analysis.report.findings import Findings, if_possible
from unspoken.analysis.report.keeping import kept
from unspoken.analysis.report.watching import watched
from unspoken.analysis.report.wording import HELD_OUT, LIVE, date_and_time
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
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


@dataclass(frozen=True)
class _Late:
    """A function of this package, whose module and libraries load when it is first called."""

    module: str
    name: str
    keep: bool = True

    def __call__(self, argument: Any) -> Any:
        return getattr(import_module(f"{__package__}.{self.module}"), self.name)(argument)


def _own(module: str, name: str = "", *, keep: bool = True) -> _Late:
    return _Late(f"sections.{module}", name or module, keep)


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


def _compares(session: Session) -> bool:
    return session.ledger.compares


def _has_both_kinds(session: Session) -> bool:
    """Whether the session has blocks with feedback and blocks without."""
    return len({b.feedback for b in session.blocks if b.trainable and b.whole_cues}) == 2


_detail = partial(Entry, topic="detection", detail=True)
SECTIONS = (
    Entry(_SUMMARY, _own("summary"), 6, topic="detection"),
    Entry("Questions and answers", _own("questions"), needs=QuestionAsked),
    Entry("Self-paced switch", _own("switch"), 3, topic="self-paced"),
    Entry("Audit of confounds", _own("audit"), 2, topic="audit"),
    Entry(HELD_OUT, _own("accuracy"), 3, topic="detection"),
    Entry(f"{LIVE} by block", _own("accuracy", "accuracy_by_block"), 0.5, topic="detection"),
    Entry("Continuous control", _own("control"), 4, topic="control"),
    Entry(_COMPARISON, _own("comparison", "static_against_adaptive"), 0.3, when=_compares),
    Entry("Command selection", _own("selection", "command_selection"), 1, topic="selection"),
    Entry("Earlier days", _own("earlier", "earlier_days"), needs=EarlierChosen),
    # Notes can be corrected at any time, and take no time to list.
    Entry("Notes", _own("notes", keep=False)),
    Entry("Signal quality", _own("quality"), 0.7),
    Entry("Timing", _own("timing")),
    Entry("Training buffers", _own("buffers"), 4, topic="detection"),
    _detail("CSP patterns and chosen bands", _own("patterns"), 1.2),
    _detail("Event-related potentials", _own("erps"), 2),
    _detail("Time-frequency maps", _own("power", "time_frequency_maps"), 1.2),
    _detail("Classification map", _own("classification"), 2),
    _detail(
        "Maps without and with feedback",
        _own("classification", "by_feedback"),
        2,
        when=_has_both_kinds,
    ),
    Entry("Methods and versions", _own("methods")),
)
_BARE_SUMMARY = Entry(_SUMMARY, _own("summary", "bare_summary"), 6)
_LEAD = _Late("lead", "lead_of")
GROUP_SECTIONS = {
    _SUMMARY: _Late("group.overview", "summary"),
    "Sessions": _Late("group.overview", "sessions"),
    "Learning curves": _Late("group.curves", "learning_curves"),
    "Wilcoxon tests": _Late("group.paired", "wilcoxon_tests"),
}


def build_report(
    sessions: Sequence[Path],
    *,
    brief: bool = False,
    progress: Progress | None = None,
    so_far: Callable[[Report], object] | None = None,
) -> Report:
    """Analyse the sessions in these folders, and return the report's content.

    `progress` gets fractions that never fall, and may raise CancelledError. `so_far` gets the
    unfinished report as it grows, the verdict first. Both are called on the caller's thread.
    Several sessions are numbered by participant and date, and analysed one at a time.
    """
    opened = list({session.path: session for session in map(Session, sessions)}.values())
    if not opened:
        raise SessionError("A report needs a session. Choose at least one.")
    opened.sort(key=lambda session: (session.header.subject, session.header.created))
    draft = _Draft(opened, brief)
    shown = None

    def watch(fraction: float) -> None:
        nonlocal shown
        if so_far and shown is not (latest := draft.report):
            so_far(shown := latest)
        (progress or unwatched)(fraction)

    with _collecting_seldom():
        return watched(draft.finish, watch) if progress or so_far else draft.finish(unwatched)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Look for garbage less often. Loading libraries and drawing make many objects, and few die."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], _OBJECTS_BETWEEN_COLLECTIONS))
    try:
        yield
    finally:
        if usual[0] < _OBJECTS_BETWEEN_COLLECTIONS:
            gc.set_threshold(*usual)


class _Draft:
    """A report that is being made. `report` is replaced whenever a section is ready."""

    def __init__(self, opened: Sequence[Session], brief: bool) -> None:
        several = len(opened) > 1
        self._parts = {
            f"Session {number}: {_title(session)}" * several: (each, _entries(each, brief))
            for number, session in enumerate(opened, 1)
            if (each := Findings(session))
        }
        self._joint = dict(GROUP_SECTIONS) if several else {}
        if several and any(map(_compares, opened)):
            self._joint[_COMPARISON] = _Late("group.comparison", "across_participants")
        places = [(title, "") for title in self._joint]
        places += [(e.title, name) for name, (_, entries) in self._parts.items() for e in entries]
        self.report = Report(
            f"{len(opened)} sessions" if several else _title(opened[0]),
            tuple(replace(_section(*place, Body()), pending=True) for place in places),
            any(session.simulated for session in opened),
            sessions=tuple(opened),
        )

    def finish(self, progress: Progress) -> Report:
        outcomes, middle = [], 1 - _SHARE_FOR_GROUP * bool(self._joint)
        shares = shared(list(self._parts.items()), part(progress, 0, middle))
        for number, ((name, (findings, entries)), own) in enumerate(shares, 1):
            self._make_part(name, findings, entries, own)
            if self._joint:
                outcomes.append(replace(_results_of(findings), number=number))
            findings.release_signal()
        if self._joint:
            self._make_joint(outcomes, part(progress, middle, 1))
        return self.report

    def _make_part(
        self, name: str, findings: Findings, entries: list[Entry], progress: Progress
    ) -> None:
        total, done = sum(entry.effort for entry in entries), 0.0

        def make(stage: list[Entry]) -> list[Body]:
            bodies, start = [], done
            for entry in stage:
                findings.progress = part(progress, start / total, (start + entry.effort) / total)
                findings.progress(0)
                if entry.title == _SUMMARY and isinstance(entry.build, _Late):
                    # The verdict need not wait for the summary's advice.
                    lead = _body(entry.title, lambda: Body(lead=_LEAD(findings)), findings).lead
                    self._put(entry.title, name, Body(lead=lead), pending=True)
                    findings.progress(0)
                bodies.append(_body(entry.title, partial(entry.build, findings), findings))
                self._put(entry.title, name, bodies[-1])
                start += entry.effort
            return bodies

        for stage in _stages(entries):
            titles, work = [entry.title for entry in stage], partial(make, stage)
            bodies = kept(findings, titles, Body, work) if _is_kept(stage[0]) else work()
            for title, body in zip(titles, bodies, strict=True):
                self._put(title, name, body)
            done += sum(entry.effort for entry in stage)
            findings.progress = part(progress, done / total, done / total)
            findings.progress(0)

    def _make_joint(self, outcomes: list[Any], progress: Progress) -> None:
        from unspoken.analysis.report.group.outcome import with_repeats_marked
        from unspoken.analysis.report.group.overview import spreadsheet

        outcomes = with_repeats_marked(outcomes)
        for (title, build), _ in shared(list(self._joint.items()), progress):
            self._put(title, "", _body(title, partial(build, outcomes)))
        self.report = replace(self.report, spreadsheet=spreadsheet(outcomes))

    def _put(self, title: str, name: str, body: Body, *, pending: bool = False) -> None:
        made = replace(_section(title, name, body), pending=pending)
        sections = list(self.report.sections)
        for place, section in enumerate(sections):
            if section.pending and (section.title, section.part) == (title, name):
                sections[place] = made
                self.report = replace(self.report, sections=tuple(sections))
                return


def _title(session: Session) -> str:
    date = date_and_time(session.header.created)
    return f"{session.header.subject}, {date}{' (simulated)' * session.simulated}"


def _entries(findings: Findings, brief: bool) -> list[Entry]:
    """The session's sections, in the order of the page."""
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
        entries.append(_BARE_SUMMARY)
    return sorted(entries, key=lambda entry: entry.title != _SUMMARY)


def _is_kept(entry: Entry) -> bool:
    """A section from outside the package is made afresh, as its code may have changed."""
    return isinstance(entry.build, _Late) and entry.build.keep


def _stages(entries: list[Entry]) -> list[list[Entry]]:
    """The entries in the order of making. Those of a stage are kept together, or not at all."""
    summary, *others = entries
    stages = [[summary], [entry for entry in others if not _is_kept(entry)]]
    stages += [[e for e in others if _is_kept(e) and e.detail == late] for late in (False, True)]
    return [stage for stage in stages if stage]


def _results_of(findings: Findings) -> Any:
    from unspoken.analysis.report.group.outcome import SessionResults

    return kept(findings, "results", SessionResults, lambda: [SessionResults.of(0, findings)])[0]


def _section(title: str, name: str, body: Body) -> Section:
    is_summary = title == _SUMMARY
    return Section(title, body.paragraphs, body.tables, body.figures, name, is_summary, body.lead)


def _body(title: str, build: Callable[[], Body], findings: Findings | None = None) -> Body:
    try:
        return build()
    except CancelledError:
        raise
    except UnspokenError as error:
        return Body((f"{NOT_MADE} {findings.reason_for(error) if findings else error}",))
    except (ValueError, ArithmeticError) as error:
        # Signal that defeats one calculation must not cost the reader the other sections.
        _log.exception("The report's section '%s' failed", title)
        if findings:
            findings.disturbed = True
        return Body((f"{NOT_MADE} Its calculation failed unexpectedly: {error}",))
