"""Evaluates a switch on any cued recording, leaving one block out at a time."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from unspoken.analysis.data.channels import paradigm_channels
from unspoken.analysis.data.cues import CopyDetector, analysed_blocks
from unspoken.analysis.statistics.chance import ALPHA, p_in_words
from unspoken.analysis.switch import wording
from unspoken.analysis.switch.stretches import ASSUMED_SECONDS, stretch_of
from unspoken.analysis.switch.tally import held_out
from unspoken.decoding.switch.hops import bands_at
from unspoken.decoding.switch.stretch import Stretch
from unspoken.errors import SessionError
from unspoken.progress import Progress
from unspoken.store.block import Block
from unspoken.store.events import REST
from unspoken.store.session import Session

USUAL_FALSE_PER_MINUTE = 2.0
_PARTS_OF_ONE_BLOCK = 4
_CUE_MAY_HELP = (
    "These attempts were cued, so a response to the cue's picture or sound may help. A person who "
    "acts when they choose has no such help."
)
_NOT_AUDITED = (
    "Blinks or muscle that differ between attempts and rest can be learnt too. The audit looks for "
    "them."
)


@dataclass(frozen=True)
class SelfPaced:
    """How a switch did on blocks that it had not seen. Intervals are at 95%.

    `detected` is a share of `attempts`, and `chance` the share that firing blindly would get.
    `repeats` are further activations within one attempt.
    """

    detected: float
    detected_interval: tuple[float, float]
    false_per_minute: float
    false_per_minute_interval: tuple[float, float]
    median_delay_seconds: float | None
    delay_interval: tuple[float, float] | None
    attempts: int
    false_activations: int
    repeats: int
    idle_minutes: float
    wanted_false_per_minute: float
    chance: float
    p_value: float
    above_chance: bool
    simulated: bool
    warnings: tuple[str, ...]

    @property
    def lines(self) -> list[str]:
        """The result in words."""
        share = wording.detection_in_words(self.detected, self.attempts, self.detected_interval)
        false = (self.false_activations, self.idle_minutes, self.false_per_minute_interval)
        finding = "better" if self.above_chance else "not shown to be better"
        return [
            "A self-paced switch on held-out blocks, set for false activations at "
            f"{wording.rate_in_words(self.wanted_false_per_minute)}.",
            f"Detected: {share}.",
            f"Delay: {wording.delay_in_words(self.median_delay_seconds, self.delay_interval)}.",
            f"False activations: {wording.false_in_words(*false)}.",
            f"Further activations within an attempt: {self.repeats}.",
            f"Verdict: {finding} than chance ({p_in_words(self.p_value)}). "
            f"Firing blindly that often would detect {self.chance:.0%}.",
        ]


def evaluate_self_paced(
    session: Session,
    false_per_minute: float = USUAL_FALSE_PER_MINUTE,
    progress: Progress | None = None,
) -> SelfPaced:
    """Count every cue but rest as an attempt, and all other time as rest. Raises SessionError."""
    try:
        bands_at(session.eeg.sfreq)
    except ValueError as error:
        raise SessionError(f"{error} Use a recording at 100 Hz or more.") from None
    stretches, warnings = _stretches(session)
    try:
        (tally,) = held_out(stretches, [false_per_minute], progress=progress)
    except ValueError as error:
        raise SessionError(
            f"With a block left out, {session.path} cannot give a switch. {error} "
            "Use a longer, unbroken recording, with rest between its cues and no dead channel."
        ) from None
    return SelfPaced(
        detected=tally.detected,
        detected_interval=tally.detected_interval,
        false_per_minute=tally.false_per_minute,
        false_per_minute_interval=tally.false_interval,
        median_delay_seconds=tally.median_delay,
        delay_interval=tally.delay_interval,
        attempts=len(tally.lengths),
        false_activations=tally.false_activations,
        repeats=tally.repeats,
        idle_minutes=tally.idle_minutes,
        wanted_false_per_minute=false_per_minute,
        chance=tally.chance,
        p_value=tally.p_value,
        above_chance=tally.p_value <= ALPHA,
        simulated=session.simulated,
        warnings=(_CUE_MAY_HELP, _NOT_AUDITED, *warnings),
    )


def _stretches(session: Session) -> tuple[list[Stretch], list[str]]:
    channels, copies, warnings = paradigm_channels(session), CopyDetector(), []
    cued = [block for block in analysed_blocks(session) if block.whole_cues and session.span(block)]
    if not cued:
        raise SessionError(
            f"{session.path} has no cues, so nothing says when the person was imagining. "
            f"Import it with a map such as T0={REST},T1=LEFT."
        )
    stretches = {block.number: stretch_of(session, block, channels) for block in cued}
    blocks = [b for b in cued if not copies.seen(next(iter(stretches[b.number].read()))[1].T)]
    if len(blocks) < len(cued):
        warnings.append(f"Left out as copies of earlier ones: {len(cued) - len(blocks)} block(s).")
    if any(not cue.duration for b in blocks for cue in b.whole_cues if cue.word != REST):
        warnings.append(f"Cues without a duration are taken to last {ASSUMED_SECONDS:g} s.")
    if len(blocks) > 1:
        return [stretches[block.number] for block in blocks], warnings
    warnings.append("There is only one block, so quarters of it were left out in turn.")
    parts = _parts(session, blocks[0])
    return [stretch_of(session, blocks[0], channels, part) for part in parts], warnings


def _parts(session: Session, block: Block) -> list[range]:
    """The block's samples in consecutive parts, cut halfway between two trials' attempts."""
    span, samples = session.span(block), session.samples(block.take)
    cues = [cue for cue in block.whole_cues if cue.word != REST]
    between = [
        samples.first_from((one.time + one.duration + following.time) / 2)
        for one, following in pairwise(cues)
        if one.trial != following.trial
    ]
    shares = np.arange(1, _PARTS_OF_ONE_BLOCK) / _PARTS_OF_ONE_BLOCK
    cuts = {between[int(share * len(between))] for share in shares if between}
    edges = sorted({span.start, span.stop} | {cut for cut in cuts if cut in span})
    return [range(*ends) for ends in pairwise(edges)]
