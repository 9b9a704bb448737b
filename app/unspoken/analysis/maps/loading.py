"""Cuts a session into epochs that are long enough for the slowest wavelet and window."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import signal

from unspoken.analysis.data.blinks import blinked, has_blink, session_model
from unspoken.analysis.data.cues import CopyDetector, analysed_blocks, are_paired, trial_numbers
from unspoken.analysis.data.dataset import labelling
from unspoken.analysis.data.epoched import epoch_extent
from unspoken.analysis.data.epochs import UnusableEpochError, Window, cut_epoch, decoded_channels
from unspoken.analysis.maps.classification_map import FOLDS
from unspoken.analysis.maps.cuts import Cuts, Span
from unspoken.arrays import Bools, Floats
from unspoken.decoding.filterbank.bands import NOTCH_QUALITY
from unspoken.errors import SessionError
from unspoken.progress import Progress, counted, part
from unspoken.protocols.model import Protocol
from unspoken.store.block import Block
from unspoken.store.events import Cue
from unspoken.store.session import Session

# The first holds half the longest window and lets its filter settle. The others leave blanks.
_PADS_SECONDS = (1.5, 0.5, 0.0)
_SHARE_WORTH_KEEPING = 0.7
_LOWEST_REDUCED_HZ = 300
_SLOWEST_HZ = 25
_SHORTEST_SPAN_SECONDS = 0.75


@dataclass(frozen=True)
class Spans:
    """The seconds around the go-cue that the ERPs and the maps cover."""

    erp: Span
    maps: Span


@dataclass(frozen=True, eq=False)
class Inspected:
    """A session's long epochs. `unusable` counts lost cues; `blinks` is None without a model."""

    cuts: Cuts
    channels: tuple[str, ...]
    classes: tuple[str, str]
    spans: Spans
    unusable: int
    blinks: Bools | None
    rejects_blinks: bool

    def without_blinks(self) -> Cuts:
        """With them after all, if too few trials would be left."""
        if self.blinks is None:
            return self.cuts
        clean = self.cuts.only(~self.blinks)
        before, after = (min(map(len, each.trials_by_class())) for each in (self.cuts, clean))
        return clean if after >= min(FOLDS, before) else self.cuts

    def as_decoded(self) -> Cuts:
        return self.without_blinks() if self.rejects_blinks else self.cuts


def load_cuts(session: Session, protocol: Protocol, progress: Progress | None = None) -> Inspected:
    """Cut the long epochs. The first class is the task: IMAGINE, or the first of two words."""
    blocks = analysed_blocks(session)
    label_of = labelling(session, blocks, None)
    task, other = sorted(set(label_of.values()))
    if session.eeg.sfreq < _SLOWEST_HZ:
        raise SessionError(f"A sampling rate of {session.eeg.sfreq:g} Hz is too low for it.")
    channels, spans = decoded_channels(session), _spans(session, protocol)
    wanted = [(block, cue) for block in blocks for cue in block.whole_cues if cue.word in label_of]
    window, kept = _longest_window(session, wanted, spans.maps, part(progress, 0, 0.2))
    keys = [(cue.block, cue.trial, label_of[cue.word]) for _, cue in kept]
    trials = Counter(label for *_, label in set(keys))
    if min(trials[task], trials[other]) < 2:
        raise SessionError(
            "Each class needs two trials or more with unbroken signal around the cue."
        )

    step = max(int(session.eeg.sfreq // _LOWEST_REDUCED_HZ), 1)
    offsets = window.offsets(session.eeg.sfreq)
    epochs = np.empty((len(kept), len(channels), len(offsets[::step])), np.float32)
    model, blinks = session_model(session, blocks), np.zeros(len(kept), bool)
    for row, (block, cue) in enumerate(counted(kept, part(progress, 0.2, 1))):
        epoch = cut_epoch(session, block, cue.time, window, channels)
        epochs[row] = _cleaned(session, epoch, step)
        if model and model.channels == channels:
            blinks[row] = has_blink(model, epoch, window)
        elif model:
            blinks[row] = blinked(session, block, cue, window, model)
    cuts = Cuts(
        signal=epochs,
        sfreq=session.eeg.sfreq / step,
        start_seconds=offsets.start / session.eeg.sfreq,
        is_task=np.array([label == task for *_, label in keys]),
        trials=trial_numbers(keys),
        blocks=np.array([block for block, *_ in keys]),
        pairs=trial_numbers(key[:2] for key in keys) if are_paired(blocks) else None,
    )
    unusable, rejects = len(wanted) - len(kept), protocol.decoder.reject_blinks
    return Inspected(
        cuts, channels, (task, other), spans, unusable, blinks if model else None, rejects
    )


def _spans(session: Session, protocol: Protocol) -> Spans:
    """The paradigm's spans, cut down to the epochs if the session was imported from those."""
    spans = protocol.facts.plot_spans(protocol)
    if not (extent := epoch_extent(session)):
        return Spans(*spans)
    first, last = extent[0], extent[1] - 1 / session.eeg.sfreq
    erp, maps = ((max(start, first), min(end, last)) for start, end in spans)
    if erp[1] - erp[0] < _SHORTEST_SPAN_SECONDS:
        raise SessionError("The imported epochs hold too little of the time after the cue.")
    return Spans(erp, maps)


def _longest_window(
    session: Session, wanted: list[tuple[Block, Cue]], span: Span, progress: Progress
) -> tuple[Window, list[tuple[Block, Cue]]]:
    """Shorter, where the long one would lose many epochs that a shorter one keeps."""
    channels, copies = decoded_channels(session), CopyDetector()
    windows = [Window(span[0], span[1] - span[0], pad) for pad in _PADS_SECONDS]
    fitting: list[list[tuple[Block, Cue]]] = [[] for _ in windows]
    for block, cue in counted(wanted, progress):
        for index, window in enumerate(windows):
            try:
                epoch = cut_epoch(session, block, cue.time, window, channels)
            except UnusableEpochError:
                continue
            if not copies.seen(epoch):
                for own in fitting[index:]:
                    own.append((block, cue))
            break
    enough = _SHARE_WORTH_KEEPING * len(fitting[-1])
    return next(each for each in zip(windows, fitting, strict=True) if len(each[1]) >= enough)


def _cleaned(session: Session, epoch: Floats, step: int) -> Floats:
    """Without its offset and the mains line, and with only every `step`th sample."""
    epoch = epoch - epoch[:, :1]
    sfreq = session.eeg.sfreq / step
    if step > 1:
        epoch = signal.resample_poly(epoch, 1, step, axis=1, padtype="line")
    if session.mains_hz and session.mains_hz < sfreq / 2:
        epoch = signal.filtfilt(*signal.iirnotch(session.mains_hz, NOTCH_QUALITY, sfreq), epoch)
    return epoch
