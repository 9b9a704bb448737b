"""Loads a stored session as labelled epochs of two classes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from operator import attrgetter
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from unspoken.analysis.data.blinks import blinked, session_model
from unspoken.analysis.data.channels import left_out_warnings
from unspoken.analysis.data.cues import (
    CopyDetector,
    analysed_blocks,
    are_paired,
    losses,
    trial_numbers,
    words_of,
)
from unspoken.analysis.data.epoched import window_warnings
from unspoken.analysis.data.epochs import (
    USUAL_MAINS_HZ,
    UnusableEpochError,
    Window,
    cut_epoch,
    decoded_channels,
)
from unspoken.analysis.data.origin import STOPPED_ON_SCORES, early_end
from unspoken.analysis.data.ties import Tie, find_tie
from unspoken.analysis.evaluation.provenance import fair_protocol
from unspoken.arrays import Bools, Floats, Ints
from unspoken.errors import SessionError
from unspoken.monitoring.blinks import BlinkModel
from unspoken.protocols.model import Protocol
from unspoken.store.block import Block
from unspoken.store.events import IMAGINE, REST, Cue, class_of
from unspoken.store.session import Session

_MOST_WORDS_LISTED = 8
_PER_EPOCH = ("epochs", "labels", "words", "trials", "blocks", "times", "blinks")


@dataclass(frozen=True, eq=False)
class Dataset:
    """A session's labelled epochs, in the order of recording.

    `epochs` is (epochs, channels, samples) in µV, padding included. The other arrays are (epochs,).
    `trials` is unique over the session. `times` holds the go-cues, each on the clock of its block's
    take. `blinks` flags the epochs with a blink, and is None without a blink model. If
    `paired`, a trial has one cue of each class in an order that a coin decided, though it may have
    lost one. `blink_clarity` is that of the blink model. `tie` says what an import's classes are
    tied to, if anything.
    """

    epochs: Floats = field(repr=False)
    labels: NDArray[np.str_] = field(repr=False)
    words: NDArray[np.str_] = field(repr=False)
    trials: Ints = field(repr=False)
    blocks: Ints = field(repr=False)
    times: Floats = field(repr=False)
    blinks: Bools | None = field(repr=False)
    sfreq: float
    channels: tuple[str, ...]
    window: Window
    protocol: Protocol = field(repr=False)
    classes: tuple[str, str]
    mains_hz: float = USUAL_MAINS_HZ
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    paired: bool = False
    blink_clarity: float | None = None
    tie: Tie | None = None

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def is_second_class(self) -> Bools:
        """The labels as booleans, (epochs,): true for `classes[1]`."""
        return self.labels == self.classes[1]

    @property
    def trial_count(self) -> int:
        """The number of distinct trials. A trial may hold several epochs."""
        return len(np.unique(self.trials))

    @property
    def whole_pairs(self) -> Ints:
        """The rows of the earlier and the later epoch of each whole pair, (pairs, 2)."""
        earlier = np.flatnonzero(self.trials[:-1] == self.trials[1:])
        return np.column_stack([earlier, earlier + 1])

    def only(self, kept: Bools) -> Self:
        """Keep the epochs for which `kept`, (epochs,), is true."""
        arrays: dict[str, Any] = {name: getattr(self, name) for name in _PER_EPOCH}
        return replace(self, **{name: a[kept] for name, a in arrays.items() if a is not None})

    def without_blinks(self) -> Self:
        """Drop the epochs that are flagged for a blink."""
        return self if self.blinks is None or not self.blinks.any() else self.only(~self.blinks)

    def holds(self, window: Window) -> bool:
        """Whether `window` lies inside this one, with its padding."""
        own, wanted = self.window.offsets(self.sfreq), window.offsets(self.sfreq)
        return own.start <= wanted.start and wanted.stop <= own.stop

    def within(self, window: Window) -> Self:
        """Crop the epochs to a window that lies inside this one, without copying them."""
        if not self.holds(window):
            raise ValueError(f"{window} does not lie within {self.window}.")
        own, wanted = self.window.offsets(self.sfreq), window.offsets(self.sfreq)
        samples = slice(wanted.start - own.start, wanted.stop - own.start)
        return replace(self, epochs=self.epochs[..., samples], window=window)


def load_dataset(
    session: Session,
    *,
    classes: tuple[str, str] | None = None,
    window: Window | None = None,
    flag_blinks: bool = True,
    keep_blinks: bool = False,
) -> Dataset:
    """Cut and label the epochs of a session's analysed blocks.

    `classes` names two words; None is detection, IMAGINE against NONE. Without `flag_blinks`,
    blinks are looked for only if the protocol rejects them. With `keep_blinks`, they stay in even
    if it does.
    """
    protocol, warnings = fair_protocol(session)
    blocks = analysed_blocks(session)
    names = decoded_channels(session)
    label_of = labelling(session, blocks, classes)
    rejecting = protocol.decoder.reject_blinks and not keep_blinks
    model = session_model(session, blocks) if flag_blinks or rejecting else None
    dataset = cut_dataset(session, blocks, label_of, protocol, names, model, window)
    warnings += left_out_warnings(session, names)
    warnings += dataset.warnings + (STOPPED_ON_SCORES,) * bool(early_end(session))
    if rejecting and not model:
        warnings += ("No blink component was found, so no epoch is rejected for a blink.",)
    if rejecting:
        dataset = dataset.without_blinks()
    for label in dataset.classes:
        if label not in dataset.labels:
            if unfit := window_warnings(session, *astuple(dataset.window)):
                raise SessionError(unfit[0])
            raise SessionError(
                f"No epoch of {label} is usable: each has a gap or a blink, or lies too near the "
                "edge of its block. See `unspoken inspect`, and record the session again."
            )
    return replace(dataset, warnings=warnings)


def labelling(
    session: Session, blocks: Sequence[Block], classes: tuple[str, str] | None
) -> dict[str, str]:
    """Map each word that takes part to its class. Raises SessionError without two classes."""
    words = words_of(blocks)
    listed = ", ".join(words[:_MOST_WORDS_LISTED])
    if not words:
        raise SessionError(
            f"{session.path} has no cues outside practice and excluded blocks. Run a protocol, or "
            "import the recording with --map or --events."
        )
    if classes and set(classes) != {IMAGINE, REST}:
        if len(set(classes)) != 2 or not set(classes) <= set(words):
            raise SessionError(
                f"Cannot tell {' from '.join(classes)}. Give two different words of: {listed}."
            )
        return {word: word for word in classes}
    if len(words) == 1:
        raise SessionError(
            f"Every cue in {session.path} is {listed}, and two classes are needed. Record both, "
            f"or import the recording with a map such as T0={REST},T1=LEFT."
        )
    if REST in words:
        return {word: class_of(word) for word in words}
    if len(words) == 2 and not classes:
        return {word: word for word in words}
    raise SessionError(
        f"{session.path} has no {REST} (rest) cues, only {listed}. Choose two words with "
        f"`evaluate --classes A,B`, or import it with a map such as T0={REST},T1=LEFT."
    )


def cues_in_order(blocks: Sequence[Block]) -> list[tuple[Block, Cue]]:
    """Each cue of a whole trial with its block, in the order of recording."""
    by_time = attrgetter("time")
    return [(block, cue) for block in blocks for cue in sorted(block.whole_cues, key=by_time)]


def cut_dataset(
    session: Session,
    blocks: Sequence[Block],
    label_of: dict[str, str],
    protocol: Protocol,
    channels: tuple[str, ...],
    blink_model: BlinkModel | None,
    window: Window | None = None,
) -> Dataset:
    """Cut an epoch for each cue whose word is in `label_of`.

    Unusable epochs and copies are left out, with a warning. Epochs with a blink are flagged, and
    stay in.
    """
    window = window or Window.of(protocol.decoder)
    wanted = [(block, cue) for block, cue in cues_in_order(blocks) if cue.word in label_of]
    shape = (len(wanted), len(channels), len(window.offsets(session.eeg.sfreq)))
    epochs = np.empty(shape, np.float32)
    cues: list[Cue] = []
    blinks = []
    lost: Counter[str] = Counter()
    copies = CopyDetector()
    for block, cue in wanted:
        try:
            epochs[len(cues)] = cut_epoch(session, block, cue.time, window, channels)
            if copies.seen(epochs[len(cues)]):
                raise UnusableEpochError("copy")
        except UnusableEpochError as error:
            lost[error.reason] += 1
            continue
        cues.append(cue)
        blinks.append(bool(blink_model and blinked(session, block, cue, window, blink_model)))
    first, second = sorted(set(label_of.values()))
    tie = find_tie(session, cues, label_of)
    return Dataset(
        epochs=epochs[: len(cues)],
        labels=np.array([label_of[cue.word] for cue in cues], str),
        words=np.array([cue.word for cue in cues], str),
        trials=trial_numbers((cue.block, cue.trial) for cue in cues),
        blocks=np.array([cue.block for cue in cues], int),
        times=np.array([cue.time for cue in cues], float),
        blinks=np.array(blinks, bool) if blink_model else None,
        sfreq=session.eeg.sfreq,
        channels=channels,
        window=window,
        protocol=protocol,
        classes=(first, second),
        mains_hz=session.mains_hz or USUAL_MAINS_HZ,
        simulated=session.simulated,
        warnings=losses(lost, len(wanted)) + ((tie.sentence,) if tie else ()),
        paired=REST in label_of and are_paired(blocks),
        blink_clarity=blink_model.clarity if blink_model else None,
        tie=tie,
    )
