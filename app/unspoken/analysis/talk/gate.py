"""Checks whether a session's detector is good enough to be asked anything."""

from dataclasses import dataclass

from unspoken.analysis.audit.audit import confound_checks
from unspoken.analysis.data.cues import words_of
from unspoken.analysis.data.dataset import Dataset, load_dataset
from unspoken.analysis.evaluation.evaluate import Evaluation, evaluate_dataset
from unspoken.analysis.evaluation.models import Models
from unspoken.analysis.evaluation.splits import require_enough_trials, trial_splits
from unspoken.analysis.statistics.chance import p_in_words
from unspoken.analysis.statistics.metrics import pooled
from unspoken.analysis.talk.calibration import HeldOutScores
from unspoken.decoding.decoders import DECODERS
from unspoken.decoding.filterbank.base import EpochDecoder
from unspoken.errors import SessionError
from unspoken.progress import Progress, part
from unspoken.store.events import IMAGINE, REST
from unspoken.store.session import Session

_STAND_IN_DECODER = "fbcsp"


@dataclass(frozen=True)
class Permit:
    """A passed gate: the evaluation, the confounds found, and the checks that could not be made."""

    evaluation: Evaluation
    cautions: tuple[str, ...]
    unchecked: tuple[str, ...]


def detection_dataset(session: Session, *, flag_blinks: bool) -> Dataset:
    """The session's epochs of imagining and of rest. Raises SessionError if there are too few."""
    if REST not in words_of(session.blocks):
        raise SessionError(
            "Questions need a detector of imagining against rest. Calibrate with the daily, "
            "colour-change or sliding protocol."
        )
    dataset = load_dataset(session, flag_blinks=flag_blinks)
    require_enough_trials(dataset)
    return dataset


def pass_gate(session: Session, dataset: Dataset, progress: Progress | None = None) -> Permit:
    """Raise SessionError unless the held-out accuracy is above chance, and look for confounds."""
    decoder = question_decoder(dataset)
    evaluation = evaluate_dataset(dataset, decoder=decoder, progress=part(progress, 0, 0.7))
    if not evaluation.above_chance:
        raise SessionError(
            f"No question can be asked. On held-out trials the detector scores "
            f"{evaluation.accuracy:.0%}, which is not shown to be better than chance "
            f"({p_in_words(evaluation.p_value)}), so any answer would be a guess. Check the "
            "electrodes, and record more blocks."
        )
    rejects = dataset.protocol.decoder.reject_blinks
    whole = load_dataset(session, keep_blinks=True) if rejects else dataset
    checks = confound_checks(session, whole, part(progress, 0.7, 1))
    return Permit(
        evaluation,
        tuple(check.verdict for check in checks if check.flagged),
        tuple(check.verdict for check in checks if not check.testable),
    )


def held_out_scores(dataset: Dataset, progress: Progress | None = None) -> HeldOutScores:
    """Each epoch's score from a model that did not train on its trial."""
    folds, models = trial_splits(dataset), Models(dataset, question_decoder(dataset))
    # A decoder's score is positive for NONE, the later class in the alphabet.
    scores = -pooled(dataset, folds, models.scores_of_each(folds, progress))
    return HeldOutScores(scores, dataset.labels == IMAGINE)


def question_decoder(dataset: Dataset) -> str:
    """The session's decoder if it scores each epoch on its own, and otherwise FBCSP."""
    name = dataset.protocol.decoder.name
    kind = DECODERS[name]
    return name if issubclass(kind, EpochDecoder) and not kind.causal else _STAND_IN_DECODER
