"""Saves a participant's chosen commands as a protocol with feedback."""

from collections.abc import Sequence

from unspoken.errors import ProtocolError
from unspoken.protocols.files import changed, own_protocols_dir, protocol_text
from unspoken.protocols.model import Protocol
from unspoken.store.private import save_text

_BLOCKS = {"practice": 0, "calibration": 1, "feedback": 4}


def save_online_protocol(
    pool: Protocol, commands: Sequence[str], participant: str, *, bands: str | None = None
) -> str:
    """Save the protocol under a new name, and return that name.

    Its first block calibrates afresh, as the trials that chose the commands would flatter them.
    """
    words = [word.model_dump() for word in pool.words if word.text in commands]
    if not pool.facts.motor_words or len(words) != len(commands):
        raise ProtocolError("Only a session of the commands protocol can give a protocol.")
    name, attempt = f"{participant}-commands", 1
    while (own_protocols_dir() / f"{name}.toml").exists():
        attempt += 1
        name = f"{participant}-commands-{attempt}"
    protocol = changed(
        pool,
        name=name,
        description=f"The commands chosen for {participant}: {', '.join(commands)}.",
        words=words,
        blocks=_BLOCKS | {"break_seconds": min(pool.blocks.break_seconds, 30)},
        trials={"order": "interleaved"},
        decoder={"bands": bands or pool.decoder.bands, "buffer": "cumulative"},
    )
    save_text(own_protocols_dir() / f"{name}.toml", protocol_text(protocol))
    return name
