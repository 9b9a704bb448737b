"""An Explore+ or Explore Pro as a source: `explore:Explore_XXXX`, `explore:/dev/rfcomm0`."""

import contextlib
import queue
import subprocess
import threading

from unspoken.acquisition.explore import messages as msg
from unspoken.acquisition.explore.assembler import ReadingAssembler
from unspoken.acquisition.explore.links import NOT_FOUND, RESTART_ADVICE, switch_on_advice
from unspoken.acquisition.explore.pairing import headset_name
from unspoken.acquisition.source import Reading, Source
from unspoken.clock import host_time
from unspoken.errors import SourceError
from unspoken.processes import start_child, stop_child
from unspoken.store.streams import Device

# The child has shorter timeouts of its own. These apply only if it hangs.
_OPEN_SECONDS = 60.0
_IMPEDANCE_SECONDS = 45.0
_HUNG_SECONDS = 45.0
_TICK_SECONDS = 0.05
_RESTART_SECONDS = 0.3


class ExploreSource(Source):
    """Records an Explore headset through a child process, restarting it if it ends or hangs."""

    measures_impedance = True

    def __init__(self, target: str) -> None:
        self._target = target.strip()
        self._closing = threading.Event()
        self._supervisor: threading.Thread | None = None
        # The lock for all the attributes below.
        self._changed = threading.Condition()
        self._child: subprocess.Popen[bytes] | None = None
        self._identity: msg.Identity | None = None
        self._assembler: ReadingAssembler | None = None
        self._early: list[msg.Message] = []
        self._failure: msg.Failure | None = None
        self._impedances: msg.Impedances | None = None

    def open(self) -> Device:
        if not self._target:
            raise SourceError("Name the headset or its port, as in explore:Explore_1A2B.")
        with self._changed:
            if self._supervisor is None:
                self._supervisor = threading.Thread(target=self._supervise, daemon=True)
                self._supervisor.start()
            self._changed.wait_for(
                lambda: self._closing.is_set() or self._failure or self._streaming(), _OPEN_SECONDS
            )
            if self._closing.is_set():
                raise SourceError("The connection was closed. Choose the headset again.")
            if self._identity and self._streaming():
                return self._identity.device(
                    headset_name(self._target), float(self._identity.sfreq)
                )
            failure = self._failure or msg.Failure(
                f"{self._target} does not answer. {switch_on_advice()}"
            )
        self.close()
        # Nobody knows for how long it has been waiting for a link.
        silent = switch_on_advice() in failure.message or NOT_FOUND in failure.message
        raise SourceError(f"{failure.message} {RESTART_ADVICE}" if silent else failure.message)

    def read(self) -> list[Reading]:
        with self._changed:
            return self._assembler.take() if self._assembler else []

    def close(self) -> None:
        """Stop the child process.

        What had arrived can still be read afterwards. A closed source does not open again.
        """
        with self._changed:
            self._closing.set()
            self._changed.notify_all()
            supervisor = self._supervisor
        if supervisor:
            supervisor.join()

    def measure_impedance(self) -> tuple[float, ...]:
        """Each channel's impedance in kΩ, infinite without contact. Takes about five seconds."""
        with self._changed:
            assembler, child = self._assembler, self._child
            if not (assembler and child and child.stdin) or self._failure or self._closing.is_set():
                raise SourceError(f"The headset is not connected. {switch_on_advice()}")
            if assembler.measuring:
                raise SourceError("Impedances are already being measured. Wait for the result.")
            assembler.measuring, self._impedances = True, None
            # If the child is gone, the supervisor is about to say so.
            with contextlib.suppress(OSError, ValueError):
                child.stdin.write(msg.MEASURE_IMPEDANCE)
                child.stdin.flush()
            if not self._changed.wait_for(
                lambda: not assembler.measuring or self._closing.is_set(), _IMPEDANCE_SECONDS
            ):
                child.kill()
            return self._measured()

    def _measured(self) -> tuple[float, ...]:
        if self._impedances is None:
            raise SourceError(
                "The impedance measurement was interrupted. Wait until the signal is back, "
                "then measure again."
            )
        return tuple(self._impedances.kilohms)

    def _streaming(self) -> bool:
        return self._assembler is not None and self._assembler.streaming

    def _supervise(self) -> None:
        while not self._closing.is_set():
            known = [msg.encode(self._identity).decode().strip()] if self._identity else []
            try:
                child = start_child(msg.CHILD, "stream", self._target, *known)
            except (OSError, ValueError) as error:
                self._handle(msg.Failure(f"The headset's driver could not start ({error})."))
            else:
                self._follow(child)
            self._closing.wait(_RESTART_SECONDS)
        with self._changed:
            if self._assembler:
                self._assembler.finish()

    def _follow(self, child: "subprocess.Popen[bytes]") -> None:
        """Handle the child's messages, until it has ended and the last one is handled."""
        inbox: queue.SimpleQueue[msg.Message | None] = queue.SimpleQueue()
        threading.Thread(target=_pump, args=(child, inbox), daemon=True).start()
        with self._changed:
            self._child = child
        quiet_seconds = 0.0
        try:
            while True:
                if self._closing.is_set() or quiet_seconds > _HUNG_SECONDS:
                    stop_child(child)
                try:
                    message = inbox.get(timeout=_TICK_SECONDS)
                except queue.Empty:
                    quiet_seconds += _TICK_SECONDS
                    self._tick()
                    continue
                if message is None:
                    break
                quiet_seconds = 0.0
                self._handle(message)
                if inbox.empty():
                    self._tick()
        finally:
            stop_child(child)
        if not self._closing.is_set() and not self._failure:
            self._handle(
                msg.Failure("The headset's driver stopped. If this recurs, run 'unspoken doctor'.")
            )

    def _tick(self) -> None:
        with self._changed:
            if self._assembler:
                self._assembler.tick(host_time())
            self._changed.notify_all()

    def _handle(self, message: msg.Message) -> None:
        with self._changed:
            if isinstance(message, msg.Identity):
                self._identity, self._failure = message, None
                if not self._assembler:
                    self._assembler = ReadingAssembler(
                        message.wrap_seconds, host_time(), message.sfreq
                    )
            elif isinstance(message, msg.Failure):
                if self._closing.is_set():
                    return
                self._failure = message
            elif isinstance(message, msg.Impedances):
                self._impedances = message
            self._early.append(message)
            if self._assembler:
                for waiting in self._early:
                    self._assembler.accept(waiting)
                self._early.clear()
                if isinstance(message, msg.Identity | msg.Failure | msg.Impedances):
                    self._assembler.measuring = False
            self._changed.notify_all()


def _pump(child: "subprocess.Popen[bytes]", inbox: "queue.SimpleQueue[msg.Message | None]") -> None:
    assert child.stdout is not None
    try:
        with child.stdout:
            for message in msg.decode(child.stdout):
                inbox.put(message)
    finally:
        inbox.put(None)
