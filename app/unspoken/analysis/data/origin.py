"""Traces a replay back to the session in which its signal was recorded."""

from unspoken.analysis.evaluation.provenance import fingerprints
from unspoken.errors import SessionError
from unspoken.store.events import CalibrationEnded
from unspoken.store.session import Session

STOPPED_ON_SCORES = (
    "The session stopped on its own scores, which can flatter its accuracy and p-value a little."
)


def recording_of(session: Session) -> Session | None:
    """The session that a replay played. None for any other, or if it no longer opens."""
    takes = list(session.ledger.takes.values())
    if session.header.origin != "replay" or not takes:
        return None
    try:
        return Session(takes[-1].source.partition(":")[2])
    except SessionError:
        return None


def original_of(session: Session) -> Session | None:
    """The live or imported session behind any number of replays. None if it cannot be found."""
    visited = set()
    while session.header.origin == "replay":
        visited.add(session.path)
        recording = recording_of(session)
        if not recording or recording.path in visited:
            return None
        # Another session may have taken the recording's place, once a block has been played.
        if session.blocks and fingerprints(recording).isdisjoint(fingerprints(session)):
            return None
        session = recording
    return session


def early_end(session: Session) -> CalibrationEnded | None:
    """The event with which the session, or the one that it replays, stopped on its own scores."""
    return next(iter((original_of(session) or session).ledger.events(CalibrationEnded)), None)
