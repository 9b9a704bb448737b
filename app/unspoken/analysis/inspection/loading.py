"""From a stored session to cuts that are long enough for the slowest wavelet and window."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import signal

from unspoken.analysis.blinks import fit_on_blocks, has_blink, stored_model
from unspoken.analysis.epochs import UnusableEpochError, Window, cut_epoch, decoded_channels
from unspoken.analysis.evaluation.dataset import labelling
from unspoken.analysis.evaluation.progress import Progress, counted, part
from unspoken.analysis.inspection.classification_map import FOLDS
from unspoken.analysis.inspection.cuts import Cuts, Span
from unspoken.arrays import Floats
from unspoken.errors import SessionError
from unspoken.monitoring.blinks import BlinkModel
from unspoken.protocols.model import Protocol
from unspoken.store.block import Block
from unspoken.store.events import Cue
from unspoken.store.session import Session

# The first holds half the longest window and lets its filter settle. The others leave blanks.
_PADS_SECONDS = (1.5, 0.5, 0.0)
_SHARE_WORTH_KEEPING = 0.7
_LOWEST_REDUCED_HZ = 300
_NOTCH_QUALITY = 30.0
_SLOWEST_HZ = 25


@dataclass(frozen=True)
class Spans:
    """In seconds from the go-cue. `maps` holds `erp`."""

    erp: Span
    maps: Span

    @classmethod
    def of(cls, protocol: Protocol) -> "Spans":
        if protocol.paradigm == "sliding":
            return cls((-1.0, 1.0), (-1.0, 1.5))
        end = float(np.clip(protocol.timing.performance_seconds, 1, 4))
        return cls((0.0, end), (-0.5, end))


@dataclass(frozen=True, eq=False)
class Inspected:
    """Of `cues`, `unusable` had a gap or an edge within reach, and `blinks` held a blink.

    `blinks` is None without a blink model. They stay in if too few trials would be left.
    """

    cuts: Cuts
    channels: tuple[str, ...]
    classes: tuple[str, str]
    spans: Spans
    cues: int
    unusable: int
    blinks: int | None
    blinks_dropped: bool


def load_cuts(session: Session, protocol: Protocol, progress: Progress | None = None) -> Inspected:
    """The first of `classes` is the task: IMAGINE, or the first of two words."""
    blocks = [block for block in session.blocks if not block.practice and not block.excluded]
    label_of = labelling(session, blocks, None)
    task, other = sorted(set(label_of.values()))
    if session.eeg.sfreq < _SLOWEST_HZ:
        raise SessionError(f"A sampling rate of {session.eeg.sfreq:g} Hz is too low for it.")
    channels, spans = decoded_channels(session), Spans.of(protocol)
    wanted = [(block, cue) for block in blocks for cue in block.whole_cues if cue.word in label_of]
    window, usable = _longest_window(session, wanted, spans.maps, part(progress, 0, 0.2))

    model = stored_model(session.ledger.blink_model) or fit_on_blocks(session, blocks, channels)
    blinked = [
        model.component is not None and _blinked(session, block, cue, window, model)
        for block, cue in counted(usable, part(progress, 0.4, 0.6))
    ]
    clean = [each for each, blink in zip(usable, blinked, strict=True) if not blink]
    dropping = _fewest_trials(clean, label_of) >= min(FOLDS, _fewest_trials(usable, label_of))
    kept = clean if dropping else usable
    if _fewest_trials(kept, label_of) < 2:
        raise SessionError(
            "Each class needs two trials or more with unbroken signal around the cue."
        )

    step = max(int(session.eeg.sfreq // _LOWEST_REDUCED_HZ), 1)
    offsets = window.offsets(session.eeg.sfreq)
    epochs = np.empty((len(kept), len(channels), len(offsets[::step])), np.float32)
    for row, (block, cue) in enumerate(counted(kept, part(progress, 0.6, 1))):
        epochs[row] = _cleaned(session, cut_epoch(session, block, cue.time, window, channels), step)
    numbers: dict[tuple[int, int, str], int] = {}
    keys = [(cue.block, cue.trial, label_of[cue.word]) for _, cue in kept]
    cuts = Cuts(
        signal=epochs,
        sfreq=session.eeg.sfreq / step,
        start_seconds=offsets.start / session.eeg.sfreq,
        is_task=np.array([label == task for *_, label in keys]),
        trials=np.array([numbers.setdefault(key, len(numbers)) for key in keys]),
        blocks=np.array([block for block, *_ in keys]),
    )
    blinks = None if model.component is None else sum(blinked)
    unusable = len(wanted) - len(usable)
    return Inspected(cuts, channels, (task, other), spans, len(wanted), unusable, blinks, dropping)


def _longest_window(
    session: Session, wanted: list[tuple[Block, Cue]], span: Span, progress: Progress
) -> tuple[Window, list[tuple[Block, Cue]]]:
    """Shorter, where the long one would lose many epochs that a shorter one keeps."""
    channels = decoded_channels(session)
    windows = [Window(span[0], span[1] - span[0], pad) for pad in _PADS_SECONDS]
    fitting: list[list[tuple[Block, Cue]]] = [[] for _ in windows]
    for block, cue in counted(wanted, progress):
        for index, window in enumerate(windows):
            try:
                cut_epoch(session, block, cue.time, window, channels)
            except UnusableEpochError:
                continue
            for own in fitting[index:]:
                own.append((block, cue))
            break
    enough = _SHARE_WORTH_KEEPING * len(fitting[-1])
    return next(each for each in zip(windows, fitting, strict=True) if len(each[1]) >= enough)


def _blinked(session: Session, block: Block, cue: Cue, window: Window, model: BlinkModel) -> bool:
    try:
        return has_blink(model, cut_epoch(session, block, cue.time, window, model.channels), window)
    except UnusableEpochError:
        return False


def _fewest_trials(cues: list[tuple[Block, Cue]], label_of: dict[str, str]) -> int:
    trials = {(cue.block, cue.trial, label_of[cue.word]) for _, cue in cues}
    counts = Counter(label for *_, label in trials)
    return min(counts[label] for label in label_of.values())


def _cleaned(session: Session, epoch: Floats, step: int) -> Floats:
    """Without its offset and the mains line, and with only every `step`th sample."""
    epoch = epoch - epoch[:, :1]
    sfreq = session.eeg.sfreq / step
    if step > 1:
        epoch = signal.resample_poly(epoch, 1, step, axis=1, padtype="line")
    if session.mains_hz and session.mains_hz < sfreq / 2:
        epoch = signal.filtfilt(*signal.iirnotch(session.mains_hz, _NOTCH_QUALITY, sfreq), epoch)
    return epoch
