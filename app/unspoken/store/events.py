"""Everything that a session logs beside its samples. Times are on the clock of the current take."""

from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any, Literal, TypeAlias

REST = "NONE"
IMAGINE = "IMAGINE"

Verdict: TypeAlias = Literal["ok", "wrong", "neutral"]
BlockOutcome: TypeAlias = Literal["completed", "stopped"]
SessionOutcome: TypeAlias = Literal["complete", "ended-early", "failed"]
CueTiming: TypeAlias = Literal["scheduled", "presented", "sounded", "recorded"]
Signal: TypeAlias = Literal["high", "low"]
Condition: TypeAlias = Literal["static", "adaptive"]
Drives: TypeAlias = Literal["call", "directions", "needs", "key"]
Disarming: TypeAlias = Literal["operator", "escape", "link", "error"]


def class_of(word: str) -> str:
    """The detector's class for a cue's word: REST, or IMAGINE for any other."""
    return REST if word == REST else IMAGINE


@dataclass(frozen=True)
class Event:
    """The base of all events. `time` is in seconds."""

    time: float


@dataclass(frozen=True)
class TakeStarted(Event):
    """A take began.

    A take is one unbroken attempt at recording, with sample files and a clock of its own.

    `unit` is what the operator said that the source sends, if anything, and `markers` the marker
    streams that were chosen. `guesses` is what the source had to guess about its signal.
    """

    take: int
    wall_time: str | None
    source: str
    software: dict[str, str] = field(default_factory=dict)
    unit: str | None = None
    markers: tuple[str, ...] | None = None
    guesses: tuple[str, ...] = ()


@dataclass(frozen=True)
class BlockStarted(Event):
    """A block began.

    `step` is the place in the protocol, which a repeated block shares with its first attempt.

    It is 0 for a block of questions, or of an armed switch. `condition` is the LDA that drove it,
    if the two are compared.
    """

    block: int
    step: int
    feedback: bool
    model: int | None = None
    practice: bool = False
    condition: Condition | None = None


@dataclass(frozen=True)
class BlockEnded(Event):
    """A block was completed or stopped."""

    block: int
    outcome: BlockOutcome


@dataclass(frozen=True)
class BlockExcluded(Event):
    """The operator took a block out of training, or put it back."""

    block: int
    excluded: bool


@dataclass(frozen=True)
class Cue(Event):
    """A go-cue. `time` is when it appeared, as far as `timing` can tell.

    `display_delay` is the part of `time` that a photodiode check added to the screen's own stamp.
    `signal` is which go-signal it was, in a paradigm that has two.
    """

    block: int
    trial: int
    repetition: int
    word: str
    duration: float
    scheduled: float
    timing: CueTiming = "scheduled"
    display_delay: float = 0.0
    by_word: bool = False
    signal: Signal | None = None

    @property
    def label(self) -> str:
        """The class to decode: the word itself where words are told from one another."""
        return self.word if self.by_word else class_of(self.word)


@dataclass(frozen=True)
class TrialInterrupted(Event):
    """A trial was broken off. None of its cues is trained on or scored."""

    block: int
    trial: int


@dataclass(frozen=True)
class EpochChecked(Event):
    """An epoch was checked for blinks and gaps.

    `blink` is None without a blink model. `rejected` says why the epoch is not used.
    """

    block: int
    trial: int
    repetition: int
    blink: bool | None
    rejected: str | None


@dataclass(frozen=True)
class FramesDropped(Event):
    """The screen missed `frames` while `trials` were on it."""

    block: int
    frames: int
    trials: tuple[int, ...]


@dataclass(frozen=True)
class ScreenOpened(Event):
    """The subject's screen opened, with this refresh rate."""

    refresh_hz: float
    vsync: bool


@dataclass(frozen=True)
class Prediction(Event):
    """The decoder's result for one epoch.

    Without a `label` the epoch was not scored, and `reason` says why.
    """

    block: int
    trial: int
    repetition: int
    model: int | None
    label: str | None
    score: float | None
    reason: str | None = None


@dataclass(frozen=True)
class FeedbackShown(Event):
    """A trial's marks were shown, one for each cue."""

    block: int
    trial: int
    marks: tuple[Verdict, ...]


@dataclass(frozen=True)
class ModelTrained(Event):
    """A model was fitted. The fields suffice to fit it again from the stored samples.

    An adaptive model has a `pair`, UCμ and UCΣ, and has since learned the blocks `adapted_on`.

    `earlier` has the paths of the earlier sessions that it was given. If it `fell_back`, they did
    worse on this session's trials, and it left them out. Before any block, it is aligned by the
    idle signal at the start of `idle_take`: for a replay, that take of the recording.
    """

    model: int
    decoder: str
    trained_on: tuple[int, ...]
    channels: tuple[str, ...]
    epochs: int
    seconds: float
    pair: tuple[float, float] | None = None
    adapted_on: tuple[int, ...] = ()
    earlier: tuple[str, ...] = ()
    fell_back: bool = False
    idle_take: int | None = None


