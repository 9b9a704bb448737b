"""Finding a session that a crash or a fault has cut short."""

from pathlib import Path

from unspoken.errors import SessionError
from unspoken.store.codes import folded
from unspoken.store.folders import find_sessions
from unspoken.store.lock import check_not_being_recorded
from unspoken.store.session import Session


def cut_short(data_dir: Path, subject: str | None = None) -> Session | None:
    """The latest session of that participant, or of anyone, if it is waiting to be resumed."""
    found = find_sessions(data_dir)
    own = (path for path in found if subject is None or folded(subject) == folded(path.parent.name))
    session = next(map(Session, own), None)
    if not session or not session.protocol_path or session.ledger.outcome not in (None, "failed"):
        return None
    try:
        check_not_being_recorded(session.path)
    except SessionError:
        return None
    return session
