"""A stored session, opened for reading."""

import os
from pathlib import Path

from unspoken.errors import SessionError
from unspoken.store.block import Block
from unspoken.store.eventlog import read_events, read_lines
from unspoken.store.events import BlockStarted, TakeStarted
from unspoken.store.header import EVENTS_FILE, PROTOCOL_FILE, read_header
from unspoken.store.ledger import Ledger
from unspoken.store.samples import SampleFile, unreadable
from unspoken.store.streams import EEG, Stream


class Session:
    def __init__(self, path: str | Path) -> None:
        # A shell leaves the ~ of replay:~/Unspoken as it is. Path would raise on ~nobody.
        self.path = Path(os.path.expanduser(path)).resolve()  # noqa: PTH111
        self.header = read_header(self.path)
        self.ledger = Ledger()
        try:
            events, self.unreadable_lines = read_events(self.path / EVENTS_FILE)
        except OSError as error:
            raise unreadable(self.path / EVENTS_FILE, error) from None
        for event in events:
            self.ledger.add(event)
        if self.unreadable_lines:
            self._check_takes()

    @property
    def eeg(self) -> Stream:
        return self.header.device.eeg

    @property
    def simulated(self) -> bool:
        return self.header.device.simulated

    @property
    def complete(self) -> bool:
        return self.ledger.outcome == "complete"

    @property
    def mains_hz(self) -> float | None:
        return self.ledger.mains.hz if self.ledger.mains else None

    @property
    def blocks(self) -> list[Block]:
        return self.ledger.blocks

    @property
    def recorded_blocks(self) -> list[Block]:
        """Those that have samples."""
        return [block for block in self.blocks if self.span(block)]

    @property
    def protocol_path(self) -> Path | None:
        """None for an import or a plain recording."""
        path = self.path / PROTOCOL_FILE
        return path if path.exists() else None

    def samples(self, take: int, stream: str = EEG) -> SampleFile:
        described = next(each for each in self.header.device.streams if each.name == stream)
        return SampleFile(self.path / f"take-{take:03}", described)

    def span(self, block: Block, stream: str = EEG) -> range:
        """The indices of the block's samples within its take."""
        samples = self.samples(block.take, stream)
        stop = len(samples) if block.end is None else samples.first_from(block.end)
        return range(samples.first_from(block.start), stop)

    def _check_takes(self) -> None:
        """If a take's first line is lost, its cues would fall on the samples of the take before."""
        take, in_doubt = 0, False
        for event in read_lines(self.path / EVENTS_FILE):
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
