"""The state of a session, built up from its events in order."""

from dataclasses import replace
from typing import TypeVar

from unspoken.store import events as ev
from unspoken.store.block import Block, key_of

E = TypeVar("E", bound=ev.Event)


class Ledger:
    def __init__(self) -> None:
        self.take = 0
        self.takes: dict[int, ev.TakeStarted] = {}
        self.models: dict[int, ev.ModelTrained] = {}
        self.channels: ev.ChannelsChosen | None = None
        self.blink_model: ev.BlinkModelChosen | None = None
        self.adaptation: ev.AdaptationChosen | None = None
        self.mains: ev.MainsFound | None = None
        self.outcome: ev.SessionOutcome | None = None
        self._blocks: dict[int, Block] = {}
        self._events: list[tuple[int, ev.Event]] = []

    @property
    def blocks(self) -> list[Block]:
        return list(self._blocks.values())

    def block(self, number: int) -> Block:
        return self._blocks[number]

    def events(self, kind: type[E], *, take: int | None = None) -> list[E]:
        return [
            event
            for its_take, event in self._events
            if isinstance(event, kind) and take in (None, its_take)
        ]

    def add(self, event: ev.Event) -> None:
        match event:
            case ev.TakeStarted():
                self.take, self.outcome = event.take, None
                self.takes[event.take] = event
            case ev.BlockStarted():
                self._blocks[event.block] = self._opened(event)
            case ev.ModelTrained():
                self.models[event.model] = event
            case ev.ChannelsChosen():
                self.channels = event
            case ev.BlinkModelChosen():
                self.blink_model = event
            case ev.AdaptationChosen():
                self.adaptation = event
            case ev.MainsFound():
                self.mains = event
            case ev.SessionEnded():
                self.outcome = event.outcome
            case _ if block := self._blocks.get(getattr(event, "block", 0)):
                self._blocks[block.number] = _updated(block, event)
        self._events.append((self.take, event))

    def _opened(self, event: ev.BlockStarted) -> Block:
        return Block(
            number=event.block,
            step=event.step,
            take=self.take,
            start=event.time,
            feedback=event.feedback,
            practice=event.practice,
            model=event.model,
            channels=self.channels,
            blink_model=self.blink_model,
            adaptation=self.adaptation,
            excluded_before=frozenset(block.number for block in self.blocks if block.excluded),
        )


def _updated(block: Block, event: ev.Event) -> Block:
    # Blocks are replaced, never changed, so that other threads can hold on to them.
    match event:
        case ev.BlockEnded():
            return replace(block, end=event.time, outcome=event.outcome)
        case ev.BlockExcluded():
            return replace(block, excluded=event.excluded)
        case ev.Cue():
            return replace(block, cues=(*block.cues, event))
        case ev.TrialInterrupted():
            return replace(block, interrupted=block.interrupted | {event.trial})
        case ev.EpochChecked():
            return replace(block, checks=block.checks | {key_of(event): event})
        case ev.Prediction():
            return replace(block, predictions=block.predictions | {key_of(event): event})
        case ev.ControlEnded():
            return replace(block, controls=block.controls | {key_of(event): event})
        case ev.FeedbackShown():
            return replace(block, marks=block.marks | {event.trial: event.marks})
        case ev.FramesDropped():
            return replace(
                block,
                dropped_frames=block.dropped_frames + event.frames,
                trials_with_dropped_frames=block.trials_with_dropped_frames | set(event.trials),
            )
    return block
