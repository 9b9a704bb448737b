"""Fits the detector that listens for answers, on all of a session's trials."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from unspoken.analysis.data.blinks import fit_on_blocks, has_blink, stored_model
from unspoken.analysis.data.epochs import UnusableEpochError, Window, decoded_channels
from unspoken.analysis.talk import gate
from unspoken.analysis.talk.calibration import Calibration, HeldOutScores
from unspoken.analysis.talk.record import Exchange, asked_earlier_today
from unspoken.arrays import Floats
from unspoken.clock import host_time
from unspoken.engine.training.fitter import Model, ModelFitter, TrainingSpec
from unspoken.errors import SessionError
from unspoken.monitoring.blinks import BlinkModel
from unspoken.progress import Progress, part
from unspoken.protocols.files import changed, load_protocol
from unspoken.protocols.model import Protocol, Senses
from unspoken.protocols.paradigms.two_signal import TwoSignal
from unspoken.store.block import Block
from unspoken.store.events import BlinkModelChosen
from unspoken.store.session import Session

_NO_BLINK_MODEL = "No blink component was found, so cues with a blink cannot be left out."


@dataclass(frozen=True)
class CueScore:
    """A higher `score` speaks for imagining. Without one, `reason` says why."""

    score: float | None
    reason: str | None = None


@dataclass(frozen=True)
class QuestionDetector:
    """A session's fitted model, and the `protocol` with which its questions are cued.

    As in calibration, a cue with a blink is left out only if the protocol rejects blinks.
    `permit` is None if the gate was skipped, which only a rehearsal may do. `asked_today` holds
    the questions of the earlier sessions from the same day, as before a restart.
    """

    session: Session
    protocol: Protocol
    model: Model
    fitting_seconds: float
    held_out: HeldOutScores
    calibration: Calibration
    permit: gate.Permit | None
    asked_today: tuple[Exchange, ...] = ()

    @property
    def key(self) -> Hashable:
        """What tells it from any other detector, also from one of the same session once resumed."""
        return self.session.path, self.model.spec.blocks, self.model.spec.channels

    @cached_property
    def window(self) -> Window:
        return Window.of(self.protocol.decoder)

    @cached_property
    def blink_model(self) -> BlinkModel | None:
        return stored_model(self.model.spec.blink_model)

    def with_senses(self, senses: Senses) -> "QuestionDetector":
        """The same detector, with questions by eye, by ear, or both."""
        return replace(self, protocol=changed(self.protocol, display={"senses": senses}))

    def score(self, cut: Callable[[tuple[str, ...]], Floats]) -> CueScore:
        """Score one cue. `cut` gives its padded epoch (channels, samples) for given channels."""
        estimator, blinks = self.model.estimator, self.blink_model
        try:
            if blinks and has_blink(blinks, cut(blinks.channels), self.window):
                return CueScore(None, "blink")
            epoch = estimator.prepare(cut(self.model.spec.channels))
        except UnusableEpochError as error:
            return CueScore(None, error.reason)
        # A decoder's score is positive for NONE, the later class in the alphabet.
        score = -float(estimator.decision_prepared([epoch])[0])
        return CueScore(score) if np.isfinite(score) else CueScore(None, "flat")


def fit_detector(
    session: Session, progress: Progress | None = None, *, gated: bool = True
) -> QuestionDetector:
    """Fit a session's detector. It is slow, so call it off the engine's thread.

    Raises SessionError if the session cannot give one, or if `gated` and it is not above chance.
    """
    dataset = gate.detection_dataset(session, flag_blinks=gated)
    protocol, channels = _question_protocol(dataset.protocol), decoded_channels(session)
    fitter, earlier = ModelFitter(session, protocol.decoder), session.ledger.earlier_used
    days = list(fitter.earlier_days(earlier, channels).values())
    held_out = gate.held_out_scores(dataset, fitter.estimator(), days, part(progress, 0, 0.4))
    permit = gate.pass_gate(session, dataset, held_out, part(progress, 0.4, 0.9)) if gated else None
    start, blocks = host_time(), [block for block in session.blocks if block.trainable]
    blinks = _blink_choice(session, blocks, channels) if protocol.decoder.reject_blinks else None
    if permit and protocol.decoder.reject_blinks and not blinks:
        permit = replace(permit, unchecked=(*permit.unchecked, _NO_BLINK_MODEL))
    spec = TrainingSpec(tuple(block.number for block in blocks), channels, blinks, earlier=earlier)
    try:
        model = fitter.fit(spec)
    except ValueError as error:
        raise SessionError(str(error)) from None
    seconds, calibration = host_time() - start, Calibration.fit(held_out)
    asked = asked_earlier_today(session)
    return QuestionDetector(session, protocol, model, seconds, held_out, calibration, permit, asked)


def _blink_choice(
    session: Session, blocks: list[Block], channels: tuple[str, ...]
) -> BlinkModelChosen | None:
    """The session's blink model, or else one that is fitted now, if a component can be found."""
    if stored_model(session.ledger.blink_model) or not blocks:
        return session.ledger.blink_model
    found = fit_on_blocks(session, blocks, channels)
    return None if found.component is None else BlinkModelChosen(0.0, found.to_json(), "automatic")


def _question_protocol(own: Protocol) -> Protocol:
    """Two-signal cues, with the session's own language, look and decoder."""
    cues = own if own.facts.paired else load_protocol(TwoSignal().defaults_file())
    # The held-out scores came from models that were trained on balanced classes.
    settings = own.decoder.model_dump() | {"rebalance": True}
    return changed(cues, language=own.language, display=own.display.model_dump(), decoder=settings)
