"""A protocol's senses and length, in the words that several steps and dialogs share."""

from unspoken.protocols.model import Protocol
from unspoken.protocols.schedule import describe_length

SENSES = {"eye": "By eye", "ear": "By ear, for closed eyes", "both": "By eye and by ear"}


def length_in_words(protocol: Protocol) -> str:
    """The protocol's blocks and minutes, which are a maximum if it can end early."""
    return describe_length(protocol) + " at most" * protocol.blocks.end_when_enough
