"""Which channels were chosen, and which of those a paradigm leaves out of decoding."""

import re
from weakref import WeakKeyDictionary

from unspoken.analysis.data.origin import recording_of
from unspoken.analysis.evaluation.provenance import own_protocol
from unspoken.electrodes import standard_name
from unspoken.errors import ProtocolError
from unspoken.protocols.paradigms.commands import Commands
from unspoken.store.block import Block
from unspoken.store.session import Session

# A common average of fewer channels takes too much of each one's own signal away.
FEWEST_CHANNELS = 4
_PLACE_IN_ROW = re.compile(r"(z|\d+h?)$")
# Channels are asked for at every epoch, and a session's protocol never changes.
_ROWS: WeakKeyDictionary[Session, tuple[str, ...]] = WeakKeyDictionary()


def chosen_channels(session: Session, block: Block | None = None) -> tuple[str, ...]:
    """The channels chosen in `block`, or by default the latest choice, or else all EEG channels.

    Blinks and faults are looked for on these.
    """
    chosen = block.channels if block else session.ledger.channels
    return chosen.decoded if chosen else session.eeg.eeg_names


def paradigm_channels(session: Session, block: Block | None = None) -> tuple[str, ...]:
    """The chosen channels, less those that the session's paradigm leaves out."""
    return _without_rows(session, block, _rows_of(session))


def command_channels(session: Session) -> tuple[str, ...]:
    """The channels with which commands are told apart, also in an import."""
    return _without_rows(session, None, Commands.left_out_rows)


def live_channels(session: Session, block: Block | None = None) -> tuple[str, ...]:
    """The channels that the session's own models are fitted on.

    A stored model may name channels that its paradigm leaves out. Its session and that session's
    replays then keep them, so that the predictions repeat.
    """
    chosen, usual = chosen_channels(session, block), paradigm_channels(session, block)
    return chosen if usual != chosen and _began_with_all(session) else usual


def left_out_warnings(session: Session, decoded: tuple[str, ...]) -> tuple[str, ...]:
    """A sentence on the chosen channels that `decoded` lacks, if there are any."""
    names = ", ".join(name for name in chosen_channels(session) if name not in decoded)
    if not names:
        return ()
    live = " The live predictions did use them." * _began_with_all(session)
    return (f"Recorded, but left out of decoding as they pick up the eyes: {names}.{live}",)


def _without_rows(session: Session, block: Block | None, rows: tuple[str, ...]) -> tuple[str, ...]:
    chosen = chosen_channels(session, block)
    if not rows or not _chose_all(session, block):
        return chosen
    kept = tuple(name for name in chosen if _row_of(name) not in rows)
    return kept if len(kept) >= FEWEST_CHANNELS else chosen


def _chose_all(session: Session, block: Block | None) -> bool:
    """Whether no electrode was left out by choice. To mark one as bad is no such choice."""
    chosen = block.channels if block else session.ledger.channels
    return not chosen or {*chosen.decoded, *chosen.bad} >= set(session.eeg.eeg_names)


def _began_with_all(session: Session) -> bool:
    """Whether the first model of the session or its recording used what is usually left out."""
    source = session if any(block.model for block in session.blocks) else recording_of(session)
    first = next((block for block in source.blocks if block.model), None) if source else None
    model = source.ledger.models.get(first.model or 0) if source and first else None
    if not source or not model:
        return False
    spared = set(chosen_channels(source, first)) - set(paradigm_channels(source, first))
    return not spared.isdisjoint(model.channels)


def _row_of(name: str) -> str:
    return _PLACE_IN_ROW.sub("", standard_name(name))


def _rows_of(session: Session) -> tuple[str, ...]:
    if session not in _ROWS:
        try:
            _ROWS[session] = own_protocol(session).facts.left_out_rows
        except ProtocolError:
            # Whatever decodes will refuse this protocol. A list of channels need not.
            return ()
    return _ROWS[session]
