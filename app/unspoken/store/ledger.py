"""The state of a session, built up from its events in order."""

from dataclasses import replace
from typing import Any, TypeVar

from unspoken.store import events as ev
from unspoken.store.block import Block, key_of

E = TypeVar("E", bound=ev.Event)
K = TypeVar("K")
V = TypeVar("V")


class Ledger:
    """A session's events, indexed by kind and gathered into blocks.

    `take`, `channels`, `blink_model`, `adaptation`, `earlier`, `mains` and `outcome` hold the
    latest of each.
    """

    def __init__(self) -> None:
        self.take = 0
        self.takes: dict[int, ev.TakeStarted] = {}
        self.models: dict[int, ev.ModelTrained] = {}
        self.channels: ev.ChannelsChosen | None = None
        self.blink_model: ev.BlinkModelChosen | None = None
        self.adaptation: ev.AdaptationChosen | None = None
        self.earlier: ev.EarlierChosen | None = None
        self.mains: ev.MainsFound | None = None
        self.outcome: ev.SessionOutcome | None = None
        self._logs: dict[int, _BlockLog] = {}
        self._by_kind: dict[type, list[tuple[int, Any]]] = {}

    @property
    def blocks(self) -> list[Block]:
        """Every block that has started, in order."""
        return [log.block() for log in list(self._logs.values())]

    @property
    def earlier_used(self) -> tuple[ev.EarlierSession, ...]:
        """The earlier sessions that models are trained on."""
        return self.earlier.used if self.earlier else ()

    @property
    def compares(self) -> bool:
        """Whether any block ran as a condition of the static against the adaptive LDA."""
        return any(started.condition for started in self.events(ev.BlockStarted))

    def block(self, number: int) -> Block:
        """The block with this number, as its events so far describe it."""
        return self._logs[number].block()

    def events(self, kind: type[E], *, take: int | None = None) -> list[E]:
        """The events of one kind in order, from one take or from all."""
        found = self._by_kind.get(kind, [])
        return [event for its_take, event in found if take in (None, its_take)]

    def add(self, event: ev.Event) -> None:
        """Take in the next event."""
        match event:
            case ev.TakeStarted():
                self.take, self.outcome = event.take, None
                self.takes[event.take] = event
            case ev.BlockStarted():
                self._logs[event.block] = _BlockLog(self._opened(event))
            case ev.ModelTrained():
                self.models[event.model] = event
            case ev.ChannelsChosen():
                self.channels = event
            case ev.BlinkModelChosen():
                self.blink_model = event
            case ev.AdaptationChosen():
                self.adaptation = event
            case ev.EarlierChosen():
                self.earlier = event
            case ev.MainsFound():
                self.mains = event
            case ev.SessionEnded():
                self.outcome = event.outcome
            case _ if log := self._logs.get(getattr(event, "block", 0)):
                log.events.append(event)
        entry = self.take, event
        for kind in type(event).__mro__[:-1]:
            self._by_kind.setdefault(kind, []).append(entry)

    def _opened(self, event: ev.BlockStarted) -> Block:
        return Block(
            number=event.block,
            step=event.step,
            take=self.take,
            start=event.time,
            feedback=event.feedback,
            practice=event.practice,
            condition=event.condition,
            model=event.model,
            channels=self.channels,
            blink_model=self.blink_model,
            adaptation=self.adaptation,
            excluded_before=frozenset(block.number for block in self.blocks if block.excluded),
        )


class _BlockLog:
    """One block's events. They are merged into the block only on demand, as that copies it."""

    def __init__(self, opened: Block) -> None:
        self.events: list[ev.Event] = []
        self._latest = opened, 0

    def block(self) -> Block:
        # Any thread may ask, so the block and the count of its events are replaced as one.
        block, count = self._latest
        if news := self.events[count:]:
            block = _updated(block, news)
            self._latest = block, count + len(news)
        return block


def _updated(block: Block, events: list[ev.Event]) -> Block:
    # Blocks are replaced, never changed, so that other threads can hold on to them.
    def of(kind: type[E]) -> list[E]:
        return [event for event in events if isinstance(event, kind)]

    for ended in of(ev.BlockEnded):
        block = replace(block, end=ended.time, outcome=ended.outcome)
    for choice in of(ev.BlockExcluded):
        block = replace(block, excluded=choice.excluded)
    drops = of(ev.FramesDropped)
    return replace(
        block,
        cues=block.cues + tuple(of(ev.Cue)),
        interrupted=block.interrupted | {each.trial for each in of(ev.TrialInterrupted)},
        checks=_with(block.checks, {key_of(each): each for each in of(ev.EpochChecked)}),
        predictions=_with(block.predictions, {key_of(each): each for each in of(ev.Prediction)}),
        controls=_with(block.controls, {key_of(each): each for each in of(ev.ControlEnded)}),
        marks=_with(block.marks, {each.trial: each.marks for each in of(ev.FeedbackShown)}),
        dropped_frames=block.dropped_frames + sum(each.frames for each in drops),
        trials_with_dropped_frames=block.trials_with_dropped_frames.union(
            *(each.trials for each in drops)
        ),
    )


def _with(old: dict[K, V], new: dict[K, V]) -> dict[K, V]:
    return old | new if new else old
