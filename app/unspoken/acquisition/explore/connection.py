"""One connection to a headset through explorepy, from the first packet until it is lost."""

import contextlib
import threading
import time
from collections.abc import Callable
from typing import Any

from unspoken.acquisition.explore.impedance import NOTCH_HZ, CarrierGate, ImpedanceReadings
from unspoken.acquisition.explore.links import SWITCH_ON_ADVICE, open_link
from unspoken.acquisition.explore.messages import Identity, Message, Samples
from unspoken.acquisition.explore.pairing import headset_name
from unspoken.acquisition.explore.vendor import PlusClient, Translator, load_explorepy, start_parser
from unspoken.acquisition.explore.wire import IMPEDANCE_SFREQ, RECORDING_SFREQ, Framer, vetted
from unspoken.clock import host_time
from unspoken.errors import SourceError
from unspoken.store.streams import EEG

_ANSWER_SECONDS = 6.0
# Longer than the app waits to raise the alarm: a stalled link may yet deliver its backlog.
_SILENCE_SECONDS = 2.5
_CATCH_UP_SECONDS = 0.5
_IMPEDANCE_SECONDS = 10.0
_LOST = f"The link to the headset was lost. {SWITCH_ON_ADVICE}"


class Connection:
    """An open connection, which passes the headset's packets to `report` as messages.

    Every method but `close` raises SourceError when the connection is of no more use.
    """

    def __init__(
        self, target: str, known: Identity | None, report: Callable[[Message], None]
    ) -> None:
        self._explorepy = load_explorepy()
        self._name = headset_name(target)
        self._label = self._name or target
        self._known = known
        self._gate = CarrierGate(report)
        self._translator = Translator()
        self._latest: Samples | None = None
        self._answered: set[int] = set()
        self._impedance: ImpedanceReadings | None = None
        self._ended = threading.Event()

        link = open_link(target)
        self.pro = link is None
        self._client = PlusClient(link, Framer(mid_stream=True), self._gate.offer) if link else None
        try:
            self._processor = start_parser(self._name or "Explore", self._client, self._on_packet)
        except (OSError, ImportError):
            raise SourceError(
                f"{self._label} is not paired, and was not found nearby. Check that Bluetooth is "
                "on. Pair an Explore+ in the system's settings; an Explore Pro only has to be on."
            ) from None
        self._transport = self._client or self._processor.parser.stream_interface
        self._processor._device_configurator = self
        self._processor.subscribe(self._on_impedance, self._explorepy.stream_processor.TOPICS.imp)

    def set_up(self) -> Identity:
        """Switch impedance mode off and the rate to 500 Hz. Returns what the headset is."""
        # Nothing is written to a port until it has proved to be a headset.
        self._await(
            lambda: self._latest is not None,
            f"{self._label} does not answer. {SWITCH_ON_ADVICE}",
        )
        if "time_cmd" in self._translator.info:
            with contextlib.suppress(ValueError):
                self._use(self._processor.configure_device, self._explorepy.command.SetBinaryTime())
        # Only the Explore Pro reports whether it is in impedance mode.
        if not self.pro or self._translator.info.get("is_imp_mode"):
            self._use(self._processor.disable_imp)
        identity = self._identity()
        if self._known not in (None, identity):
            raise SourceError(
                f"A different headset answers at {self._label}. Switch it off, and switch on "
                "the one that was in use."
            )
        self._gate.open(set_up_before=self._known is not None)
        self._set_rate(RECORDING_SFREQ)
        return identity

    def needs_setting_up(self) -> bool:
        """Whether the rate is wrong, as after a restart of the headset that its port survived."""
        return self._fresh_packet().sfreq != RECORDING_SFREQ

    def measure_impedance(self) -> list[float]:
        """Measure each channel's impedance in kΩ, then return to recording."""
        self._set_rate(IMPEDANCE_SFREQ)
        readings = ImpedanceReadings(self._identity().channels)
        self._use(self._processor.imp_initialize, NOTCH_HZ)
        self._impedance = readings
        self._await(
            lambda: bool(self._fresh_packet()) and readings.complete,
            f"{self._label} gives no impedances. Switch it off and on again.",
            _IMPEDANCE_SECONDS,
        )
        self._impedance = None
        self._use(self._processor.disable_imp)
        self._set_rate(RECORDING_SFREQ)
        return readings.kilohms()

    def close(self) -> None:
        """Disconnect, after passing on what has been received."""
        if self._client is None:
            # explorepy's own disconnection can hang, or fail on a link that is already gone.
            threading.Thread(target=self._stop_processor, daemon=True).start()
            time.sleep(1)
        else:
            self._client.hang_up()
            self._processor.parser._stream_thread.join(1)
        if self._latest is not None and self._identity() == self._known:
            self._gate.open(set_up_before=True)

    def change_setting(self, command: Any) -> bool:
        """Send a command and wait for its answer.

        explorepy calls this in place of its own, which looks for an answer only once a second.
        """
        opcode = command.opcode.value[0]
        self._answered.discard(opcode)
        try:
            self._transport.send(vetted(command.translate()))
        except OSError:
            raise SourceError(_LOST) from None
        self._await(
            lambda: opcode in self._answered,
            f"{self._label} does not answer commands. Switch it off and on again.",
        )
        return True

    @staticmethod
    def _use(method: Callable[..., object], *arguments: object) -> None:
        try:
            method(*arguments)
        except ConnectionError:
            raise SourceError(_LOST) from None

    def _set_rate(self, sfreq: int) -> None:
        def reached() -> bool:
            return self._last_packet().sfreq == sfreq

        if not reached():
            self._use(self._processor.configure_device, self._explorepy.command.SetSPS(sfreq))
            self._await(reached, f"{self._label} will not stream at {sfreq} Hz. Restart it.")

    def _fresh_packet(self) -> Samples:
        # If this process stalled, packets are waiting. Give them time before declaring a loss.
        self._await(
            lambda: host_time() - self._last_packet().arrived < _SILENCE_SECONDS,
            _LOST,
            _CATCH_UP_SECONDS,
        )
        if self._ended.is_set():
            raise SourceError(_LOST)
        return self._last_packet()

    def _last_packet(self) -> Samples:
        assert self._latest is not None
        return self._latest

    def _identity(self) -> Identity:
        firmware = self._translator.info.get("firmware_version")
        return Identity(firmware, self._last_packet().values.shape[1], self.pro)

    def _await(
        self, condition: Callable[[], bool], complaint: str, seconds: float = _ANSWER_SECONDS
    ) -> None:
        deadline = host_time() + seconds
        while not condition():
            if self._ended.wait(0.01):
                raise SourceError(_LOST)
            if host_time() > deadline:
                raise SourceError(complaint)

    def _on_packet(self, packet: Any) -> None:
        if packet is None:
            self._ended.set()
        elif isinstance(packet, self._explorepy.packet.CommandStatus):
            self._answered.add(packet.opcode)
        elif message := self._translator.translate(packet):
            self._gate.offer(message)
            if isinstance(message, Samples) and message.stream == EEG:
                self._latest = message
                if readings := self._impedance:
                    readings.add_samples(message.values)

    def _on_impedance(self, packet: Any) -> None:
        if readings := self._impedance:
            readings.add_reading(packet.get_impedances())

    def _stop_processor(self) -> None:
        with contextlib.suppress(Exception):
            self._processor.stop()
