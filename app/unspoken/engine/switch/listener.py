"""Feeds a block's samples to a switch as they are stored."""

from unspoken.decoding.switch.hops import HOP_SECONDS
from unspoken.decoding.switch.switch import Switch, SwitchModel
from unspoken.store.session import Session

_MOST_HOPS_AT_ONCE = 120


class Listener:
    """A switch that reads the store from the block's first sample, live as in a replay."""

    def __init__(
        self, session: Session, block: int, model: SwitchModel, channels: tuple[str, ...]
    ) -> None:
        self.switch, started = Switch(model), session.ledger.block(block)
        self._samples, self._start = session.samples(started.take), started.start
        self._columns = session.eeg.columns(channels)
        self._hop = round(HOP_SECONDS * session.eeg.sfreq)
        self._next: int | None = None

    @property
    def evidence(self) -> tuple[float, bool]:
        """How full the bar is, and whether the switch has fired and must first be let go."""
        return self.switch.evidence.level, not self.switch.evidence.ready

    def poll(self) -> list[float]:
        """Score all whole hops that have been stored since. Returns the times of activations."""
        samples, stored, activations = self._samples, len(self._samples), []
        first = samples.first_from(self._start) if self._next is None else self._next
        while count := min((stored - first) // self._hop, _MOST_HOPS_AT_ONCE) * self._hop:
            values = samples.read(first, first + count)[:, self._columns].astype(float)
            activations += self.switch.push(samples.times(first, first + count), values)
            self._next = first = first + count
        return activations
