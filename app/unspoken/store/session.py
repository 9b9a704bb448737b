"""A stored session, opened for reading."""

from pathlib import Path

from unspoken.errors import SessionError
from unspoken.store.block import Block
from unspoken.store.eventlog import read_events
from unspoken.store.header import EVENTS_FILE, PROTOCOL_FILE, read_header
from unspoken.store.ledger import Ledger
from unspoken.store.samples import SampleFile
from unspoken.store.streams import EEG, Stream


class Session:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).resolve()
        self.header = read_header(self.path)
        self.ledger = Ledger()
        try:
            events, self.unreadable_lines = read_events(self.path / EVENTS_FILE)
        except OSError as error:
            raise SessionError(
                f"Cannot read {self.path / EVENTS_FILE}: {error.strerror}. "
                "Copy the session's whole folder, and check its permissions."
            ) from None
        for event in events:
            self.ledger.add(event)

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
