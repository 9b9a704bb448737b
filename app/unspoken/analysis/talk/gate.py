"""Checks whether a session's detector is good enough to be asked anything."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from unspoken.analysis.audit.audit import confound_checks
from unspoken.analysis.data.cues import words_of
from unspoken.analysis.data.dataset import Dataset, load_dataset
from unspoken.analysis.evaluation.evaluate import forward_test
from unspoken.analysis.evaluation.models import Models
from unspoken.analysis.evaluation.splits import require_enough_trials, trial_splits
from unspoken.analysis.statistics.chance import ALPHA, p_in_words
from unspoken.analysis.statistics.metrics import balanced_accuracy, pooled
from unspoken.analysis.talk.calibration import HeldOutScores
from unspoken.analysis.talk.top_up import is_top_up, top_up_p_value
from unspoken.decoding.days import EarlierDay
from unspoken.decoding.decoders import DECODERS, RECOMMENDED
from unspoken.decoding.filterbank.base import EpochDecoder
from unspoken.errors import SessionError
from unspoken.progress import Progress, part
from unspoken.protocols.files import changed, load_protocol
from unspoken.protocols.model import Protocol
from unspoken.protocols.paradigms.two_signal import TwoSignal
from unspoken.store.events import IMAGINE, REST
from unspoken.store.session import Session

_FEW_ROUNDS = "A top-up ends on its own few scores, so its accuracy and the forecast may flatter."


@dataclass(frozen=True)
class Permit:
    """A passed gate: the held-out result, the confounds found, and what was not checked."""

    accuracy: float
    trials: int
    p_value: float
    cautions: tuple[str, ...]
    unchecked: tuple[str, ...]


def detection_dataset(session: Session, *, flag_blinks: bool) -> Dataset:
    """The session's epochs of imagining and of rest, with the decoder that questions use.

    Raises SessionError if there are too few.
    """
    if REST not in words_of(session.blocks):
        raise SessionError(
            "Questions need a detector of imagining against rest. Calibrate with the daily, "
            "colour-change or sliding protocol."
        )
    dataset = load_dataset(session, flag_blinks=flag_blinks)
    require_enough_trials(dataset)
    return replace(dataset, protocol=_with_question_decoder(dataset.protocol))


def pass_gate(
    session: Session, dataset: Dataset, held_out: HeldOutScores, progress: Progress | None = None
) -> Permit:
    """Raise SessionError unless the detector is shown to beat chance, and look for confounds."""
    accuracy = balanced_accuracy(held_out.imagined, held_out.scores) or 0.0
    if top_up := is_top_up(session):
        p_value = top_up_p_value(session)
    else:
        test, _ = forward_test(dataset)
        p_value = test.p_value(Models(dataset).scores_of_each(test.splits, part(progress, 0, 0.7)))
    if p_value > ALPHA or accuracy <= 0.5:
        raise SessionError(
            f"No question can be asked. On held-out trials the detector scores "
            f"{accuracy:.0%}, which is not shown to be better than chance "
            f"({p_in_words(p_value)}), so any answer would be a guess. Check the "
            "electrodes, and record more blocks."
        )
    rejects = dataset.protocol.decoder.reject_blinks
    whole = load_dataset(session, keep_blinks=True) if rejects else dataset
    checks = confound_checks(session, whole, part(progress, 0.7, 1))
    return Permit(
        accuracy,
        len(np.unique(dataset.trials[np.isfinite(held_out.scores)])),
        p_value,
        tuple(check.verdict for check in checks if check.flagged),
        tuple(check.verdict for check in checks if not check.testable) + (_FEW_ROUNDS,) * top_up,
    )


def held_out_scores(
    dataset: Dataset, estimator: Any, earlier: Sequence[EarlierDay], progress: Progress | None
) -> HeldOutScores:
    """Each epoch's score from a model that did not train on its trial, but did on `earlier`."""
    folds = trial_splits(dataset)
    if earlier:
        numbers = pooled(dataset, folds, [np.full(len(f.test), n) for n, f in enumerate(folds)])
        epochs = [estimator.prepare(epoch) for epoch in dataset.epochs]
        scores = estimator.held_out_scores(epochs, dataset.labels, numbers, earlier=earlier)
    else:
        scores = pooled(dataset, folds, Models(dataset).scores_of_each(folds, progress))
    # A decoder's score is positive for NONE, the later class in the alphabet.
    return HeldOutScores(-scores, dataset.labels == IMAGINE)


def _with_question_decoder(protocol: Protocol) -> Protocol:
    """The protocol with the recommended decoder.

    A calibration for questions keeps its own, if that scores each epoch by itself.
    """
    kind = DECODERS[protocol.decoder.name]
    suits = protocol.facts.paired and issubclass(kind, EpochDecoder) and not kind.causal
    if suits or kind.takes_earlier_days:
        return protocol
    # K and C may have been tuned for the other decoder.
    usual = load_protocol(TwoSignal().defaults_file()).decoder
    return changed(protocol, decoder={"name": RECOMMENDED, "k": usual.k, "c": usual.c})
