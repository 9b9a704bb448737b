"""The snapshot of a running session that the window and the command line show."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from unspoken.analysis.data.scores import BlockScore, SessionScore
from unspoken.analysis.syllables.measures import ControlScore
from unspoken.monitoring.blink_balance import BlinkBalance
from unspoken.protocols.schedule import Step
from unspoken.store.events import AdaptationChosen, CrossValidated, ModelTrained, SessionOutcome

Phase: TypeAlias = Literal["break", "block", "ended"]


@dataclass(frozen=True)
class Status:
    """A session's state at one tick. `step` is the running block or, in a break, the next."""

    phase: Phase = "break"
    step: Step | None = None
    step_count: int = 0
    paused: str | None = None
    training: bool = False
    trials_done: int = 0
    trial_count: int = 0
    phase_seconds_left: float = 0.0
    session_seconds_left: float = 0.0
    scores: tuple[BlockScore, ...] = ()
    overall: SessionScore | None = None
    blinks: BlinkBalance | None = None
    notices: tuple[str, ...] = ()
    outcome: SessionOutcome | None = None
    failure: str | None = None
    control: ControlScore | None = None
    validations: tuple[CrossValidated, ...] = ()
    model: ModelTrained | None = None
    adaptation: AdaptationChosen | None = None
    updates: int = 0
    can_tune: bool = False
    break_job: str | None = None
    break_job_fraction: float = 0.0
    # What was running low as the latest break began. `notices` has it in words.
    shortages: frozenset[str] = frozenset()
