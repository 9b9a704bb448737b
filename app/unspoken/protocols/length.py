"""A protocol's size, in words."""

from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import session_seconds


def describe_length(protocol: Protocol) -> str:
    blocks, minutes = protocol.blocks, max(round(session_seconds(protocol) / 60), 1)
    return (
        f"{blocks.total} block{'s' * (blocks.total > 1)} of {protocol.trials_per_block} trials, "
        f"{blocks.feedback or 'none'} with feedback · about {minutes} min"
    )
