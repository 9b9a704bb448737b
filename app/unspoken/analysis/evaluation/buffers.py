"""What each training buffer would have scored, block by block (Cavallini 2023, section 6.3.2)."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from statistics import fmean
from typing import Any, TypeAlias

import numpy as np

from unspoken.analysis.data.blinks import stored_model
from unspoken.analysis.data.channels import live_channels
from unspoken.analysis.data.dataset import Dataset, cut_dataset, labelling
from unspoken.analysis.evaluation.models import Models, models_for
from unspoken.analysis.evaluation.provenance import fair_protocol
from unspoken.analysis.evaluation.splits import Split, balanced, trainable
from unspoken.analysis.statistics.metrics import balanced_accuracy
from unspoken.arrays import Floats, Ints
from unspoken.decoding.decoders import DECODERS, resolve
from unspoken.errors import SessionError
from unspoken.progress import Progress, counted, part, shared
from unspoken.protocols.buffers import USUAL_BUFFERS, buffer_named
from unspoken.protocols.model import Protocol
from unspoken.store.block import Block, key_of
from unspoken.store.session import Session

# The blocks that each leave-one-block-out scheme uses, by their `feedback` flag.
LEAVE_ONE_OUT = {
    "lobo": (False, True),
    "lobo-without-feedback": (False,),
    "lobo-with-feedback": (True,),
}
# Ten times what rounding moves a score by, when models share their filtering.
_TOO_CLOSE_TO_CALL = 2e-3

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
    ran_live = any(block.predictions for block in blocks)
    results = scorer.score(jobs, plans[protocol.decoder.buffer] if ran_live else (), progress)
    if all(result.accuracy is None for result in results.values()):
        raise SessionError(
            "No block could be scored by a model of other blocks. "
            + (scorer.failure or "Record at least two whole blocks, with both classes in each.")
        )
    warnings += tuple(scorer.warnings)
    if scorer.failure:
        warnings += (f"Some blocks have no score, as training failed. {scorer.failure}",)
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
        self._fitted: tuple[tuple[int, ...], Any] | None = None
        self.failure: str | None = None
        self.warnings: dict[str, None] = {}

    def score(
        self, jobs: set[_Job], live: Collection[_Job], progress: Progress | None
    ) -> dict[_Job, BlockAccuracy]:
        """Score each job's tested block. Those in `live` ran live, and must give what they did."""
        results = {job: BlockAccuracy(job[0], None, 0, ()) for job in jobs if not job[1]}
        by_set_up: dict[int, list[_Job]] = {}
        # In this order, consecutive jobs can reuse the model.
        for job in sorted(jobs - set(results), key=lambda job: job[::-1]):
            by_set_up.setdefault(self._first_alike[job[0]].number, []).append(job)
        for (first, own), share in shared(sorted(by_set_up.items()), progress):
            results |= self._score_alike(self._first_alike[first], own, live, share)
        return results

    def _score_alike(
        self, first: Block, jobs: list[_Job], live: Collection[_Job], progress: Progress
    ) -> dict[_Job, BlockAccuracy]:
        channels, chosen = self._set_up(first)
        dataset = self._cut(channels, stored_model(chosen)).without_blinks()
        self.warnings |= dict.fromkeys(dataset.warnings)
        models, results = models_for(self._session, dataset), {}
        middle = 0.9 * models.shares_folds
        together = self._scored_together(dataset, models, jobs, part(progress, 0, middle))
        for job in counted(jobs, part(progress, middle, 1)):
            tested, trained_on = job
            rows = np.flatnonzero(dataset.blocks == tested)
            scores = together.get(job)
            if job in live and scores is not None and not self._as_live(dataset, rows, scores):
                scores = None
            try:
                # Where rounding could decide, the model is fitted just as a live run fits it.
                if scores is None or np.any(np.abs(scores) < _TOO_CLOSE_TO_CALL):
                    scores = models.decide(self._model(dataset, models, trained_on), rows)
            except SessionError as error:
                self.failure = str(error)
                results[job] = BlockAccuracy(tested, None, 0, trained_on)
                continue
            accuracy = balanced_accuracy(dataset.is_second_class[rows], scores)
            results[job] = BlockAccuracy(tested, accuracy, int(np.isfinite(scores).sum()), job[1])
        self._fitted = None
        return results

    def _as_live(self, dataset: Dataset, rows: Ints, scores: Floats) -> bool:
        """Whether the scores of one block's rows give the predictions that were made live."""
        block = next(b for b in self._session.blocks if b.number == dataset.blocks[rows[0]])
        said = {cue.time: block.predictions.get(key_of(cue)) for cue in block.whole_cues}
        return all(
            (own := said[time]) and own.label == dataset.classes[int(score > 0)]
            for time, score in zip(dataset.times[rows].tolist(), scores, strict=True)
        )

    def _scored_together(
        self, dataset: Dataset, models: Models, jobs: list[_Job], progress: Progress
    ) -> dict[_Job, Floats]:
        """The scores of the jobs whose models can share their filtering. `jobs` are by model."""
        splits = {}
        for trained_on, own in groupby(jobs if models.shares_folds else (), lambda job: job[1]):
            tested = np.flatnonzero(np.isin(dataset.blocks, [number for number, _ in own]))
            train = self._training_rows(dataset, trained_on)
            if len(tested) and trainable(dataset, train):
                splits[trained_on] = Split(train, tested)
        # If one model fails, each is fitted alone, which tells which.
        with suppress(SessionError):
            scores = dict(
                zip(splits, models.scores_of_each(list(splits.values()), progress), strict=True)
            )
            return {
                (tested, model): scores[model][dataset.blocks[splits[model].test] == tested]
                for tested, model in jobs
                if model in splits and tested in dataset.blocks
            }
        return {}

    def _model(self, dataset: Dataset, models: Models, trained_on: tuple[int, ...]) -> Any:
        if not self._fitted or self._fitted[0] != trained_on:
            self._fitted = trained_on, models.fit(self._training_rows(dataset, trained_on))
        return self._fitted[1]

    def _training_rows(self, dataset: Dataset, trained_on: tuple[int, ...]) -> Ints:
        rows = np.flatnonzero(np.isin(dataset.blocks, trained_on))
        return balanced(dataset, rows) if self._decoder.rebalance else rows

    def _set_up(self, block: Block) -> tuple[tuple[str, ...], Any]:
        rejecting = self._decoder.reject_blinks
        return live_channels(self._session, block), block.blink_model if rejecting else None
