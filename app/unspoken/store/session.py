"""A stored session, opened for reading."""

import os
from pathlib import Path

from unspoken.errors import SessionError
from unspoken.paths import long_path
from unspoken.store.block import Block
from unspoken.store.eventlog import read_lines
from unspoken.store.events import BlockStarted, Event, TakeStarted
from unspoken.store.header import EVENTS_FILE, PROTOCOL_FILE, read_header
from unspoken.store.ledger import Ledger
from unspoken.store.references import with_present_paths
from unspoken.store.samples import SampleFile, unreadable
from unspoken.store.streams import EEG, Stream


class Session:
    """Reads a session's header and events when it is opened, and its samples on demand."""

    def __init__(self, path: str | Path) -> None:
        # A shell does not expand the ~ in replay:~/Unspoken. Path.expanduser raises on ~nobody.
        self.path = long_path(Path(os.path.expanduser(path)).resolve(), room=20)  # noqa: PTH111
        self.header = read_header(self.path)
        self.ledger = Ledger()
        try:
            lines = list(read_lines(self.path / EVENTS_FILE))
        except OSError as error:
            raise unreadable(self.path / EVENTS_FILE, error) from None
        for event in filter(None, lines):
            self.ledger.add(with_present_paths(event, self.path))
        self.unreadable_lines = sum(event is None for event in lines)
        if self.unreadable_lines:
            self._check_takes(lines)

    @property
    def eeg(self) -> Stream:
        """The description of the EEG stream."""
        return self.header.device.eeg

    @property
    def simulated(self) -> bool:
        """Whether a program made the signal."""
        return self.header.device.simulated

    @property
    def complete(self) -> bool:
        """Whether the session ran to its end."""
        return self.ledger.outcome == "complete"

    @property
    def mains_hz(self) -> float | None:
        """The mains frequency, if one was found."""
        return self.ledger.mains.hz if self.ledger.mains else None

    @property
    def blocks(self) -> list[Block]:
        """Every block that was started, in order."""
        return self.ledger.blocks

    @property
    def recorded_blocks(self) -> list[Block]:
        """The blocks that have samples."""
        return [block for block in self.blocks if self.span(block)]

    @property
    def protocol_path(self) -> Path | None:
        """The session's protocol file. None for an import or a plain recording."""
        path = self.path / PROTOCOL_FILE
        return path if path.exists() else None

    def samples(self, take: int, stream: str = EEG) -> SampleFile:
        """The samples of one stream in one take."""
        described = next(each for each in self.header.device.streams if each.name == stream)
        return SampleFile(self.path / f"take-{take:03}", described)

    def span(self, block: Block, stream: str = EEG) -> range:
        """The indices of the block's samples within its take."""
        samples = self.samples(block.take, stream)
        stop = len(samples) if block.end is None else samples.first_from(block.end)
        return range(samples.first_from(block.start), stop)

    def _check_takes(self, lines: list[Event | None]) -> None:
        """Raise SessionError if a damaged line may have been the start of a take.

        If a take's first line is lost, its cues would fall on the samples of the take before.
        """
        take, in_doubt = 0, False
        for event in lines:
            if event is None:
                in_doubt = True
            elif isinstance(event, TakeStarted):
                take, in_doubt = event.take, False
            elif isinstance(event, BlockStarted) and in_doubt and self._is_unlisted(take + 1):
                raise SessionError(
                    f"{self.path / EVENTS_FILE} is damaged where take {take + 1} begins, so block "
                    f"{event.block} cannot be matched with its samples. Restore it from a backup; "
                    "the samples beside it are untouched."
                )

    def _is_unlisted(self, take: int) -> bool:
        return take not in self.ledger.takes and len(self.samples(take)) > 0
