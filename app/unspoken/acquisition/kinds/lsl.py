"""`lsl:NAME`: any amplifier that streams over the Lab Streaming Layer."""

from typing import TYPE_CHECKING

from unspoken.acquisition.kinds.base import Check, Offer, SourceKind, SourceOptions
from unspoken.clock import Clock
from unspoken.errors import SourceError

if TYPE_CHECKING:
    from unspoken.acquisition.source import Source


class LslKind(SourceKind):
    """The target is a stream's name, with `@` and its type, source id or host if it is shared."""

    usage = ("lsl:NAME",)
    search_seconds = 1.0
    takes_unit = takes_markers = True

    def make(self, target: str, clock: Clock, options: SourceOptions) -> "Source":
        from unspoken.acquisition.lsl.source import LslSource

        return LslSource(target, unit=options.unit, marker_streams=options.markers)

    def find(self) -> list[Offer]:
        from unspoken.acquisition.lsl.discovery import find_streams, marker_selector

        found, offers = find_streams(), []
        for each in found:
            if each.is_signal:
                rate = f"at {each.sfreq:g} Hz" if each.sfreq > 0 else "at no stated rate"
                detail = f"LSL stream · {each.channel_count} channels {rate} · {each.host}"
                offers.append(Offer(f"lsl:{each.selector}", each.name, detail))
            elif each.is_markers and not each.is_ours:
                selector = marker_selector(each, found)
                which = selector.removeprefix(f"{each.name}@")
                detail = " · ".join(dict.fromkeys([each.host, which]))
                offers.append(Offer(selector, each.name, detail, is_markers=True))
        return offers

    def checks(self) -> dict[str, Check]:
        return {"LSL": self._check}

    def _check(self) -> tuple[bool, str, str]:
        try:
            names = [offer.title for offer in self.find() if not offer.is_markers]
        except SourceError as error:
            return False, "LSL does not work.", str(error)
        if names:
            return True, f"LSL works. Signal streams: {', '.join(names)}.", ""
        advice = "To use an LSL amplifier, start its stream and let it through the firewall."
        return True, "LSL works, but no signal stream is on the network.", advice
