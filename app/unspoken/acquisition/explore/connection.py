"""One connection to a headset through explorepy, from the first packet until it is lost."""

import contextlib
import threading
import time
from collections.abc import Callable
from typing import Any, NoReturn

from unspoken.acquisition.explore import models
from unspoken.acquisition.explore.impedance import NOTCH_HZ, CarrierGate, ImpedanceReadings
from unspoken.acquisition.explore.links import (
    NOT_FOUND,
    connect_advice,
    open_link,
    switch_on_advice,
)
from unspoken.acquisition.explore.messages import Identity, InfoReceived, Message, Samples
from unspoken.acquisition.explore.pairing import headset_name
from unspoken.acquisition.explore.vendor import PlusClient, Translator, load_explorepy, start_parser
from unspoken.acquisition.explore.wire import IMPEDANCE_SFREQ, Framer, vetted
from unspoken.clock import host_time
from unspoken.errors import SourceError
from unspoken.store.streams import EEG

_ANSWER_SECONDS = 6.0
# Longer than the app waits to raise the alarm: a stalled link may yet deliver its backlog.
_SILENCE_SECONDS = 2.5
_CATCH_UP_SECONDS = 0.5
_IMPEDANCE_SECONDS = 10.0
_INFO_SECONDS = 1.0
# This many packets of unknown kinds, and none of EEG, are another model's signal.
_UNKNOWN_PACKETS = 20
_LOST = f"The link to the headset was lost. {switch_on_advice()}"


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
        self._framer = Framer(mid_stream=True)
        self._is_stranger = False

        link = open_link(target)
        self.pro = link is None
        self._client = PlusClient(link, self._framer, self._gate.offer) if link else None
        try:
            self._processor = start_parser(self._name or "Explore", self._client, self._on_packet)
        except (OSError, ImportError):
            raise SourceError(
                f"{self._label} {NOT_FOUND}. Check that Bluetooth is on. Pair an Explore+ in the "
                f"system's settings; an Explore Pro only has to be on.{connect_advice()}"
            ) from None
        self._transport = self._client or self._processor.parser.stream_interface
        self._processor._device_configurator = self
        self._processor.subscribe(self._on_impedance, self._explorepy.stream_processor.TOPICS.imp)

    def set_up(self) -> Identity:
        """Switch impedance mode off and set the rate. Returns what the headset is."""
        # Nothing is written to a port until it has proved to be a headset.
        self._await_eeg()
        if "time_cmd" in self._translator.info:
            with contextlib.suppress(ValueError):
                self._use(self._processor.configure_device, self._explorepy.command.SetBinaryTime())
        # Only the Explore Pro reports whether it is in impedance mode.
        if not self.pro or self._translator.info.get("is_imp_mode"):
            self._use(self._processor.disable_imp)
        self._await_info()
        self._check_headset()
        set_up_before, self._known = self._known is not None, self._known or self._identity()
        self._gate.open(set_up_before=set_up_before, sfreq=self._known.sfreq)
        self._set_rate(self._known.sfreq)
        return self._known

    def needs_setting_up(self) -> bool:
        """Whether the rate is wrong, as after a restart of the headset that its port survived."""
        self._check_headset()
        return self._fresh_packet().sfreq != self._recording_sfreq()

    def measure_impedance(self) -> list[float]:
        """Measure each channel's impedance in kΩ, then return to recording."""
        self._set_rate(IMPEDANCE_SFREQ)
        readings = ImpedanceReadings(self._channels())
        with self._gate.measuring():
            self._use(self._processor.imp_initialize, NOTCH_HZ)
            self._impedance = readings
            self._await(
                lambda: bool(self._fresh_packet()) and readings.complete,
                f"{self._label} gives no impedances. Switch it off and on again.",
                _IMPEDANCE_SECONDS,
            )
            self._impedance = None
            self._use(self._processor.disable_imp)
        self._set_rate(self._recording_sfreq())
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
        if self._known and self._translator.info and self._latest and not self._is_stranger:
            self._gate.open(set_up_before=True, sfreq=self._known.sfreq)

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

    def _await_eeg(self) -> None:
        unknown = self._framer.unknown
        # A copy, since the parser's thread goes on counting.
        self._wait(lambda: bool(self._latest) or unknown.copy().total() >= _UNKNOWN_PACKETS)
        if self._latest:
            self._check_headset()
        elif unknown or (self._translator.info and (self.pro or self._framer.junk_bytes)):
            self._refuse_model()
        else:
            raise SourceError(f"{self._label} does not answer. {switch_on_advice()}")

    def _await_info(self) -> None:
        """Have the headset describe itself, which after a short dropout it need not do unasked."""

        def described() -> bool:
            return bool(self._translator.info)

        if not self._wait(described, _INFO_SECONDS):
            # It answers a change of rate with its description, so it is set to the rate it has.
            same_rate = self._explorepy.command.SetSPS(int(self._last_packet().sfreq))
            self._use(self._processor.configure_device, same_rate)
            self._wait(described, _INFO_SECONDS)

    def _check_headset(self) -> None:
        if self._is_stranger:
            raise SourceError(
                f"A different headset answers at {self._label}. Switch it off, and switch on "
                "the one that was in use."
            )
        info = self._translator.info
        if self._latest and not self.pro and not models.is_known_plus(info, self._channels()):
            self._refuse_model()

    def _refuse_model(self) -> NoReturn:
        model = models.unknown_model(self._translator.info, self._framer.unknown.copy())
        raise SourceError(
            f"{self._label} is {model}. It records the Explore+ with 8 or 32 channels, and the "
            "Explore Pro. Stream this one over LSL from Mentalab's software instead."
        )

    def _recording_sfreq(self) -> int:
        return (self._known or self._identity()).sfreq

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

    def _channels(self) -> int:
        return int(self._last_packet().values.shape[1])

    def _identity(self) -> Identity:
        info, channels = self._translator.info, self._channels()
        sfreq = models.recording_sfreq(info, channels)
        return Identity(
            info.get("firmware_version"), channels, self.pro, models.board_of(info), sfreq
        )

    def _await(
        self, condition: Callable[[], bool], complaint: str, seconds: float = _ANSWER_SECONDS
    ) -> None:
        if not self._wait(condition, seconds):
            self._check_headset()
            raise SourceError(complaint)

    def _wait(self, condition: Callable[[], bool], seconds: float = _ANSWER_SECONDS) -> bool:
        """Whether `condition` comes true in time."""
        deadline = host_time() + seconds
        while not condition():
            if self._ended.wait(0.01):
                raise SourceError(_LOST)
            if host_time() > deadline:
                return False
        return True

    def _on_packet(self, packet: Any) -> None:
        if packet is None:
            self._ended.set()
        elif isinstance(packet, self._explorepy.packet.CommandStatus):
            self._answered.add(packet.opcode)
        elif message := self._translator.translate(packet):
            is_eeg = isinstance(message, Samples) and message.stream == EEG
            if isinstance(message, Samples) and is_eeg:
                self._latest = message
            # A port may outlast a change of headsets, and a description may come at any time.
            if self._known and self._latest and (is_eeg or isinstance(message, InfoReceived)):
                self._is_stranger |= self._identity().contradicts(self._known)
            if self._is_stranger:
                return
            self._gate.offer(message)
            if isinstance(message, Samples) and is_eeg and (readings := self._impedance):
                readings.add_samples(message.values)

    def _on_impedance(self, packet: Any) -> None:
        if readings := self._impedance:
            readings.add_reading(packet.get_impedances())

    def _stop_processor(self) -> None:
        with contextlib.suppress(Exception):
            self._processor.stop()
