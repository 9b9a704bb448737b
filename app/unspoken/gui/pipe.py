"""Lines of JSON between the app and a child process: orders go in, and reports come out."""

import json
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from queue import SimpleQueue
from typing import Any, TypeAlias

from unspoken.processes import hold_off_app_nap, start_child, stop_child

Message: TypeAlias = dict[str, Any]


class ChildPipe:
    """Runs `module` as a child, whose reports go to `receive`. Sending never waits for it."""

    def __init__(self, module: str, receive: Callable[[Message], None], *arguments: str) -> None:
        self._child, self._receive = start_child(module, *arguments), receive
        self._orders: SimpleQueue[Message | None] = SimpleQueue()
        for job in (self._write, self._read):
            threading.Thread(target=job, daemon=True).start()

    @property
    def process_id(self) -> int | None:
        """The child's id, or None once it has ended."""
        return self._child.pid if self._child.poll() is None else None

    def send(self, order: Message) -> None:
        """Queue an order, which may hold dataclasses. A child that has ended gets none."""
        if self.process_id:
            self._orders.put(order)

    def close(self) -> None:
        """End the child."""
        self._orders.put(None)
        # It holds nothing worth saving, and may be hung.
        self._child.kill()
        stop_child(self._child)

    def _write(self) -> None:
        # A child that has died is noticed by its missing reports.
        with suppress(OSError, ValueError):
            while (lines := self._child.stdin) and (order := self._orders.get()):
                lines.write(json.dumps(order, default=asdict).encode() + b"\n")
                lines.flush()

    def _read(self) -> None:
        if not self._child.stdout:
            return
        with self._child.stdout as lines:
            for line in lines:
                with suppress(ValueError):
                    self._receive(json.loads(line))


def report_sender() -> Callable[[Message], None]:
    """In the child: a function that sends a report to the app, from any thread."""
    # Drivers print what they like, so reports get a descriptor of their own.
    reports, lock = os.dup(1), threading.Lock()
    os.dup2(2, 1)

    def send(report: Message) -> None:
        with lock:
            os.write(reports, json.dumps(report).encode() + b"\n")

    return send


def listen(obey: Callable[[Message], None]) -> None:
    """In the child: pass each order to `obey` on a new thread, and exit when the app has gone."""
    hold_off_app_nap()
    # On Windows a library that looks at standard input as it loads would wait for our next order.
    orders = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)

    def read() -> None:
        try:
            for line in orders:
                obey(json.loads(line))
        finally:
            os._exit(0)

    threading.Thread(target=read, daemon=True).start()
