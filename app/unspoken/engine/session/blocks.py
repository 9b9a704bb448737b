"""Where a session's blocks come from: a protocol, or a recording that is replayed."""

from abc import ABC, abstractmethod
from dataclasses import replace

from unspoken.acquisition.replay import ReplaySource
from unspoken.analysis.switch.record import armed_in
from unspoken.analysis.switch.stretches import AS_RECORDED, unsure_spans
from unspoken.analysis.talk.stopping import calibration_ending
from unspoken.clock import Clock
from unspoken.engine.paradigms.context import BlockContext, Script
from unspoken.engine.paradigms.table import PARADIGMS
from unspoken.engine.switch.replay import replay_armed
from unspoken.engine.trials.trial import PlannedCue, Trial
from unspoken.protocols import schedule
from unspoken.protocols.files import load_protocol
from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import Step, plan_step
from unspoken.store.block import Block
from unspoken.store.events import (
    REST,
    BlockExcluded,
    BlockOutcome,
    CalibrationEnded,
    MainsFound,
    Paused,
    Resumed,
)
from unspoken.store.writer import SessionWriter


class BlockProvider(ABC):
    """Supplies a session's blocks in order, and runs their trials."""

    def __init__(self, writer: SessionWriter, protocol: Protocol, clock: Clock) -> None:
        self._writer, self._session = writer, writer.session
        self._protocol, self._clock = protocol, clock
        # Of the block that is running.
        self.trial_count = 0
        self.expected_end = 0.0
        self.tunes_itself = protocol.decoder.tune_in_breaks

    @property
    @abstractmethod
    def step_count(self) -> int:
        """The number of blocks in the whole session."""

    @abstractmethod
    def steps_left(self) -> list[Step]:
        """The blocks still to run, starting with the running one."""

    @abstractmethod
    def seconds_left(self) -> list[float]:
        """The expected length of each of `steps_left`."""

    @abstractmethod
    def perform(self, context: BlockContext) -> Script:
        """Run the trials that the block still lacks."""

    def before_break(self) -> None:  # noqa: B027
        """Set up whatever the next block's model depends on."""

    def begin_block(self) -> float:
        """The time at which the block starts."""
        return self._clock.now()

    def end_block(self, *, ran_through: bool) -> BlockOutcome:
        """Close the running block, and return its outcome."""
        return "completed" if ran_through else "stopped"


class ProtocolBlocks(BlockProvider):
    """Blocks planned from a protocol. `repeat` is a step that is to be run once more."""

    def __init__(self, writer: SessionWriter, protocol: Protocol, clock: Clock) -> None:
        super().__init__(writer, protocol, clock)
        self.trial_count = protocol.trials_per_block
        self.repeat: int | None = None

    @property
    def step_count(self) -> int:
        return self._protocol.blocks.total

    def steps_left(self) -> list[Step]:
        done = {block.step for block in self._session.blocks if block.outcome == "completed"}
        enough = self._session.ledger.events(CalibrationEnded)
        numbers = range(1, (max(done, default=0) if enough else self.step_count) + 1)
        left = (n for n in numbers if n not in done or n == self.repeat)
        return [plan_step(self._protocol, self._session.header.seed, n) for n in left]

    def seconds_left(self) -> list[float]:
        return [schedule.block_seconds(self._protocol, step.number) for step in self.steps_left()]

    def perform(self, context: BlockContext) -> Script:
        protocol, tracker = self._protocol, context.tracker
        step = self._session.ledger.block(tracker.block).step
        plans = schedule.plan_block(protocol, self._session.header.seed, tracker.block, step=step)
        plans = plans[tracker.settled_count :]
        each = protocol.facts.trial_seconds(protocol, feedback=tracker.feedback)
        first = self._clock.now() + protocol.facts.lead_in_seconds(protocol)
        self.expected_end = first + len(plans) * each
        return PARADIGMS[protocol.paradigm].perform(context, plans)

    def end_block(self, *, ran_through: bool) -> BlockOutcome:
        if ran_through:
            self.repeat = None
        if ran_through and self._protocol.blocks.end_when_enough and len(self.steps_left()) > 1:
            ending = calibration_ending(self._session, self._clock.now())
            if ending:
                self._writer.log(ending)
        return super().end_block(ran_through=ran_through)


