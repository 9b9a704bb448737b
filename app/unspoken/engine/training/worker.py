"""The worker that runs slow jobs, so that they delay neither a sample nor a cue."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import ParamSpec, TypeVar

from unspoken.clock import Clock, VirtualClock

P = ParamSpec("P")
R = TypeVar("R")


class _AtOnce(Executor):
    """An executor that runs each job in the caller's thread."""

    def submit(self, fn: Callable[P, R], /, *args: P.args, **kwargs: P.kwargs) -> Future[R]:
        future: Future[R] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


def worker_for(clock: Clock) -> Executor:
    """One background thread, or none under a virtual clock."""
    # Virtual time stands still during work, which makes a virtual run repeatable.
    if isinstance(clock, VirtualClock):
        return _AtOnce()
    return ThreadPoolExecutor(1, thread_name_prefix="decoder")
