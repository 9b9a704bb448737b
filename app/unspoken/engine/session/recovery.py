"""Checks and repairs for resuming a session that a crash or a fault cut short."""

from collections import Counter
from itertools import zip_longest

from unspoken.errors import SessionError
from unspoken.protocols.model import Protocol
from unspoken.store.block import Block, EpochKey, key_of
from unspoken.store.events import BlockEnded, TrialInterrupted
from unspoken.store.session import Session
from unspoken.store.streams import Device
from unspoken.store.writer import SessionWriter


def check_same_origin(session: Session, recording: Session | None) -> None:
    """Raise SessionError unless the source is live, or replays `recording`, as before."""
    if (session.header.origin == "replay") != bool(recording):
        raise SessionError(
            "Live and replayed signals cannot share a session. Resume it with the source that it "
            "began with, or start a new one."
        )
    if recording:
        for replayed, recorded in zip_longest(session.blocks, recording.blocks):
            if replayed and not (recorded and _words(replayed) <= _words(recorded)):
                raise SessionError(
                    f"The session is not a replay of {recording.path}. "
                    "Resume it with the recording that it began with."
                )


def check_same_device(session: Session, device: Device) -> None:
    """Raise SessionError unless the device has the session's channels and rate."""
    recorded = session.header.device
    if device.simulated != recorded.simulated:
        raise SessionError("Simulated and real signals cannot share a session. Start a new one.")
    if device.streams != recorded.streams:
        raise SessionError(
            f"The session has {', '.join(recorded.eeg.names)} at {recorded.eeg.sfreq:g} Hz, but "
            f"{device.name} gives {', '.join(device.eeg.names)} at {device.eeg.sfreq:g} Hz. "
            "Connect the same amplifier with the same montage, or start a new session."
        )


def close_open_block(writer: SessionWriter, protocol: Protocol) -> None:
    """Mark a block that never ended as stopped. Its whole trials stay, untrained on."""
    session = writer.session
    for block in (block for block in session.blocks if block.outcome is None):
        samples = session.samples(block.take)
        end = samples.time_of(len(samples) - 1) + 1e-6 if len(samples) else block.start
        cued = Counter(cue.trial for cue in block.whole_cues)
        checked = Counter(cue.trial for cue in block.whole_cues if key_of(cue) in block.checks)
        for trial, count in cued.items():
            expected = count if session.header.origin == "replay" else protocol.trials.repetitions
            if checked[trial] < expected:
                writer.log(TrialInterrupted(end, block.number, trial))
        writer.log(BlockEnded(max(end, block.start), block.number, "stopped"))


def _words(block: Block) -> set[tuple[EpochKey, str]]:
    return {(key_of(cue), cue.word) for cue in block.cues}
