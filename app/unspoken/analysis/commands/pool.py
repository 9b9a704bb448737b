"""Loads a stored session as the band powers of its commands."""

from collections import Counter
from dataclasses import astuple, dataclass, field, replace
from itertools import pairwise

import numpy as np

from unspoken.analysis.data.blinks import has_blink, stored_model
from unspoken.analysis.data.channels import command_channels, left_out_warnings
from unspoken.analysis.data.cues import CopyDetector, analysed_blocks, losses, trial_numbers
from unspoken.analysis.data.dataset import cues_in_order
from unspoken.analysis.data.epoched import fitted_window, window_warnings
from unspoken.analysis.data.epochs import (
    USUAL_MAINS_HZ,
    UnusableEpochError,
    Window,
    cut_epoch,
)
from unspoken.analysis.evaluation.provenance import fair_protocol
from unspoken.arrays import Floats, Ints
from unspoken.decoding.psd_svm.band_powers import SEGMENT_SECONDS, BandPowers
from unspoken.decoding.psd_svm.trials import TrialFeatures
from unspoken.errors import SessionError
from unspoken.progress import Progress, counted
from unspoken.protocols.model import Protocol
from unspoken.store.block import Block
from unspoken.store.events import REST, Cue
from unspoken.store.session import Session

# Enough for two folds, whose training halves can each be split again for tuning.
FEWEST_TRIALS = 4
_IMPORTED_WINDOW = Window(0.0, 4.0, 0.25)


@dataclass(frozen=True, eq=False)
class Pool:
    """The commands to choose from, and the features of their trials.

    `trials.classes` indexes `commands` and `kinds`. `blocks` is (epochs,).
    """

    commands: tuple[str, ...]
    kinds: tuple[str | None, ...]
    trials: TrialFeatures = field(repr=False)
    blocks: Ints = field(repr=False)
    bands: str = "ten-hertz"
    simulated: bool = False
    warnings: tuple[str, ...] = ()

    def named(self, classes: tuple[int, ...]) -> tuple[str, ...]:
        """The names of the commands with these indices."""
        return tuple(self.commands[each] for each in classes)


def load_pool(session: Session, bands: str | None = None, progress: Progress | None = None) -> Pool:
    """Compute the band powers of every usable command epoch.

    Commands with too few trials are left out, with a warning. Raises SessionError if fewer than two
    remain.
    """
    protocol, warnings = fair_protocol(session)
    blocks = analysed_blocks(session)
    cues = [(block, cue) for block, cue in cues_in_order(blocks) if cue.word != REST]
    window = command_window(session, protocol)
    if not session.protocol_path:
        warnings = window_warnings(session, *astuple(_imported_window(blocks)))
    powers = BandPowers(
        session.eeg.sfreq,
        bands=bands or protocol.decoder.bands,
        mains_hz=session.mains_hz or USUAL_MAINS_HZ,
        pad_seconds=window.pad_seconds,
    )
    rejecting = bool(session.protocol_path) and protocol.decoder.reject_blinks
    usable: list[tuple[Cue, Floats]] = []
    lost: Counter[str] = Counter()
    copies = CopyDetector()
    for block, cue in counted(cues, progress):
        try:
            own = _features(session, block, cue, window, powers, rejecting)
            if copies.seen(own):
                raise UnusableEpochError("copy")
            usable.append((cue, own))
        except UnusableEpochError as error:
            lost[error.reason] += 1
        except ValueError as error:
            raise SessionError(str(error)) from None
    warnings += left_out_warnings(session, command_channels(session)) + losses(lost, len(cues))
    counts = Counter(word for word, _, _ in {(c.word, c.block, c.trial) for c, _ in usable})
    words = _in_protocol_order({cue.word for _, cue in cues}, protocol, session)
    commands = tuple(word for word in words if counts[word] >= FEWEST_TRIALS)
    warnings += tuple(
        f"{word} is left out: it has {counts[word]} usable trials, and needs {FEWEST_TRIALS}."
        for word in words
        if word not in commands
    )
    if len(commands) < 2:
        raise SessionError(
            f"Choosing needs two or more commands with at least {FEWEST_TRIALS} usable trials "
            f"each, and {session.path} has {len(commands) or 'none'}. Run the commands protocol, "
            "or import the recording with --map or --events."
        )
    kept, features = zip(*(each for each in usable if each[0].word in commands), strict=True)
    trials = TrialFeatures(
        np.array(features),
        np.array([commands.index(cue.word) for cue in kept]),
        # An imported trial may hold several commands. Each counts as a trial of its own.
        trial_numbers((cue.block, cue.trial, cue.word) for cue in kept),
    )
    # An import has no protocol, so its words have no kind, even if spelt like the default's.
    known = [protocol.word(text) if session.protocol_path else None for text in commands]
    return Pool(
        commands=commands,
        kinds=tuple(word.kind if word else None for word in known),
        trials=trials,
        blocks=np.array([cue.block for cue in kept]),
        bands=powers.bands,
        simulated=session.simulated,
        warnings=warnings,
    )


def command_window(session: Session, protocol: Protocol) -> Window:
    """The window to decode: the protocol's, or for an import up to 4 s from the cue."""
    if session.protocol_path:
        return Window.of(protocol.decoder)
    usual = _imported_window(analysed_blocks(session))
    return Window(*fitted_window(session, *astuple(usual)))


def _features(
    session: Session, block: Block, cue: Cue, window: Window, powers: BandPowers, rejecting: bool
) -> Floats:
    model = stored_model(session.ledger.blink_model) if rejecting else None
    if model and has_blink(
        model, cut_epoch(session, block, cue.time, window, model.channels), window
    ):
        raise UnusableEpochError("blink")
    features = powers.of_epoch(
        cut_epoch(session, block, cue.time, window, command_channels(session))
    )
    if np.isnan(features).any():
        raise UnusableEpochError("flat")
    return features


def _imported_window(blocks: list[Block]) -> Window:
    """The paper's 4 s, or less where that would reach into the next command's trial."""
    times = (sorted(cue.time for cue in block.whole_cues if cue.word != REST) for block in blocks)
    gaps = [later - earlier for own in times for earlier, later in pairwise(own)]
    seconds = min([_IMPORTED_WINDOW.seconds, *gaps])
    if seconds < SEGMENT_SECONDS:
        raise SessionError(
            f"Two commands are cued only {seconds:.2f} s apart, so their trials would share "
            "signal. Import the recording with --map or --events, leaving out other markers."
        )
    return replace(_IMPORTED_WINDOW, seconds=seconds)


def _in_protocol_order(words: set[str], protocol: Protocol, session: Session) -> list[str]:
    listed = [word.text for word in protocol.words] if session.protocol_path else []
    return [word for word in listed if word in words] + sorted(words - set(listed))
