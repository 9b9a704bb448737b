"""Decides which outlet is the same amplifier, after its stream has restarted."""

from collections.abc import Sequence

from unspoken.acquisition.lsl.description import Description
from unspoken.errors import SourceError


class OutletMatcher:
    """Finds the outlet that replaces `current`.

    A stream of the same name may come from another person's amplifier, so the host, the source id
    and the metadata are compared too.
    """

    def __init__(self, current: Description, found: Sequence[Description]) -> None:
        self.current = current
        self._other_uids: set[str] = set()
        self._other_sources: set[str] = set()
        self._previous_scan = found
        self.note_other_amplifiers([current])

    def note_other_amplifiers(self, found: Sequence[Description]) -> None:
        """Remember streams of the same name that run alongside ours, so that they are never chosen.

        A stream counts only if ours is still there a scan later, because a quick restart can show
        the old outlet and the new in one scan.
        """
        earlier, self._previous_scan = self._previous_scan, found
        if all(stream.uid != self.current.uid for stream in found):
            return
        for stream in self._namesakes(earlier):
            # A program that restarts may open its new outlet before it closes the old one.
            if stream.uid != self.current.uid and not self._is_same_device(stream):
                self._other_uids.add(stream.uid)
                self._other_sources |= {stream.source_id} - {""}

    def choose(self, found: Sequence[Description]) -> Description | None:
        """The outlet to reconnect to, if any.

        Raises SourceError if its rate or channel count has changed, or it is unclear which is ours.
        """
        namesakes = [
            stream
            for stream in self._namesakes(found)
            if stream.uid not in self._other_uids and stream.source_id not in self._other_sources
        ]
        # Some programs make up a source id at every start, and some give none.
        local = [stream for stream in namesakes if stream.host == self.current.host]
        candidates = [stream for stream in local if self._is_same_device(stream)] or local
        fresh = [stream for stream in candidates if stream.uid != self.current.uid]
        if len(fresh) > 1 or (namesakes and not local):
            what = "Several LSL streams are" if fresh else "Only a stream on another computer is"
            raise SourceError(
                f"{what} now called '{self.current.name}', which may be another person's "
                "amplifier. Leave only the original running, or end the session and connect again."
            )
        new = next(iter(fresh or candidates), None)
        before = self.current
        if new and (new.sfreq, new.channel_count) != (before.sfreq, before.channel_count):
            self._refuse(
                f"{new.channel_count} channels at {new.sfreq:g} Hz instead of "
                f"{before.channel_count} at {before.sfreq:g} Hz"
            )
        return new

    def check(self, returned: Description) -> None:
        """Raise SourceError if the new outlet's channels, units or reference have changed."""
        before = self.current
        if (returned.channels, returned.value_format) != (before.channels, before.value_format):
            self._refuse("other channel names, types or units")
        if (returned.reference, returned.simulated) != (before.reference, before.simulated):
            self._refuse("another reference or kind of signal")

    def _refuse(self, change: str) -> None:
        raise SourceError(
            f"The LSL stream '{self.current.name}' is back with {change}, so it is not recorded. "
            "Restore its settings, or end the session and connect again."
        )

    def _namesakes(self, found: Sequence[Description]) -> list[Description]:
        wanted = (self.current.name, self.current.type, True)
        return [s for s in found if (s.name, s.type, s.is_signal) == wanted]

    def _is_same_device(self, stream: Description) -> bool:
        identity = (self.current.source_id, self.current.host)
        return bool(stream.source_id) and (stream.source_id, stream.host) == identity
