"""The process in which explorepy runs: `stream TARGET [IDENTITY]` or `file PATH`."""

import logging
import os
import queue
import sys
import threading
import time
from pathlib import Path
from typing import Any, NoReturn

from unspoken.acquisition.explore import messages as msg
from unspoken.acquisition.explore import models
from unspoken.acquisition.explore.connection import Connection
from unspoken.acquisition.explore.vendor import PlusClient, Translator, load_explorepy, start_parser
from unspoken.acquisition.explore.wire import Framer
from unspoken.errors import SourceError
from unspoken.store.streams import EEG

_RETRY_SECONDS = 0.3


class _Parent:
    """The pipes to the app, moved to where no library can print to them or read from them."""

    def __init__(self) -> None:
        self.wants_impedance = threading.Event()
        self.connection: Connection | None = None
        self._input = os.fdopen(os.dup(0), "rb")
        self._output = os.fdopen(os.dup(1), "wb")
        nowhere = os.open(os.devnull, os.O_RDWR)
        os.dup2(nowhere, 0)
        os.dup2(nowhere, 1)
        # A queue, so that a busy app never keeps the parser from emptying the link.
        self._outbox: queue.SimpleQueue[msg.Message | None] = queue.SimpleQueue()
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()
        threading.Thread(target=self._listen, daemon=True).start()

    def report(self, message: msg.Message) -> None:
        """Send a message to the app, without blocking."""
        self._outbox.put(message)

    def leave(self) -> NoReturn:
        """Send what is queued, then end the process."""
        self._outbox.put(None)
        self._writer.join()
        # explorepy leaves timers and exit handlers behind that would hold up a normal exit.
        os._exit(0)

    def _write(self) -> None:
        try:
            self._output.write(b"\n")
            while message := self._outbox.get():
                self._output.write(msg.encode(message))
                self._output.flush()
        except OSError:
            pass

    def _listen(self) -> None:
        try:
            for line in self._input:
                if line == msg.MEASURE_IMPEDANCE:
                    self.wants_impedance.set()
            if connection := self.connection:
                connection.close()
        finally:
            self.leave()


class _FileLink:
    """A .BIN file that is read as if it were a link to a headset."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("rb")

    def receive(self) -> bytes:
        if data := self._file.read(65536):
            return data
        raise EOFError

    def send(self, data: bytes) -> None:
        raise OSError("A file takes no commands.")

    def close(self) -> None:
        self._file.close()


def _stream(parent: _Parent, target: str, known: msg.Identity | None) -> None:
    """Connect and stream, and reconnect after each failure. `known` is the headset expected."""
    while True:
        try:
            parent.connection = connection = Connection(target, known, parent.report)
        except SourceError as error:
            parent.report(msg.Failure(str(error)))
        else:
            try:
                while True:
                    known = connection.set_up()
                    # A request from before the link was lost must not interrupt a recording.
                    parent.wants_impedance.clear()
                    parent.report(known)
                    _serve(parent, connection)
            except SourceError as error:
                connection.close()
                parent.report(msg.Failure(str(error)))
            if connection.pro:
                # The stock client cannot reconnect, so the app starts a fresh child.
                return
        time.sleep(_RETRY_SECONDS)


def _serve(parent: _Parent, connection: Connection) -> None:
    """Answer requests for impedances, until the headset has to be set up again."""
    while not connection.needs_setting_up():
        if parent.wants_impedance.wait(0.05):
            parent.wants_impedance.clear()
            parent.report(msg.Impedances(connection.measure_impedance()))


def _parse_file(parent: _Parent, path: Path) -> None:
    translator = Translator()
    framer = Framer()
    client = PlusClient(_FileLink(path), framer, parent.report)
    widths = set()

    def relay(packet: Any) -> None:
        if message := translator.translate(packet):
            if isinstance(message, msg.Samples) and message.stream == EEG:
                widths.add(message.values.shape[1])
            parent.report(message)

    start_parser("Explore_file", client, relay).parser._stream_thread.join()
    if not client.exhausted:
        return
    info, channels = translator.info, max(widths, default=0)
    is_known = models.is_known_plus(info, channels) if channels else not framer.unknown
    if len(widths) > 1:
        advice = "Import each headset's own file."
        parent.report(msg.Failure(f"{path.name} holds EEG of two different headsets. {advice}"))
    elif not is_known:
        model = models.unknown_model(info, framer.unknown)
        advice = "Convert it to CSV with Mentalab's software, and import that."
        parent.report(msg.Failure(f"{path.name} is from {model}. {advice}"))
    else:
        parent.report(msg.Identity(info.get("firmware_version"), channels, pro=False))
        parent.report(msg.EndOfFile(len(framer.unframed)))


def _log_thread_failure(failure: threading.ExceptHookArgs) -> None:
    # The user is told in plain words, so the traceback goes to the log and not the terminal.
    logging.getLogger("explorepy").error("A thread failed.", exc_info=failure.exc_value)


def main(mode: str, target: str, identity: str = "") -> None:
    """Stream from a headset or parse a file, and report any failure to the app."""
    parent = _Parent()
    try:
        load_explorepy()
        threading.excepthook = _log_thread_failure
        if mode == "file":
            _parse_file(parent, Path(target))
        else:
            known = next(msg.decode([identity.encode()]), None)
            _stream(parent, target, known if isinstance(known, msg.Identity) else None)
    except ImportError as error:
        parent.report(
            msg.Failure(
                f"explorepy is not installed, or is incomplete ({error}). "
                "Install Unspoken again, which brings it."
            )
        )
    except Exception as error:
        logging.getLogger("explorepy").exception("The child failed.")
        parent.report(msg.Failure(f"The headset's driver failed ({error}). Run 'unspoken doctor'."))
    parent.leave()


if __name__ == "__main__":
    main(*sys.argv[1:])