class ReplayBlocks(BlockProvider):
    """The blocks of a recording, with the operator's choices, so that predictions repeat."""

    def __init__(
        self, writer: SessionWriter, protocol: Protocol, clock: Clock, source: ReplaySource
    ) -> None:
        super().__init__(writer, protocol, clock)
        self._source, self._recording = source, source.recording
        self._shift = 0.0
        source.stop()
        if not self._session.ledger.mains:
            writer.log(MainsFound(clock.now(), self._recording.mains_hz))
        # Channels chosen for the replay itself overrule the recording's.
        self._follows_channels = self._session.ledger.channels is None or bool(self._session.blocks)
        # A decoder with other settings tunes, or does not, by those settings.
        path = self._recording.protocol_path
        self._follows_pairs = bool(path and load_protocol(path).decoder == protocol.decoder)
        self.tunes_itself &= not self._follows_pairs
        # A battery knows two classes, so any rest cue makes it imagining against rest.
        has_rest = any(cue.word == REST for b in self._recording.blocks for cue in b.whole_cues)
        self._by_word = protocol.decodes_words and not (protocol.is_continuous and has_rest)

    @property
    def step_count(self) -> int:
        return max(block.step for block in self._recording.blocks)

    def steps_left(self) -> list[Step]:
        return [self._step(block) for block in self._left()]

    def seconds_left(self) -> list[float]:
        return [self._seconds(block) for block in self._left()]

    def before_break(self) -> None:
        recorded, now = self._left()[0], self._clock.now()
        played = self._recording.blocks[: -len(self._left())]
        before = played[-1] if played else Block(0, 0, 0, 0.0)
        for number in sorted(recorded.excluded_before ^ before.excluded_before):
            self._writer.log(BlockExcluded(now, number, number in recorded.excluded_before))
        if self._follows_channels and recorded.channels and recorded.channels != before.channels:
            self._writer.log(replace(recorded.channels, time=now))
        if recorded.blink_model and recorded.blink_model != before.blink_model:
            self._writer.log(replace(recorded.blink_model, time=now))
        if self._follows_pairs and recorded.adaptation and recorded.adaptation != before.adaptation:
            self._writer.log(replace(recorded.adaptation, time=now))

    def begin_block(self) -> float:
        recorded, ledger = self._left()[0], self._session.ledger
        if len(self._session.samples(ledger.take)):
            # The recording's blocks were not continuous, so they must not look it.
            self._writer.start_take(self._clock.now(), ledger.takes[ledger.take].source, None)
        self._shift = self._source.play(recorded)
        return recorded.start + self._shift

    def perform(self, context: BlockContext) -> Script:
        recorded = self._left()[0]
        if armed := armed_in(self._recording, recorded.number):
            self.trial_count, self.expected_end = 0, self._clock.now() + self._seconds(recorded)
            yield from replay_armed(context, self._writer, armed, lambda: not self._source.playing)
            return
        samples = self._recording.samples(recorded.take)
        trials: dict[int, Trial] = {}
        for cue in recorded.whole_cues:
            # On its sample, a cue cannot round to the neighbouring one once it has been shifted.
            index = samples.nearest(cue.time)
            onset = (cue.time if index is None else samples.time_of(index)) + self._shift
            seconds = recorded.seconds_of(cue)
            planned = PlannedCue(
                onset, cue.word, seconds, cue.repetition, self._by_word, signal=cue.signal
            )
            trials.setdefault(cue.trial, Trial([], cue.trial)).cues.append(planned)
        self.trial_count = len(trials)
        self.expected_end = self._clock.now() + self._seconds(recorded)
        paradigm = PARADIGMS[self._protocol.paradigm]
        yield from paradigm.follow(context, list(trials.values()), paradigm.paint)
        yield from context.wait(lambda: not self._source.playing)
        # A switch learns from all of a block, so it must leave out what the recording's did.
        if self._protocol.facts.self_paced:
            for start, end in unsure_spans(self._recording, recorded):
                self._writer.log(Paused(start + self._shift, AS_RECORDED))
                self._writer.log(Resumed(end + self._shift))

    def end_block(self, *, ran_through: bool) -> BlockOutcome:
        self._source.stop()
        return super().end_block(ran_through=ran_through and self._left()[0].outcome == "completed")

    def _step(self, recorded: Block) -> Step:
        step = plan_step(self._protocol, self._recording.header.seed, recorded.step)
        return replace(step, condition=step.condition and (recorded.condition or step.condition))

    def _left(self) -> list[Block]:
        played = sum(block.outcome is not None for block in self._session.blocks)
        return self._recording.blocks[played:]

    def _seconds(self, block: Block) -> float:
        return len(self._recording.span(block)) / self._recording.eeg.sfreq
