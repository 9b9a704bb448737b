"""A stored session as a source, played a block at a time."""

from dataclasses import dataclass

from unspoken.acquisition.source import Chunk, Reading, Source
from unspoken.clock import Clock
from unspoken.errors import SourceError
from unspoken.store.block import Block
from unspoken.store.samples import SampleFile
from unspoken.store.session import Session
from unspoken.store.streams import Device


@dataclass
class _Playhead:
    """One stream's samples, and the indices that are still to be played."""

    samples: SampleFile
    left: range


class ReplaySource(Source):
    """Plays a stored session's samples, one block for each call of `play`.

    Until the first `stop`, it loops the first block, so that the window has a signal to show.
    """

    def __init__(self, recording: Session, clock: Clock) -> None:
        self.recording = recording
        self._clock = clock
        self._playheads: list[_Playhead] = []
        self._shift = 0.0
        self._preview = next(iter(recording.recorded_blocks), None)

    @property
    def playing(self) -> bool:
        """Whether the current block has samples left."""
        return any(playhead.left for playhead in self._playheads)

    def open(self) -> Device:
        if not self._preview:
            raise SourceError(f"{self.recording.path} has no block with samples. Replay another.")
        return self.recording.header.device

    def play(self, block: Block) -> float:
        """Start `block` now. Returns what to add to its times to put them on this clock."""
        self._shift = self._clock.now() - block.start
        self._playheads = [
            _Playhead(
                self.recording.samples(block.take, stream.name),
                self.recording.span(block, stream.name),
            )
            for stream in self.recording.header.device.streams
        ]
        return self._shift

    def stop(self) -> None:
        """Stop playing, and end the preview loop."""
        self._playheads, self._preview = [], None

    def read(self) -> list[Reading]:
        if self._preview and not self.playing:
            self.play(self._preview)
        readings: list[Reading] = []
        for playhead in self._playheads:
            samples, left = playhead.samples, playhead.left
            stop = min(samples.first_from(self._clock.now() - self._shift), left.stop)
            if stop > left.start:
                playhead.left = range(stop, left.stop)
                times = samples.times(left.start, stop) + self._shift
                stamps = samples.device_times(left.start, stop)
                values = samples.read(left.start, stop)
                readings.append(Chunk(samples.stream.name, times, stamps, values))
        return readings

    def close(self) -> None:
        self.stop()
