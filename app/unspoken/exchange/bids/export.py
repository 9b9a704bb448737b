"""Exporting sessions to a BIDS data set. See docs/bids.md."""

import errno
import shutil
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import mne

from unspoken.errors import ExchangeError, ProtocolError, SessionError, SettingsError
from unspoken.exchange.bids.channels import exported_names
from unspoken.exchange.bids.datafiles import FORMATS
from unspoken.exchange.bids.dataset import DataSet, opened
from unspoken.exchange.bids.dates import choose_shift
from unspoken.exchange.bids.drafting import Drafter, SessionDraft
from unspoken.exchange.bids.labels import checked_labels, choose_labels, code_digest
from unspoken.exchange.bids.overview import Privacy, credit_fields
from unspoken.exchange.bids.people import Person, identity_of, people_of
from unspoken.exchange.bids.timeline import ExportTimeline
from unspoken.exchange.conventions import BIDS_PATH_LENGTH
from unspoken.paths import check_name, is_within, long_path
from unspoken.store.block import Block
from unspoken.store.participants.record import ParticipantRecord, copy_at
from unspoken.store.session import Session


@dataclass(frozen=True)
class Exported:
    """The result of an export.

    `written` and `unchanged` count runs. `labels` has each participant code's BIDS label.
    """

    root: Path
    written: int
    unchanged: int
    labels: dict[str, str]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Source:
    """A session to export, with the blocks that have samples."""

    session: Session
    runs: list[tuple[Block, ExportTimeline]]

    @property
    def code(self) -> str:
        return self.session.header.subject

    @property
    def run_values(self) -> list[int]:
        return [len(timeline) * len(self.session.eeg.channels) for _, timeline in self.runs]

    @cached_property
    def identity(self) -> str:
        return identity_of(self.session)


@dataclass(frozen=True)
class _Options:
    """What is the same for every session of an export."""

    file_format: str
    overwrite: bool
    credit: dict[str, Any]


class _Meter:
    """Turns counts of values written and read into a fraction for `progress`."""

    def __init__(self, total: int, progress: Callable[[float], object] | None) -> None:
        self._total, self._progress, self._done = total, progress, 0

    def advance(self, values: int) -> None:
        self._done += values
        if self._progress:
            self._progress(min(self._done / self._total, 1.0))


