"""A session whose analyses share their work, as the many analyses of one report do."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from unspoken.store.samples import SampleFile
from unspoken.store.session import Session
from unspoken.store.streams import EEG

_Result = TypeVar("_Result")


class Snapshot(Session):
    """An opened session that is taken not to change, so that `remembered` can keep results."""

    def __init__(self, session: Session) -> None:
        vars(self).update(vars(session))
        self.results: dict[Hashable, Any] = {}
        self.large_results: dict[Hashable, Any] = {}
        self._files: dict[tuple[int, str], SampleFile] = {}

    def samples(self, take: int, stream: str = EEG) -> SampleFile:
        if (take, stream) not in self._files:
            growing = super().samples(take, stream)
            self._files[take, stream] = _SettledFile(growing.folder, growing.stream)
        return self._files[take, stream]


@dataclass(frozen=True)
class _SettledFile(SampleFile):
    """A sample file that is measured once, and searched once for each moment."""

    _indices: dict[float, int] = field(default_factory=dict, compare=False, repr=False)

    @cached_property
    def _length(self) -> int:
        return super().__len__()

    def __len__(self) -> int:
        return self._length

    def first_from(self, moment: float) -> int:
        if moment not in self._indices:
            self._indices[moment] = super().first_from(moment)
        return self._indices[moment]


def remembered(
    session: Session, key: Hashable, compute: Callable[[], _Result], *, large: bool = False
) -> _Result:
    """The result of `compute`. For a Snapshot, it is computed only once for each `key`.

    A result that holds signal is `large`, so that the Snapshot's user can let it go.
    """
    if not isinstance(session, Snapshot):
        return compute()
    results = session.large_results if large else session.results
    if key not in results:
        results[key] = compute()
    return results[key]
