"""What each training buffer would have scored, block by block (Cavallini 2023, section 6.3.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from statistics import fmean
from typing import Any, TypeAlias

import numpy as np

from unspoken.analysis.data.blinks import stored_model
from unspoken.analysis.data.channels import live_channels
from unspoken.analysis.data.dataset import Dataset, cut_dataset, labelling
from unspoken.analysis.evaluation.models import Models
from unspoken.analysis.evaluation.provenance import fair_protocol
from unspoken.analysis.evaluation.splits import balanced
from unspoken.analysis.statistics.metrics import balanced_accuracy
from unspoken.decoding.decoders import DECODERS, resolve
from unspoken.errors import SessionError
from unspoken.progress import Progress, counted, part
from unspoken.protocols.buffers import USUAL_BUFFERS, buffer_named
from unspoken.protocols.model import Protocol
from unspoken.store.block import Block
from unspoken.store.session import Session

# The blocks that each leave-one-block-out scheme uses, by their `feedback` flag.
LEAVE_ONE_OUT = {
    "lobo": (False, True),
    "lobo-without-feedback": (False,),
    "lobo-with-feedback": (True,),
}

# A block to score, and the blocks that its model learns from.
_Job: TypeAlias = tuple[int, tuple[int, ...]]


@dataclass(frozen=True)
class BlockAccuracy:
    """One block's score under a model of the blocks in `trained_on`.

    `accuracy` is balanced, and None without a model or without epochs of both classes.
    """

    block: int
    accuracy: float | None
    epochs: int
    trained_on: tuple[int, ...]


@dataclass(frozen=True)
class Scheme:
    """The scores of one way of choosing training blocks: a buffer, or leave-one-block-out.

    `mean` is over all the blocks that it scores, and `feedback_mean` over the feedback blocks only.
    A scheme that is not `usable_live` trains on later blocks too.
    """

    name: str
    blocks: tuple[BlockAccuracy, ...]
    mean: float | None
    feedback_mean: float | None
    usable_live: bool


@dataclass(frozen=True)
class BufferComparison:
    """Every scheme's scores on one session. `own_buffer` is the one that ran live, if any."""

    schemes: tuple[Scheme, ...]
    own_buffer: str | None
    feedback_blocks: tuple[int, ...]
    session: str
    simulated: bool
    warnings: tuple[str, ...]


def compare_buffers(
    session: Session, *, calibration_blocks: int | None = None, progress: Progress | None = None
) -> BufferComparison:
    """Decode a session again with each training buffer, and by leaving one block out.

    With `calibration_blocks`, the blocks after that many count as feedback blocks. If the session
    had no feedback, the later half does by default.
    """
    part(progress, 0, 1)(0)
    protocol, warnings = fair_protocol(session)
    recorded = [block for block in session.blocks if not block.practice and block.whole_cues]
    label_of = labelling(session, recorded, None)
    blocks = _with_roles(recorded, calibration_blocks)
    feedback = tuple(block.number for block in blocks if block.feedback)
    if feedback and blocks != recorded:
        warnings += (
            f"Blocks from {feedback[0]} on stand in for feedback blocks, which is not how the "
            "session ran.",
        )
    names = dict.fromkeys((*USUAL_BUFFERS, protocol.decoder.buffer))
    plans = {name: _buffer_jobs(name, blocks) for name in names}
    plans |= {name: _leave_one_out_jobs(kinds, blocks) for name, kinds in LEAVE_ONE_OUT.items()}
    scorer = _BlockScorer(session, blocks, label_of, protocol)
    jobs = {job for plan in plans.values() for job in plan}
    results = {job: scorer.score(job) for job in counted(scorer.ordered(jobs), progress)}
    if all(result.accuracy is None for result in results.values()):
        raise SessionError(
            "No block could be scored by a model of other blocks. "
            + (scorer.failure or "Record at least two whole blocks, with both classes in each.")
        )
    warnings += tuple(scorer.warnings)
    if scorer.failure:
        warnings += (f"Some blocks have no score, as training failed. {scorer.failure}",)
    ran_live = any(block.predictions for block in blocks)
    if protocol.is_continuous or DECODERS[resolve(protocol.decoder.name)].adapts:
        ran_live = False
        warnings += (
            "Each trial is scored on one fixed window, by a model that does not adapt, so these "
            "are not the live scores.",
        )
    if session.ledger.earlier_used:
        ran_live = False
        warnings += (
            "Every buffer here learns from this session alone. The live models were given earlier "
            "days too, so these are not the live scores.",
        )
    return BufferComparison(
        schemes=tuple(
            _scheme(name, [results[job] for job in plan], feedback) for name, plan in plans.items()
        ),
        own_buffer=protocol.decoder.buffer if ran_live else None,
        feedback_blocks=feedback,
        session=str(session.path),
        simulated=session.simulated,
        warnings=warnings,
    )


