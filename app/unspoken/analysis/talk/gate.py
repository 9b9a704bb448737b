"""Whether a session's detector is good enough to be asked anything."""

from dataclasses import dataclass, replace

import numpy as np

from unspoken.analysis.audit.audit import audit
from unspoken.analysis.data.cues import words_of
from unspoken.analysis.data.dataset import Dataset, load_dataset
from unspoken.analysis.evaluation.evaluate import Evaluation, evaluate_dataset
from unspoken.analysis.evaluation.models import Models
from unspoken.analysis.evaluation.splits import trial_splits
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
    """Only `pass_gate` makes one."""

    evaluation: Evaluation
    held_out: HeldOutScores
    cautions: tuple[str, ...] = ()


def pass_gate(session: Session, progress: Progress | None = None) -> Permit:
    """Raises SessionError unless the held-out accuracy is above chance by the trial-level test."""
    if REST not in words_of(session.blocks):
        raise SessionError(
            "Questions need a detector of imagining against rest. Calibrate with a colour-change "
            "or sliding protocol."
        )
    dataset = load_dataset(session)
    decoder = _decoder(dataset)
    evaluation = evaluate_dataset(dataset, decoder=decoder, progress=part(progress, 0, 0.6))
    if not evaluation.above_chance:
        raise SessionError(
            f"No question can be asked. On held-out trials the detector scores "
            f"{evaluation.accuracy:.0%}, which is not shown to be better than chance "
            f"({p_in_words(evaluation.p_value)}), so any answer would be a guess. Check the "
            "electrodes, and record more blocks."
        )
    return Permit(evaluation, held_out_scores(dataset, decoder, part(progress, 0.6, 1)))


def with_cautions(permit: Permit, session: Session, progress: Progress | None = None) -> Permit:
    """Adds each confound that could be giving the answers in place of imagined speech."""
    flags = audit(session, progress=progress).flags
    return replace(permit, cautions=tuple(flag.verdict for flag in flags))


def held_out_scores(
    dataset: Dataset, decoder: str, progress: Progress | None = None
) -> HeldOutScores:
    folds = trial_splits(dataset)
    scores = pooled(dataset, folds, Models(dataset, decoder).scores_of_each(folds, progress))
    kept = np.isfinite(scores) if dataset.blinks is None else np.isfinite(scores) & ~dataset.blinks
    # A decoder's score is positive for NONE, the later class in the alphabet.
    return HeldOutScores(
        -scores[kept], (dataset.labels == IMAGINE)[kept], dataset.trials[kept], dataset.blocks[kept]
    )


def _decoder(dataset: Dataset) -> str:
    """One that follows the recent epochs would take the uneven cues of a question for drift."""
    name = dataset.protocol.decoder.name
    kind = DECODERS[name]
    return name if issubclass(kind, EpochDecoder) and not kind.causal else _STAND_IN_DECODER
