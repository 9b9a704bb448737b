"""Loads a session's epochs with a window of the user's choice, and says what could flatter it."""

from dataclasses import astuple, replace
from itertools import pairwise

from unspoken.analysis.data.dataset import Dataset, cues_in_order, load_dataset
from unspoken.analysis.data.epoched import fitted_window, window_warnings
from unspoken.analysis.data.epochs import Window
from unspoken.analysis.evaluation.provenance import fair_protocol
from unspoken.analysis.evaluation.search import cue_in
from unspoken.errors import SessionError
from unspoken.store.session import Session

# The range of a protocol's `window_start_seconds`.
EARLIEST_SECONDS, LATEST_SECONDS = -5.0, 10.0


def load_moved(session: Session, classes: tuple[str, str] | None, start_seconds: float) -> Dataset:
    """Load the epochs whose window is the protocol's, moved to `start_seconds` after the go-cue."""
    if not EARLIEST_SECONDS <= start_seconds <= LATEST_SECONDS:
        raise SessionError(
            f"--window-start is {start_seconds:g}. Give seconds after the go-cue, from "
            f"{EARLIEST_SECONDS:g} to {LATEST_SECONDS:g}."
        )
    protocol, own = fair_protocol(session)
    usual = Window.of(protocol.decoder)
    wanted = replace(usual, start_seconds=float(start_seconds))
    window = Window(*fitted_window(session, *astuple(wanted)))
    dataset = load_dataset(session, classes=classes, window=window, flag_blinks=False)
    if window == usual:
        return dataset
    # What was said of fitting the session's own window does not hold for this one.
    others = tuple(text for text in dataset.warnings if text not in own or session.protocol_path)
    fitting = window_warnings(session, *astuple(wanted))
    return replace(dataset, warnings=others + fitting + _doubts(session, dataset, usual))


def _doubts(session: Session, dataset: Dataset, usual: Window) -> tuple[str, ...]:
    window, protocol = dataset.window, dataset.protocol
    doubts = [
        f"The window is not the session's own, which starts at {usual.start_seconds:+g} s and is "
        "the one that the audit judges. The best of several windows flatters the result."
    ]
    # An import's cues are not those of its protocol.
    if session.header.origin == "live" and (cue := cue_in(protocol, window.start_seconds)):
        doubts.append(f"The decoder may learn the cue in place of the task: {cue}.")
    if window.start_seconds < min(0, usual.start_seconds):
        doubts.append(
            "The window starts before the go-cue, so it may read the previous trial or the "
            "instruction in place of the task."
        )
    cues = (cue for _, cue in cues_in_order(session.blocks))
    steps = [after.time - cue.time for cue, after in pairwise(cues) if cue.block == after.block]
    if steps and window.start_seconds + window.seconds > min(steps):
        doubts.append(
            f"The window reaches past the next cue, which comes as soon as {min(steps):.1f} s "
            "later, so it may read that trial in place of its own."
        )
    return tuple(doubts)
