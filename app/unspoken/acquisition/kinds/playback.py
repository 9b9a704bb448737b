"""`playback:SESSION`: a stored session's samples in a loop, without its cues."""

from typing import TYPE_CHECKING

from unspoken.acquisition.kinds.base import SourceKind, SourceOptions
from unspoken.clock import Clock

if TYPE_CHECKING:
    from unspoken.acquisition.source import Source


class PlaybackKind(SourceKind):
    """The target is a session's folder. The Connect step does not offer it."""

    usage = ("playback:SESSION",)
    real_time = False
    can_be_typed = False
    can_be_asked = False

    def make(self, target: str, clock: Clock, options: SourceOptions) -> "Source":
        from unspoken.acquisition.playback import PlaybackSource
        from unspoken.store.session import Session

        return PlaybackSource(Session(target), clock, options.seed, labelled=options.may_be_stored)

    def participant(self, target: str) -> str:
        # Not the recorded person's code: this is no session of theirs.
        return "playback"

    def stored_target(self, target: str) -> str:
        from unspoken.store.session import Session

        return str(Session(target).path)
