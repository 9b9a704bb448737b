"""Imagined-speech brain-computer interface. The public surface is named in docs/python-api.md."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from unspoken.moved import MovedModuleFinder

__all__ = ["__version__", "open_session"]
__version__ = "0.1.0"
sys.meta_path.append(MovedModuleFinder())


def open_session(path: str | Path) -> Any:
    """Open a session's folder, for its `raw(block)`, `epochs()` and `trials()`."""
    # By name and on demand: every layer imports this module, and `--help` must not wait for MNE.
    return import_module("unspoken.api").OpenSession(path)