def export_bids(
    sessions: Sequence[Path],
    to: Path,
    *,
    file_format: str = "brainvision",
    labels: Mapping[str, str] | None = None,
    shift_days: int | None = None,
    shift_dates: bool = False,
    authors: Sequence[str] = (),
    licence: str | None = None,
    include_notes: bool = False,
    include_questions: bool = False,
    include_addresses: bool = False,
    overwrite: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Exported:
    """Export sessions to the data set `to`. Each arrives whole or not at all.

    `labels` gives BIDS labels by participant code. Dates are shifted as in the participant's
    earlier exports, unless `shift_days` is given. `shift_dates` hides them the first time too.
    `progress` is called with the fraction done, and may raise CancelledError.
    """
    if file_format not in FORMATS:
        raise ExchangeError(f"There is no format '{file_format}'. Give {' or '.join(FORMATS)}.")
    root = long_path(Path(to).expanduser().resolve(), room=BIDS_PATH_LENGTH)
    if shift_dates and shift_days is not None:
        raise ExchangeError("Give either --shift-dates or --shift-days, and not both.")
    privacy = Privacy(0, include_notes, include_addresses, include_questions)
    options = _Options(file_format, overwrite, credit_fields(authors, licence))
    with _as_refusals(root):
        check_name(Path(to))
        sources, remarks = _open_sources(sessions, root)
        people = people_of([(source.identity, source.session) for source in sources])
        given = checked_labels(people, labels or {})
        # Every value is written once and read back once.
        meter = _Meter(2 * sum(sum(source.run_values) for source in sources), progress)
        changed: list[bool] = []
        with opened(root) as dataset, _quietly():
            earlier = {code: each.earlier_label(dataset.record) for code, each in people.items()}
            chosen = choose_labels(earlier, given, dataset.record, dataset.subjects())
            remarks += [
                f"{code} is in this data set as sub-{label}, from an earlier code, and stays so. "
                "A new data set would have the new code."
                for code, label in earlier.items()
                if label and dataset.record.participants.get(code_digest(code)) != label
            ]
            shifts = {
                code: choose_shift(
                    each, chosen[code], dataset, shift_days, hide=shift_dates, overwrite=overwrite
                )
                for code, each in people.items()
            }
            for source in sources:
                person, shifted = (
                    people[source.code],
                    replace(privacy, shift_days=shifts[source.code]),
                )
                changed += _export(
                    source, person, chosen[source.code], dataset, shifted, options, meter
                )
    remarks += [
        f"{code} is exported as sub-{label}."
        for code, label in chosen.items()
        if label != code and code not in given
    ]
    if len(set(dataset.record.dates_shifted.values())) > 1:
        remarks.append(
            "Some sessions of this data set have shifted dates, and others true ones. To hide "
            "them all, export those again with --shift-dates and --overwrite."
        )
    remarks = list(dict.fromkeys(remarks + dataset.warnings))
    return Exported(root, sum(changed), changed.count(False), chosen, tuple(remarks))


def _export(
    source: _Source,
    person: Person,
    subject: str,
    dataset: DataSet,
    privacy: Privacy,
    options: _Options,
    meter: _Meter,
) -> list[bool]:
    """Export one session, and return for each run whether it changed."""
    meter.advance(0)
    # mne-bids copies a run into place, so for a moment it is there twice.
    needed = 4 * (sum(source.run_values) + max(source.run_values))
    if (free := shutil.disk_usage(dataset.root).free) < needed:
        raise ExchangeError(
            f"Exporting {source.session.path} needs {needed / 1e6:.0f} MB, but {dataset.root} has "
            f"{free / 1e6:.0f} MB free. Free some space, or choose another disk."
        )
    draft = SessionDraft(subject, dataset.session_label(subject, source.identity))
    dataset.record.participants[code_digest(source.code)] = subject
    dataset.record.dates_shifted[draft.folder] = bool(privacy.shift_days)
    with dataset.scratch() as scratch:
        drafter = Drafter(source.session, draft, privacy, scratch)
        for block, timeline in source.runs:
            drafter.add_run(block, FORMATS[options.file_format](timeline), meter.advance)
        drafter.finish(dataset.root.name, dataset.subjects(), options.credit)
        # Before, so that a withdrawal lists the data set even if this export is killed.
        _note(person, subject, dataset, None)
        changed = dataset.add(draft, scratch, overwrite=options.overwrite)
    _note(person, subject, dataset, privacy.shift_days or None)
    dataset.warnings += draft.warnings
    return [not changed.isdisjoint(run) for run in draft.runs]


def _note(person: Person, subject: str, dataset: DataSet, shift_days: int | None) -> None:
    copy = replace(copy_at("export", dataset.root), label=subject, shift_days=shift_days)
    try:
        person.remember(ParticipantRecord(shift_days=shift_days, copies=(copy,)))
    except SettingsError as error:
        dataset.warnings.append(
            f"This export and its date shift are not remembered for {person.code}, so a "
            f"withdrawal will not list it. {error}"
        )


def _open_sources(paths: Sequence[Path], root: Path) -> tuple[list[_Source], list[str]]:
    """Open the sessions, oldest first so that their numbers follow their dates."""
    sources: dict[str, _Source] = {}
    remarks = []
    for session in map(Session, dict.fromkeys(Path(path).resolve() for path in paths)):
        if is_within(root, session.path):
            raise ExchangeError(f"{root} lies within a session. Export to a folder outside it.")
        blocks = session.recorded_blocks
        source = _Source(session, [(block, ExportTimeline(session, block)) for block in blocks])
        if not blocks:
            remarks.append(f"{session.path} has no block with samples, and is left out.")
        elif (first := sources.setdefault(source.identity, source)) is not source:
            raise ExchangeError(
                f"{session.path} and {first.session.path} are copies of one session. Give only one."
            )
        else:
            remarks += _remarks_on(session, blocks)
    if not sources:
        raise ExchangeError(
            " ".join([*remarks, "There is nothing to export. Give a session that has samples."])
        )
    return sorted(sources.values(), key=lambda source: source.session.header.created), remarks


def _remarks_on(session: Session, exported: list[Block]) -> Iterator[str]:
    if session.simulated:
        yield f"{session.path} is SIMULATED, and is labelled so in the data set."
    if not session.complete:
        yield f"{session.path} is incomplete, and is labelled so in the data set."
    if session.unreadable_lines:
        yield f"{session.path} has {session.unreadable_lines} damaged event(s), which are left out."
    if session.header.subject == "unnamed":
        yield "Sessions without a participant code share one label, whoever was recorded in them."
    for number in sorted({b.number for b in session.blocks} - {b.number for b in exported}):
        yield f"Block {number} of {session.path} has no samples, and is left out."
    for name, new in zip(session.eeg.names, exported_names(session.eeg), strict=True):
        if name != new:
            yield f"The channel '{name}' is exported as '{new}', which a table can hold."


@contextmanager
def _quietly() -> Iterator[None]:
    """Silence the libraries, which warn of things that the export corrects afterwards."""
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


@contextmanager
def _as_refusals(root: Path) -> Iterator[None]:
    try:
        yield
    except (SessionError, ProtocolError, SettingsError) as error:
        raise ExchangeError(str(error)) from error
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        remedy = "Free some space" if full else "Check the path, its permissions and the disk"
        raise ExchangeError(
            f"The export stopped at {error.filename or root}: {error.strerror or error}. No "
            f"session is half written. {remedy}, and export again."
        ) from error
