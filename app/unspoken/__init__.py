"""Unspoken, an imagined-speech brain-computer interface.

Start at `cli` for the commands, `gui` for the window and `engine` for a running session.
docs/architecture.md maps the packages, and docs/python-api.md names the public ones.
"""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from unspoken.moved import MovedModuleFinder

__all__ = ["__version__", "open_session"]
__version__ = "0.1.0"
sys.meta_path.append(MovedModuleFinder())


def open_session(path: str | Path) -> Any:
    """Open a stored session for reading.

    Parameters
    ----------
    path : str or Path
        The session's folder. A leading `~` is expanded.

    Returns
    -------
    unspoken.api.OpenSession
        Gives the session's data through `raw(block)`, `epochs()` and `trials()`.

    Raises
    ------
    UnspokenError
        If the folder is not a session, or is damaged.
    """
    # Imported late: every layer imports this module, and `--help` must not wait for MNE.
    return import_module("unspoken.api").OpenSession(path)
