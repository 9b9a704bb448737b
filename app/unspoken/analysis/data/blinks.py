"""Finds the blinks in a stored session, and flags the epochs that hold one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from unspoken.analysis.data.channels import chosen_channels
from unspoken.analysis.data.epoched import epoch_markers
from unspoken.analysis.data.epochs import UnusableEpochError, Window, cut_epoch
from unspoken.analysis.data.snapshot import remembered
from unspoken.analysis.evaluation.provenance import own_protocol
from unspoken.arrays import Floats
from unspoken.errors import SessionError
from unspoken.monitoring.blink_balance import BlinkBalance, blink_balance
from unspoken.monitoring.blink_clarity import NO_COMPONENT, warning_about
from unspoken.monitoring.blinks import BlinkModel, fit_blink_model
from unspoken.store.block import Block, key_of
from unspoken.store.events import BlinkModelChosen, Cue
from unspoken.store.session import Session

# A blink that peaks just outside a window still reaches into it.
_REACH_SECONDS = 0.1
_FITTED_VALUES = 2**25
_PIECE_SECONDS, _OVERLAP_SECONDS = 120, 2


@dataclass(frozen=True)
class Blink:
    """One blink. `onset` is its peak, in seconds from the block's first sample."""

    block: int
    onset: float


@dataclass(frozen=True)
class BlinkSurvey:
    """A session's blinks, and their rates by class.

    `calibrated` is true if the blink model was stored with the session, not fitted afterwards.
    `clarity` is that of the session's least clear model, on the blocks that it served. `warning`
    says why the blinks cannot be trusted and what to do, and is None if they are `reliable`.
    """

    component_found: bool
    calibrated: bool
    blinks: tuple[Blink, ...]
    balance: BlinkBalance
    clarity: float
    reliable: bool
    warning: str | None


def stored_model(chosen: BlinkModelChosen | None) -> BlinkModel | None:
    """Load a logged blink model. None if there is none, or it has no blink component."""
    try:
        model = BlinkModel.from_json(chosen.model) if chosen else None
    except ValueError as error:
        raise SessionError(f"The session's blink model is damaged: {error}") from None
    return model if model and model.component is not None else None


def fit_on_blocks(
    session: Session, blocks: Sequence[Block], channels: tuple[str, ...]
) -> BlinkModel:
    """Fit a blink model on these blocks, using only the start of each if they are long."""
    return fit_blink_model(_starts(session, blocks, channels), session.eeg.sfreq, channels)


def session_model(session: Session, blocks: Sequence[Block]) -> BlinkModel | None:
    """Return the session's stored blink model, or else fit one on `blocks`.

    Either is judged on `blocks`, since an electrode may have failed after calibration. Returns
    None if no blink component is found.
    """
    key = ("blink model", *(block.number for block in blocks))
    return remembered(session, key, lambda: _session_model(session, blocks))


def _session_model(session: Session, blocks: Sequence[Block]) -> BlinkModel | None:
    if calibrated := stored_model(session.ledger.blink_model):
        return calibrated.judged_on(_starts(session, blocks, calibrated.channels))
    fitted = fit_on_blocks(session, blocks, chosen_channels(session))
    return None if fitted.component is None else fitted


def blinked(session: Session, block: Block, cue: Cue, window: Window, model: BlinkModel) -> bool:
    """Whether a cue's window holds a blink. False if the epoch cannot be cut."""
    try:
        return has_blink(model, cut_epoch(session, block, cue.time, window, model.channels), window)
    except UnusableEpochError:
        return False


def has_blink(model: BlinkModel, epoch: Floats, window: Window) -> bool:
    """Whether an epoch's window holds a blink.

    `epoch` is (the model's channels, samples), padding included.
    """
    return _within(model.detect(epoch.T) / model.sfreq - window.pad_seconds, window)


def blink_survey(session: Session) -> BlinkSurvey:
    """Find a session's blinks, with its stored model or else one fitted on its signal."""
    calibrated = stored_model(session.ledger.blink_model)
    blocks = [block for block in session.blocks if session.span(block)]
    model = calibrated or session_model(session, blocks)
    if not model:
        return BlinkSurvey(False, False, (), blink_balance([]), 0.0, False, NO_COMPONENT)
    blinks, clarity = tuple(find_blinks(session, model)), _lowest_clarity(session, blocks, model)
    balance, warning = _balance_of(session, blinks), warning_about(clarity)
    return BlinkSurvey(True, bool(calibrated), blinks, balance, clarity, not warning, warning)


