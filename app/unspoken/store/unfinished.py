"""Finding a session that a crash or a fault has cut short."""

from pathlib import Path

from unspoken.store.folders import find_sessions
from unspoken.store.private import FILE_MODE
from unspoken.store.session import Session


def cut_short(data_dir: Path, subject: str | None = None) -> Session | None:
    """The latest session of that participant, or of anyone, if it is waiting to be resumed."""
    own = (path for path in find_sessions(data_dir) if subject in (None, path.parent.name))
    session = next(map(Session, own), None)
    if not session or not session.protocol_path or session.ledger.outcome not in (None, "failed"):
        return None
    return None if is_being_recorded(session.path) else session


def is_being_recorded(path: Path) -> bool:
    # It loads asyncio, which the first window must not wait for.
    from filelock import FileLock, Timeout

    try:
        with FileLock(path / ".lock", blocking=False, mode=FILE_MODE):
            return False
    except Timeout:
        return True
    except OSError:
        # Resuming will say what is wrong with the folder.
        return False
