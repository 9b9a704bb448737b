"""One block of a session, as its events describe it."""

from dataclasses import dataclass, field
from typing import TypeAlias

from unspoken.store.events import (
    AdaptationChosen,
    BlinkModelChosen,
    BlockOutcome,
    ChannelsChosen,
    Condition,
    ControlEnded,
    Cue,
    EpochChecked,
    Prediction,
    Verdict,
)

EpochKey: TypeAlias = tuple[int, int]


def key_of(event: Cue | EpochChecked | Prediction | ControlEnded) -> EpochKey:
    """The (trial, repetition) that identifies an epoch within its block."""
    return event.trial, event.repetition


@dataclass(frozen=True)
class Block:
    """One block's settings, cues and results. `number` counts from 1.

    A block that is still running, or was cut off by a crash, has no `end` and no `outcome`.
    """

    number: int
    step: int
    take: int
    start: float
    feedback: bool = False
    practice: bool = False
    model: int | None = None
    channels: ChannelsChosen | None = None
    blink_model: BlinkModelChosen | None = None
    # The blocks that were excluded from training when this one began.
    excluded_before: frozenset[int] = frozenset()
    end: float | None = None
    outcome: BlockOutcome | None = None
    excluded: bool = False
    cues: tuple[Cue, ...] = ()
    interrupted: frozenset[int] = frozenset()
    checks: dict[EpochKey, EpochChecked] = field(default_factory=dict)
    predictions: dict[EpochKey, Prediction] = field(default_factory=dict)
    marks: dict[int, tuple[Verdict, ...]] = field(default_factory=dict)
    dropped_frames: int = 0
    trials_with_dropped_frames: frozenset[int] = frozenset()
    adaptation: AdaptationChosen | None = None
    controls: dict[EpochKey, ControlEnded] = field(default_factory=dict)
    condition: Condition | None = None

    @property
    def whole_cues(self) -> list[Cue]:
        """The cues of the trials that ran to their end."""
        return [cue for cue in self.cues if cue.trial not in self.interrupted]

    @property
    def whole_trials(self) -> list[int]:
        """The numbers of the trials that ran to their end."""
        return list(dict.fromkeys(cue.trial for cue in self.whole_cues))

    def seconds_of(self, cue: Cue) -> float:
        """The cue's duration, unless its battery ended it sooner."""
        control = self.controls.get(key_of(cue))
        return control.seconds if control and control.full else cue.duration

    @property
    def trainable(self) -> bool:
        """Whether a model may be trained on this block."""
        return self.outcome == "completed" and not (self.excluded or self.practice or self.is_talk)

    @property
    def is_talk(self) -> bool:
        """Whether this is a block of questions, or of an armed switch."""
        return self.step == 0
