"""The amplifiers that the Connect step lists."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Offer:
    spec: str
    title: str
    detail: str


_SIMULATED = (
    Offer("sim", "Simulated headset", "No person is recorded. For learning the app."),
    Offer("sim:null", "Simulated headset, no task effect", "What chance looks like."),
)


def find_offers(kind: str) -> list[Offer]:
    if kind == "explore":
        from unspoken.acquisition.explore.discovery import find_headsets

        return [Offer(f"explore:{h.target}", h.name, h.detail) for h in find_headsets()]
    from unspoken.acquisition.lsl.discovery import find_streams

    return [
        Offer(
            f"lsl:{stream.selector}",
            stream.name,
            f"LSL stream · {stream.channel_count} channels at {stream.sfreq:g} Hz · {stream.host}",
        )
        for stream in find_streams()
        if stream.is_signal
    ]


def all_offers(found: list[Offer], usual: str | None) -> list[Offer]:
    """The usual amplifier is listed even before it has been found."""
    offers = [*found, *_SIMULATED]
    if usual and usual not in (offer.spec for offer in offers):
        offers.insert(0, Offer(usual, usual.partition(":")[2] or usual, "Not seen yet"))
    return [
        replace(each, detail=f"Used last time · {each.detail}") if each.spec == usual else each
        for each in offers
    ]