def _with_roles(blocks: list[Block], calibration: int | None) -> list[Block]:
    """Mark the blocks after the first `calibration` as feedback blocks, where needed."""
    if len(blocks) < 2:
        raise SessionError(
            "Buffers are compared over two blocks or more, and this session has one. "
            "Record more, or import a file per block."
        )
    if calibration is None and any(block.feedback for block in blocks):
        return blocks
    count = len(blocks) // 2 if calibration is None else calibration
    if not 1 <= count < len(blocks):
        raise SessionError(
            f"There are {len(blocks)} blocks, so give 1 to {len(blocks) - 1} calibration blocks, "
            f"not {count}."
        )
    if all(block.feedback == (place >= count) for place, block in enumerate(blocks)):
        return blocks
    # These roles never ran live, so a block that is excluded now is excluded throughout.
    return [
        replace(block, feedback=place >= count, excluded_before=frozenset())
        for place, block in enumerate(blocks)
        if not block.excluded
    ]


def _buffer_jobs(name: str, blocks: Sequence[Block]) -> list[_Job]:
    """Pair each feedback block with the blocks that this buffer would train on.

    As in a live run, an excluded block still trains the models made before it was excluded.
    """
    jobs = []
    for place, tested in enumerate(blocks):
        finished = [
            block
            for block in blocks[:place]
            if block.outcome == "completed" and block.number not in tested.excluded_before
        ]
        if tested.feedback:
            chosen = buffer_named(name).select(finished)
            jobs.append((tested.number, tuple(block.number for block in chosen)))
    return jobs


def _leave_one_out_jobs(kinds: tuple[bool, ...], blocks: Sequence[Block]) -> list[_Job]:
    numbers = [block.number for block in blocks if block.trainable and block.feedback in kinds]
    return [(tested, tuple(each for each in numbers if each != tested)) for tested in numbers]


def _scheme(name: str, results: Sequence[BlockAccuracy], feedback: tuple[int, ...]) -> Scheme:
    scored = {each.block: each.accuracy for each in results if each.accuracy is not None}
    late = [accuracy for block, accuracy in scored.items() if block in feedback]
    return Scheme(
        name=name,
        blocks=tuple(results),
        mean=fmean(scored.values()) if scored else None,
        feedback_mean=fmean(late) if late else None,
        usable_live=name not in LEAVE_ONE_OUT,
    )


class _BlockScorer:
    """Scores each block with the channels and the blink model that were in force in it."""

    def __init__(
        self, session: Session, blocks: list[Block], label_of: dict[str, str], protocol: Protocol
    ) -> None:
        self._session, self._decoder = session, protocol.decoder
        self._cut = partial(cut_dataset, session, blocks, label_of, protocol)
        # Consecutive blocks with the same set-up share the epochs of the first.
        self._first_alike: dict[int, Block] = {}
        for _, alike in groupby(blocks, self._set_up):
            run = list(alike)
            self._first_alike |= {block.number: run[0] for block in run}
        self._loaded: tuple[Block, Dataset, Models] | None = None
        self._fitted: tuple[tuple[int, ...], Any] | None = None
        self.failure: str | None = None
        self.warnings: dict[str, None] = {}

    def ordered(self, jobs: set[_Job]) -> list[_Job]:
        """Sort the jobs so that consecutive ones can reuse the loaded epochs and the model."""
        return sorted(jobs, key=lambda job: (self._first_alike[job[0]].number, job[1], job[0]))

    def score(self, job: _Job) -> BlockAccuracy:
        """Train on the job's training blocks, and score its tested block."""
        tested, trained_on = job
        if not trained_on:
            return BlockAccuracy(tested, None, 0, trained_on)
        dataset, models = self._load(self._first_alike[tested])
        rows = np.flatnonzero(dataset.blocks == tested)
        try:
            scores = models.decide(self._model(dataset, models, trained_on), rows)
        except SessionError as error:
            self.failure = str(error)
            return BlockAccuracy(tested, None, 0, trained_on)
        accuracy = balanced_accuracy(dataset.is_second_class[rows], scores)
        return BlockAccuracy(tested, accuracy, int(np.isfinite(scores).sum()), trained_on)

    def _model(self, dataset: Dataset, models: Models, trained_on: tuple[int, ...]) -> Any:
        if self._fitted and self._fitted[0] == trained_on:
            return self._fitted[1]
        rows: Any = np.flatnonzero(np.isin(dataset.blocks, trained_on))
        model = models.fit(balanced(dataset, rows) if self._decoder.rebalance else rows)
        self._fitted = trained_on, model
        return model

    def _set_up(self, block: Block) -> tuple[tuple[str, ...], Any]:
        rejecting = self._decoder.reject_blinks
        return live_channels(self._session, block), block.blink_model if rejecting else None

    def _load(self, block: Block) -> tuple[Dataset, Models]:
        if not self._loaded or self._loaded[0] is not block:
            self._loaded = self._fitted = None
            channels, chosen = self._set_up(block)
            dataset = self._cut(channels, stored_model(chosen)).without_blinks()
            self.warnings |= dict.fromkeys(dataset.warnings)
            self._loaded = block, dataset, Models(dataset)
        return self._loaded[1:]
