"""`replay:SESSION`: a stored session, played again with its own cues."""

from typing import TYPE_CHECKING

from unspoken.acquisition.kinds.base import SourceKind, SourceOptions
from unspoken.clock import Clock

if TYPE_CHECKING:
    from unspoken.acquisition.source import Source
    from unspoken.store.session import Session


class ReplayKind(SourceKind):
    """The target is a session's folder. The window has a button to choose one."""

    usage = ("replay:SESSION",)
    real_time = False
    replays_events = True
    can_be_typed = False

    def make(self, target: str, clock: Clock, options: SourceOptions) -> "Source":
        from unspoken.acquisition.replay import ReplaySource

        return ReplaySource(self._session(target), clock)

    def participant(self, target: str) -> str:
        return self._session(target).header.subject

    def stored_target(self, target: str) -> str:
        return str(self._session(target).path)

    def _session(self, target: str) -> "Session":
        from unspoken.store.session import Session

        return Session(target)
