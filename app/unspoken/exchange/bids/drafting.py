"""Everything that one session adds to a data set, prepared in a scratch folder."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mne_bids import BIDSPath

from unspoken.exchange.bids import overview, results
from unspoken.exchange.bids.channels import COORDINATE_SYSTEM, electrode_columns, electrode_rows
from unspoken.exchange.bids.datafiles import DataFile
from unspoken.exchange.bids.drafts import Draft, Fields, Paragraphs, Rows, Whole
from unspoken.exchange.bids.eeg import write_eeg
from unspoken.exchange.bids.labels import alphanumeric
from unspoken.exchange.bids.motion import write_motion
from unspoken.exchange.bids.tables import table_bytes
from unspoken.exchange.bids.task import methods_paragraph, task_of
from unspoken.exchange.bids.timeline import ExportTimeline
from unspoken.store.block import Block
from unspoken.store.header import session_codes
from unspoken.store.held import patiently
from unspoken.store.session import Session
from unspoken.store.streams import MOTION

README, DESCRIPTION = "README", "dataset_description.json"
SAMPLE_FILES = (".eeg", ".edf", "_motion.tsv")
_COARSE_UV = 0.1


@dataclass
class SessionDraft:
    """The files that one session adds to a data set.

    Paths count from the data set's root. `runs` has the paths of each block's files.
    """

    subject: str
    session: str
    files: dict[str, Draft] = field(default_factory=dict)
    runs: list[list[str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def folder(self) -> str:
        """The session's folder within the data set."""
        return f"sub-{self.subject}/ses-{self.session}"

    @property
    def stem(self) -> str:
        """The start of its files' names."""
        return f"sub-{self.subject}_ses-{self.session}"


class Drafter:
    """Fills a `SessionDraft`: call `add_run` for each block, and then `finish`."""

    def __init__(
        self, session: Session, draft: SessionDraft, privacy: overview.Privacy, scratch: Path
    ) -> None:
        self._session, self._draft, self._privacy, self._scratch = session, draft, privacy, scratch
        self._task = task_of(session, draft.subject)
        self._scans: list[dict[str, str | None]] = []
        self._coarsest_uv = 0.0

    def add_run(self, block: Block, data: DataFile, advance: Callable[[int], None]) -> None:
        """Write one block's EEG and motion files in the scratch folder."""
        session, draft, task = self._session, self._draft, self._task
        # A root for each run, or mne-bids would search through the earlier runs every time.
        root, run = self._scratch / f"run-{block.number}", f"{block.number:02}"
        path = BIDSPath(
            draft.subject, draft.session, task.label, run=run, root=root, datatype="eeg"
        )
        files = write_eeg(path, session, block, task, data, advance, self._privacy)
        self._add_scan(next(f for f in files if f.suffix == data.extension), block, data.timeline)
        has_motion = any(stream.name == MOTION for stream in session.header.device.streams)
        if has_motion and (motion := ExportTimeline(session, block, MOTION)):
            name = f"{draft.stem}_task-{task.label}_tracksys-imu_run-{run}"
            stem = root / draft.folder / "motion" / name
            motion_files = write_motion(stem, session, task, motion, data.timeline)
            self._add_scan(motion_files[0], block, motion)
            files += motion_files
        drafts = {file.relative_to(root).as_posix(): _draft_of(file) for file in files}
        draft.files |= drafts
        draft.runs.append(list(drafts))
        steps = data.resolution[session.eeg.columns(session.eeg.eeg_names)]
        self._coarsest_uv = max([self._coarsest_uv, *steps.tolist()])

    def finish(self, name: str, subjects: set[str], credit: Mapping[str, Any]) -> None:
        """Add what describes the session, and the data set `name` that has `subjects` so far."""
        session, draft, task, files = self._session, self._draft, self._task, self._draft.files
        stem, subject = f"{draft.folder}/{draft.stem}", f"sub-{draft.subject}"
        files[f"{stem}_scans.tsv"] = Rows(self._scans)
        if electrodes := electrode_rows(session):
            eeg = f"{draft.folder}/eeg/{draft.stem}"
            files[f"{eeg}_electrodes.tsv"] = Whole(table_bytes(electrodes))
            files[f"{eeg}_coordsystem.json"] = Fields(COORDINATE_SYSTEM)
            if any(row["impedance"] is not None for row in electrodes):
                files[f"{eeg}_electrodes.json"] = Fields(electrode_columns(session))
        if task.protocol_path and task.protocol_text:
            files[task.protocol_path] = Whole(task.protocol_text.encode())
            draft.warnings += [
                f"{draft.folder} has a new label, but its protocol still holds '{code}', which "
                "may be in its task's name too. Check that before you share the data set."
                for code in dict.fromkeys(session_codes(session.path))
                if alphanumeric(code) not in draft.subject and _names(task.protocol_text, code)
            ]
        row = overview.session_row(session, task, self._scans[0]["acq_time"], self._privacy)
        rows = [{"session_id": f"ses-{draft.session}"} | row]
        participants = [{"participant_id": f"sub-{s}"} for s in sorted({*subjects, draft.subject})]
        files |= {
            f"{subject}/{subject}_sessions.tsv": Rows(rows, shared=True),
            f"{subject}/{subject}_sessions.json": Fields(overview.SESSION_COLUMNS, shared=True),
            "participants.tsv": Rows(participants, shared=True),
            "participants.json": Fields(overview.PARTICIPANT_COLUMNS, shared=True),
            DESCRIPTION: Fields(overview.description(name, "raw"), shared=True, asked=credit),
            README: Paragraphs([*overview.INTRODUCTION, methods_paragraph(session, task)]),
            f"{results.FOLDER}/{DESCRIPTION}": Fields(
                overview.description("Live results of the decoder", "derivative"),
                shared=True,
                asked=credit,
            ),
            f"{results.FOLDER}/{stem}_results.json": Fields(results.summary(session)),
            f"{results.FOLDER}/{stem}_blocks.tsv": Whole(table_bytes(results.block_table(session))),
        }
        if self._coarsest_uv > _COARSE_UV:
            draft.warnings.append(
                f"EDF holds {draft.folder} in steps of up to {self._coarsest_uv:.2g} µV. "
                "BrainVision would keep every value."
            )

    def _add_scan(self, file: Path, block: Block, timeline: ExportTimeline) -> None:
        shift = self._privacy.shift_days
        began = overview.acquisition_time(self._session, block.take, timeline.start_time, shift)
        self._scans.append({"filename": f"{file.parent.name}/{file.name}", "acq_time": began})


def _names(text: str, code: str) -> bool:
    """Whether `text` contains the participant's code. A code of only digits is ignored."""
    return not code.isdecimal() and bool(re.search(rf"\b{re.escape(code)}\b", text))


def _draft_of(file: Path) -> Draft:
    if file.suffix == ".json":
        return Fields(json.loads(patiently(file.read_bytes)))
    return Whole(file, samples=file.name.endswith(SAMPLE_FILES))