@dataclass(frozen=True)
class EarlierSession:
    """Another session of the participant. Its `blocks` are trained on, unless there is a `reason`.

    `created` is from its header, and tells it from any other that takes its place.
    """

    path: str
    created: str
    blocks: tuple[int, ...] = ()
    reason: str | None = None

    @property
    def name(self) -> str:
        """The name of its folder, on whichever system it was stored."""
        return PureWindowsPath(self.path).name


@dataclass(frozen=True)
class EarlierChosen(Event):
    """The earlier sessions were chosen, newest first."""

    used: tuple[EarlierSession, ...]
    left_out: tuple[EarlierSession, ...] = ()


@dataclass(frozen=True)
class ModelUpdated(Event):
    """The block's model has learned from its trials up to `trial`."""

    block: int
    trial: int
    seconds: float


@dataclass(frozen=True)
class AdaptationChosen(Event):
    """Update coefficients were chosen, which replace the protocol's from the next model on."""

    uc_mean: float
    uc_covariance: float
    origin: Literal["saved", "break"]
    chosen_on: tuple[int, ...] = ()


@dataclass(frozen=True)
class ControlEnded(Event):
    """A trial of continuous control ended.

    `scores` has each window's log odds of `classes[1]`, or None where it had a gap. `seconds` runs
    from the cue to the end of the last window. `full` means that the battery filled.
    """

    block: int
    trial: int
    repetition: int
    seconds: float
    full: bool
    classes: tuple[str, str]
    scores: tuple[float | None, ...]

    def share_for(self, label: str) -> float | None:
        """The fraction of the scored windows that were decoded as `label`."""
        said = [self.classes[score > 0] for score in self.scores if score is not None]
        return said.count(label) / len(said) if said else None


@dataclass(frozen=True)
class CrossValidated(Event):
    """A static LDA was cross-validated on `blocks`, split by whole trials.

    `control` says whether those were control blocks or calibration blocks.
    """

    blocks: tuple[int, ...]
    control: bool
    trials: int
    folds: int
    window_accuracy: float
    trial_accuracy: float


@dataclass(frozen=True)
class TrainingFailed(Event):
    """A model could not be fitted."""

    message: str


@dataclass(frozen=True)
class ChannelsChosen(Event):
    """The channels were chosen. From here on, models are trained on `decoded`."""

    decoded: tuple[str, ...]
    bad: tuple[str, ...] = ()


@dataclass(frozen=True)
class MainsFound(Event):
    """The mains frequency was looked for. `hz` is None if the signal shows none."""

    hz: float | None


@dataclass(frozen=True)
class SignalChecked(Event):
    """The state of the electrodes. `overridden` means that the operator went on regardless."""

    ready: bool
    overridden: bool
    faults: dict[str, str]
    rms_uv: dict[str, float]
    bad_ground: bool = False
    impedances_kohm: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class BlinkModelChosen(Event):
    """A blink model was chosen, which applies from the next block on."""

    model: dict[str, Any]
    origin: Literal["operator", "automatic"]


@dataclass(frozen=True)
class Paused(Event):
    """The session was paused."""

    cause: str


@dataclass(frozen=True)
class Resumed(Event):
    """A pause ended."""


@dataclass(frozen=True)
class Marker(Event):
    """A button press, another program's marker, or an imported event that is not a cue."""

    label: str
    origin: str
    duration: float = 0.0


@dataclass(frozen=True)
class BatteryLevel(Event):
    """The amplifier reported its battery's charge."""

    percent: float


@dataclass(frozen=True)
class Fault(Event):
    """Something went wrong, such as a lost connection."""

    cause: str
    message: str


@dataclass(frozen=True)
class Note(Event):
    """The operator typed a note."""

    text: str


@dataclass(frozen=True)
class GatePassed(Event):
    """The detector proved accurate enough for a block of questions.

    `calibration` is kept so that the answers' evidence can be weighed again. `cautions` are the
    confounds that the audit found, and `unchecked` those that it could not look for.
    """

    block: int
    accuracy: float
    p_value: float
    calibration: dict[str, float]
    cautions: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    senses: str = "eye"


@dataclass(frozen=True)
class QuestionAsked(Event):
    """A question was shown.

    Options are counted from 1. `known` is the right one, if the clinician knew it. `false_chance`
    bounds the chance that someone who is not following gets an answer. It is None for a question
    of format 1, which had no such bound.
    """

    block: int
    question: int
    text: str
    options: tuple[str, ...]
    confidence: float
    known: int | None = None
    false_chance: float | None = None