def find_blinks(session: Session, fallback: BlinkModel) -> list[Blink]:
    """List every block's blinks, using the model in force in it, or else `fallback`."""
    sfreq = session.eeg.sfreq
    piece, overlap = round(_PIECE_SECONDS * sfreq), round(_OVERLAP_SECONDS * sfreq)
    blinks = []
    for block in session.blocks:
        model = stored_model(block.blink_model) or fallback
        span, samples = session.span(block), session.samples(block.take)
        stretches = _stretches(session, block, span)
        for whole, first in ((each, n) for each in stretches for n in range(0, len(each), piece)):
            own, read = whole[first : first + piece], whole[max(first - overlap, 0) :]
            read = range(read.start, min(own.stop + overlap, whole.stop))
            peaks = model.detect(_signal(session, block, read, model.channels)) + read.start
            blinks += [
                Blink(block.number, samples.time_of(peak) - samples.time_of(span.start))
                for peak in peaks.tolist()
                if peak in own
            ]
    return blinks


def live_balance(session: Session) -> BlinkBalance:
    """Blink rates by class, from the flags that were set during the run."""
    return _by_class(
        (cue, check.blink)
        for block in session.blocks
        for cue in block.whole_cues
        if (check := block.checks.get(key_of(cue))) and check.blink is not None
    )


def _lowest_clarity(session: Session, blocks: Sequence[Block], fallback: BlinkModel) -> float:
    served: dict[BlinkModel, list[Block]] = {}
    for block in blocks:
        served.setdefault(stored_model(block.blink_model) or fallback, []).append(block)
    judged = (each.judged_on(_starts(session, own, each.channels)) for each, own in served.items())
    return min((each.clarity or 0.0 for each in judged), default=0.0)


def _balance_of(session: Session, blinks: Sequence[Blink]) -> BlinkBalance:
    window = Window.of(own_protocol(session).decoder)
    flags = []
    for block in filter(session.span, session.blocks):
        first = session.samples(block.take).time_of(session.span(block).start)
        peaks = np.array([first + blink.onset for blink in blinks if blink.block == block.number])
        flags += [
            (cue, _within(peaks - cue.time - window.start_seconds, window))
            for cue in block.whole_cues
        ]
    return _by_class(flags)


def _within(peaks: Floats, window: Window) -> bool:
    """Whether any of `peaks`, in seconds from the window's start, reaches into the window."""
    return bool(np.any((peaks >= -_REACH_SECONDS) & (peaks <= window.seconds + _REACH_SECONDS)))


def _by_class(flags: Iterable[tuple[Cue, bool]]) -> BlinkBalance:
    trials: dict[tuple[int, int, str], list[bool]] = {}
    for cue, flag in flags:
        trials.setdefault((cue.block, cue.trial, cue.label), []).append(flag)
    return blink_balance([(label, own) for (*_, label), own in trials.items()])


def _starts(session: Session, blocks: Sequence[Block], channels: tuple[str, ...]) -> list[Floats]:
    """Each block's signal, or its start if the blocks are long."""
    most = _FITTED_VALUES // (len(session.eeg.channels) * max(len(blocks), 1))
    return [
        _signal(session, block, stretch, channels)
        for block in blocks
        for stretch in _stretches(session, block, session.span(block)[:most])
        if stretch
    ]


def _stretches(session: Session, block: Block, span: range) -> list[range]:
    """`span` cut between imported epochs, so that no filter runs from one into the next."""
    if not epoch_markers(session):
        return [span]
    gaps = session.samples(block.take).gaps(span.start, span.stop)
    edges = [span.start, *(gap.index for gap in gaps if not gap.invalid), span.stop]
    return [range(*each) for each in pairwise(edges)]


def _signal(session: Session, block: Block, span: range, channels: tuple[str, ...]) -> Floats:
    return session.samples(block.take).read(span.start, span.stop)[:, session.eeg.columns(channels)]
