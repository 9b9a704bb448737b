"""From MNE's `Raw` to a recording."""

import io
from bisect import bisect_left
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, redirect_stdout
from dataclasses import replace
from typing import Any

from unspoken.arrays import Floats
from unspoken.electrodes import standard_name
from unspoken.exchange.importing.channels import identified
from unspoken.exchange.importing.recording import (
    UNKNOWN_DEVICE,
    Occurrence,
    Recording,
    Signal,
    check_channel_count,
    check_sfreq,
    cut_short,
)
from unspoken.text import SIMULATED_NOTICE


def quietly() -> AbstractContextManager[object]:
    """Discard what a library prints, which would spoil a command's JSON."""
    return redirect_stdout(io.StringIO())


def listed_channels(raw: Any) -> list[tuple[str, str, str]]:
    """Each channel's (label, type, unit), as MNE has them."""
    from mne.io.constants import FIFF

    return [
        (each["ch_name"], kind, "V" if each["unit"] == FIFF.FIFF_UNIT_V and kind != "stim" else "")
        for each, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
    ]


def recording_of(
    name: str, raw: Any, listed: Sequence[tuple[str, str, str]] = (), *, whole: bool = True
) -> Recording:
    """The recording in `raw`, with its annotations. `listed` corrects `listed_channels`.

    Unless the file is `whole`, it ends at the last sample that can be read.
    """
    count = int(raw.n_times) if whole else readable_samples(raw)

    def read(start: int, stop: int) -> Floats:
        with quietly():
            return raw.get_data(start=start, stop=stop, verbose="critical").T

    recording, notes = described(name, raw, count, read, listed), raw.annotations
    events = tuple(
        Occurrence(float(onset - raw.first_time), float(duration), label)
        for onset, duration, label in zip(
            notes.onset, notes.duration, notes.description.tolist(), strict=True
        )
    )
    cut = () if whole else (cut_short(name, recording.signal.end),)
    return replace(recording, events=events, warnings=recording.warnings + cut)


def described(
    name: str,
    source: Any,
    count: int,
    read: Callable[[int, int], Floats],
    listed: Sequence[tuple[str, str, str]] = (),
) -> Recording:
    """A recording of these samples, with what the `info` of MNE's `Raw` or `Epochs` says."""
    info = source.info
    check_sfreq(name, sfreq := float(info["sfreq"]))
    check_channel_count(name, len(source.ch_names))
    channels, warnings = identified(name, listed or listed_channels(source))
    return Recording(
        name,
        Signal(sfreq, tuple(channels), count, read),
        wall=info["meas_date"],
        device=replace(UNKNOWN_DEVICE, simulated=SIMULATED_NOTICE in (info["description"] or "")),
        warnings=tuple(warnings),
        bad=tuple(map(standard_name, info["bads"])),
    )


def readable_samples(raw: Any) -> int:
    """The number of samples that the file really holds."""

    def unreadable(index: int) -> bool:
        try:
            with quietly():
                raw.get_data(start=index, stop=index + 1, verbose="critical")
        except (ValueError, AttributeError, AssertionError, RuntimeError):
            return True
        return False

    return bisect_left(range(raw.n_times), True, key=unreadable)
