"""Surveys each electrode's quality over a stored session, with the checks of the Fit step."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from unspoken.analysis.data.epoched import epoch_extent
from unspoken.arrays import Bools, Floats
from unspoken.errors import SessionError
from unspoken.monitoring.faults import Fault
from unspoken.monitoring.measures import SEGMENT_SECONDS
from unspoken.monitoring.quality import WINDOW_SECONDS, assess
from unspoken.progress import Progress, unwatched
from unspoken.store.block import Block
from unspoken.store.session import Session

_LOOKS = 240
_TROUBLED_SHARE = 0.2


@dataclass(frozen=True)
class ElectrodeSummary:
    """One electrode's quality over a session.

    The amplitudes are medians. `faulty` is the share of windows with any fault, and `fault` is the
    commonest one.
    """

    name: str
    rms_uv: float
    mains_uv: float
    faulty: float
    fault: Fault | None

    @property
    def troubled(self) -> bool:
        """Whether it had a fault in a fifth of the windows or more."""
        return self.faulty >= _TROUBLED_SHARE


@dataclass(frozen=True, eq=False)
class ElectrodeSurvey:
    """The quality of every electrode, from `looks` windows that last `seconds` each.

    `faulty` is the share of windows with a fault, (electrodes, blocks). `spectrum` is the median,
    (electrodes, frequencies) in µV²/Hz. `bad_ground` is the share that point to the ground.
    """

    looks: int
    seconds: float
    electrodes: tuple[ElectrodeSummary, ...]
    blocks: tuple[int, ...]
    faulty: Floats
    bad_ground: float
    frequencies: Floats
    spectrum: Floats

    @property
    def ground_troubled(self) -> bool:
        """Whether the ground was poor in a fifth of the windows or more."""
        return self.bad_ground >= _TROUBLED_SHARE


def survey_electrodes(
    session: Session, channels: tuple[str, ...], progress: Progress = unwatched
) -> ElectrodeSurvey:
    """Run the signal checks on windows spread evenly over each block."""
    sfreq, columns = session.eeg.sfreq, session.eeg.columns(channels)
    extent = epoch_extent(session)
    seconds = min(WINDOW_SECONDS, extent[1] - extent[0]) if extent else WINDOW_SECONDS
    length = round(max(seconds, SEGMENT_SECONDS) * sfreq)
    room = {block.number: _room_for(session, block, length) for block in session.blocks}
    blocks = [block for block in session.blocks if room[block.number][1]]
    if not blocks:
        raise SessionError(f"No block holds {length / sfreq:.3g} s of unbroken signal.")
    looks, numbers = [], []
    for index, block in enumerate(blocks):
        (starts, most), samples = room[block.number], session.samples(block.take)
        count = min(most, max(_LOOKS // len(blocks), 5))
        for look, place in enumerate(np.linspace(0, len(starts) - 1, count, dtype=int)):
            progress((index + look / count) / len(blocks))
            window = samples.read(starts[place], starts[place] + length)[:, columns]
            looks.append(assess(window, sfreq, channels, rail_uv=session.header.device.rail_uv))
            numbers.append(block.number)

    by_channel = list(zip(*(look.channels for look in looks), strict=True))
    faulty: Bools = np.array([[each.fault is not None for each in own] for own in by_channel])
    electrodes = []
    for own, at_fault in zip(by_channel, faulty, strict=True):
        faults = Counter(each.fault for each in own if each.fault)
        electrodes.append(
            ElectrodeSummary(
                own[0].name,
                float(np.median([each.rms_uv for each in own])),
                float(np.median([each.mains_uv for each in own])),
                float(at_fault.mean()),
                faults.most_common(1)[0][0] if faults else None,
            )
        )
    return ElectrodeSurvey(
        len(looks),
        length / sfreq,
        tuple(electrodes),
        tuple(block.number for block in blocks),
        np.transpose([faulty[:, np.equal(numbers, each.number)].mean(axis=1) for each in blocks]),
        float(np.mean([look.bad_ground for look in looks])),
        looks[0].frequencies,
        np.median([look.spectrum for look in looks], axis=0),
    )


def _room_for(session: Session, block: Block, length: int) -> tuple[Sequence[int], int]:
    """The samples at which a window may start, and how many windows fit in the block.

    No window joins two imported epochs, as the step between them would look like a fault.
    """
    span = session.span(block)
    if not epoch_extent(session):
        return range(span.start, span.stop - length + 1), len(span) // length
    gaps = session.samples(block.take).gaps(span.start, span.stop)
    edges = [span.start, *(gap.index for gap in gaps if not gap.invalid), span.stop]
    starts = [start for start, stop in pairwise(edges) if stop - start >= length]
    return starts, len(starts)