@dataclass(frozen=True)
class OptionCued(Event):
    """One option of a question had its go-cue. Only format 1 has these.

    A higher `score` speaks for imagining. Without one, `reason` says why it is no evidence.
    """

    block: int
    question: int
    option: int
    scheduled: float
    score: float | None
    reason: str | None = None


@dataclass(frozen=True)
class SignalCued(Event):
    """A go-signal came in a question, and stood for `options`, which may have been `told_first`.

    A higher `score` speaks for imagining. Without one, `reason` says why it is no evidence.
    """

    block: int
    question: int
    round: int
    signal: Signal
    options: tuple[int, ...]
    scheduled: float
    timing: CueTiming
    score: float | None
    reason: str | None = None
    told_first: bool | None = None


@dataclass(frozen=True)
class QuestionEnded(Event):
    """A question ended, with this `evidence` for each half of the options that were left.

    Format 1 has `probabilities` instead: of each option, and last of no answer.
    """

    block: int
    question: int
    outcome: Literal["answered", "no-answer", "undecided", "stopped"]
    option: int | None
    probabilities: tuple[float, ...]
    evidence: tuple[float, ...] = ()


@dataclass(frozen=True)
class SwitchArmed(Event):
    """A switch was armed for a block. The fields suffice to fit it again.

    `false_per_minute` is the rate that was chosen. At that rate, on held-out blocks, it detected
    some of `attempts` after `delays`, and had `false_activations` in `idle_minutes`.
    """

    block: int
    drives: Drives
    options: tuple[str, ...]
    false_per_minute: float
    trained_on: tuple[int, ...]
    channels: tuple[str, ...]
    attempts: int
    delays: tuple[float, ...]
    false_activations: int
    idle_minutes: float
    cautions: tuple[str, ...] = ()
    senses: str = "eye"


@dataclass(frozen=True)
class SwitchFired(Event):
    """The switch fired, at the last sample that it read. If that came `late`, it drove nothing."""

    block: int
    late: bool = False


@dataclass(frozen=True)
class OptionPicked(Event):
    """An option of the board, counted from 1, was picked. It is a choice only once `confirmed`."""

    block: int
    option: int
    confirmed: bool


@dataclass(frozen=True)
class KeyPressed(Event):
    """A key was due. It was not `sent` unless another program had the keyboard."""

    block: int
    key: str
    sent: bool


@dataclass(frozen=True)
class SwitchDisarmed(Event):
    """The switch was disarmed."""

    block: int
    cause: Disarming


@dataclass(frozen=True)
class CalibrationEnded(Event):
    """The remaining blocks were left out. The imagined cue scored higher in `won` of `rounds`."""

    reason: Literal["enough", "no-gain"]
    won: int
    rounds: int


@dataclass(frozen=True)
class SessionEnded(Event):
    """The session ended. A killed one has no such event."""

    outcome: SessionOutcome


# These names are the stored format: they never change.
KINDS: dict[str, type[Event]] = {
    "take_started": TakeStarted,
    "block_started": BlockStarted,
    "block_ended": BlockEnded,
    "block_excluded": BlockExcluded,
    "cue": Cue,
    "trial_interrupted": TrialInterrupted,
    "epoch_checked": EpochChecked,
    "frames_dropped": FramesDropped,
    "screen_opened": ScreenOpened,
    "prediction": Prediction,
    "feedback_shown": FeedbackShown,
    "model_trained": ModelTrained,
    "earlier_chosen": EarlierChosen,
    "model_updated": ModelUpdated,
    "adaptation_chosen": AdaptationChosen,
    "control_ended": ControlEnded,
    "cross_validated": CrossValidated,
    "training_failed": TrainingFailed,
    "channels_chosen": ChannelsChosen,
    "mains_found": MainsFound,
    "signal_checked": SignalChecked,
    "blink_model_chosen": BlinkModelChosen,
    "paused": Paused,
    "resumed": Resumed,
    "marker": Marker,
    "battery": BatteryLevel,
    "fault": Fault,
    "note": Note,
    "gate_passed": GatePassed,
    "question_asked": QuestionAsked,
    "option_cued": OptionCued,
    "signal_cued": SignalCued,
    "question_ended": QuestionEnded,
    "switch_armed": SwitchArmed,
    "switch_fired": SwitchFired,
    "option_picked": OptionPicked,
    "key_pressed": KeyPressed,
    "switch_disarmed": SwitchDisarmed,
    "calibration_ended": CalibrationEnded,
    "session_ended": SessionEnded,
}
