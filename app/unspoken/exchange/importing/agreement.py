"""Whether several files can be the blocks of one session."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from math import isclose

from unspoken.errors import ExchangeError
from unspoken.exchange.importing.channels import eeg_names
from unspoken.exchange.importing.recording import Recording, listing
from unspoken.store.streams import Channel, Device, Stream

_APART = "Import them one at a time"


def aligned(recordings: Sequence[Recording], *, drop_extras: bool) -> list[Recording]:
    """Check that the recordings agree, and give all the first one's order of channels.

    With `drop_extras`, channels that some lack are dropped instead of refused.
    """
    first = recordings[0]
    channels = first.signal.channels
    if drop_extras:
        channels = tuple(c for c in channels if all(c in r.signal.channels for r in recordings))
    for other in recordings[1:]:
        if not isclose(other.signal.sfreq, first.signal.sfreq, rel_tol=1e-6):
            raise ExchangeError(
                f"{first.name} is sampled at {first.signal.sfreq:g} Hz and {other.name} at "
                f"{other.signal.sfreq:g} Hz, so they cannot be one session. {_APART}."
            )
        if not drop_extras:
            _check_channels(first, other)
        if len({first.subject, other.subject} - {None}) > 1:
            raise ExchangeError(
                f"{first.name} and {other.name} are from different participants. {_APART}."
            )
    return [_arranged(recording, channels) for recording in recordings]


def _check_channels(first: Recording, other: Recording) -> None:
    ours, theirs = ({(c.name, c.kind) for c in r.signal.channels} for r in (first, other))
    differences = [
        f"only {recording.name} has {listing(sorted(name for name, _ in extra))}"
        for recording, extra in ((first, ours - theirs), (other, theirs - ours))
        if extra
    ]
    if differences:
        raise ExchangeError(
            f"The files have different channels: {'; '.join(differences)}. {_APART}, or choose "
            "shared channels with --channels."
        )


def _arranged(recording: Recording, channels: tuple[Channel, ...]) -> Recording:
    signal = recording.signal
    columns = [signal.names.index(channel.name) for channel in channels]
    if columns == list(range(len(signal.channels))):
        return recording
    warnings = recording.warnings
    if dropped := [name for n, name in enumerate(signal.names) if n not in columns]:
        warnings += (f"{recording.name}: left out, as other files lack it: {listing(dropped)}.",)
    return replace(recording, signal=signal.taking(columns, channels), warnings=warnings)


def shared_device(recordings: Sequence[Recording]) -> Device:
    """The session's device, with the streams that the recordings share."""
    first = recordings[0]
    if not eeg_names(first):
        raise ExchangeError(
            f"{first.name} has no EEG channel, only {listing(first.signal.names)}. If some of "
            "those are EEG, choose them with --channels."
        )
    motions = {
        Stream("motion", each.motion.sfreq, each.motion.channels): each.name
        for each in recordings
        if each.motion
    }
    if len(motions) > 1:
        raise ExchangeError(
            f"{listing(motions.values())} differ in their motion channels or rate. {_APART}."
        )
    return replace(
        first.device,
        streams=(Stream("eeg", first.signal.sfreq, first.signal.channels), *motions),
        simulated=any(each.device.simulated for each in recordings),
    )


def copy_warnings(recordings: Sequence[Recording]) -> list[str]:
    """A warning for each group of recordings that seem to hold the same samples."""
    by_content: dict[bytes, list[str]] = {}
    for recording in recordings if len(recordings) > 1 else ():
        peek = recording.signal.peek()
        if (peek != peek[0]).any():
            digest = hashlib.sha256(peek.tobytes()).digest()
            by_content.setdefault(digest, []).append(recording.name)
    return [
        f"{listing(names)} seem to hold the same samples. A decoder that is trained on one and "
        "tested on another will look better than it is."
        for names in by_content.values()
        if len(names) > 1
    ]
