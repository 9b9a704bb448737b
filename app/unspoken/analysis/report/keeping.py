"""Keeps parts of a session's report in the participant's cache, for the next opening."""

import hashlib
import logging
import sys
from collections.abc import Callable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from pydantic import ConfigDict, TypeAdapter

import unspoken
from unspoken.analysis.data.origin import original_of
from unspoken.analysis.report.findings import Findings, if_possible
from unspoken.analysis.report.wording import NOTHING
from unspoken.errors import SessionError
from unspoken.paths import resource
from unspoken.store.cache import Arrays, Cache
from unspoken.store.participants.record import folder_of

_log = logging.getLogger(__name__)
LIBRARIES = ("numpy", "scipy", "scikit-learn", "numba", "matplotlib")
_JSON = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64", ser_json_inf_nan="constants")
_Item = TypeVar("_Item")


class _NotToBeKeptError(Exception):
    """Leaves the cache without storing anything."""


def kept(
    findings: Findings, name: object, kind: type[_Item], make: Callable[[], list[_Item]]
) -> list[_Item]:
    """The records that `make` returns, or returned when all that they depend on was the same.

    `name` tells them from the session's other records. Nothing is kept for a session outside its
    participant's folder, where a withdrawal would not find it.
    """
    session, adapter = findings.session, _adapter(cast(Any, kind))
    folder, made = folder_of(session), []

    def compute() -> Arrays:
        made.append(make())
        # A report that was cancelled must write nothing: its session may be withdrawn next.
        findings.progress(1)
        if findings.disturbed or not session.path.exists():
            raise _NotToBeKeptError
        try:
            return {"json": np.frombuffer(adapter.dump_json(made[0]), np.uint8)}
        except ValueError as error:
            _log.warning("A part of the report cannot be kept: %s", error)
            # JSON cannot hold every text, such as a name with half of a surrogate pair.
            raise _NotToBeKeptError from None

    try:
        recipe = ("report", name, _inputs(findings), _software())
    except (OSError, SessionError):
        folder = None
    if not folder:
        return make()
    try:
        arrays = Cache(folder).get(session, recipe, compute)
    except _NotToBeKeptError:
        return made[0]
    try:
        return made[0] if made else adapter.validate_json(arrays["json"].tobytes())
    except (KeyError, ValueError):
        return make()


def installed(library: str) -> str:
    """A library's version, or a dash."""
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return NOTHING


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(list[kind], config=_JSON)


def _inputs(findings: Findings) -> object:
    """What the results depend on, besides the header and the events that the cache looks at."""
    session, original = findings.session, if_possible(original_of, findings.session)
    files = sorted(session.path.glob("take-*/*"))
    for each in filter(None, (session, original)):
        files += [each.protocol_path] if each.protocol_path else []
    lengths = [len(session.samples(take)) for take in session.ledger.takes]
    # The protocol in force also depends on the participant's tunings.
    protocol = if_possible(findings.protocol)
    return list(map(_stamp, files)), lengths, protocol, original and original.path


def _stamp(path: Path) -> tuple[str, int, int]:
    status = path.stat()
    return path.name, status.st_size, status.st_mtime_ns


@cache
def _software() -> object:
    """The program itself, as its version does not change with every update of a checkout."""
    digest = hashlib.sha256()
    sources = Path(unspoken.__file__).parent.rglob("*.py")
    for path in sorted([*sources, *resource("protocols").glob("*.toml")]):
        digest.update(ascii(_stamp(path)).encode())
    frozen = getattr(sys, "frozen", False) and _stamp(Path(sys.executable))
    return digest.hexdigest(), frozen, sys.version, [*map(installed, (*LIBRARIES, "mne"))]
