"""The only place that imports explorepy. Call it in a child process, never in the app."""

import importlib
import logging
import sys
import threading
from collections.abc import Callable
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from unspoken.acquisition.explore import messages as msg
from unspoken.acquisition.explore.links import Link
from unspoken.acquisition.explore.wire import BOARD, TICKS_PER_SECOND, Framer, vetted
from unspoken.bundled import search_path
from unspoken.clock import host_time
from unspoken.paths import config_dir
from unspoken.store.streams import EEG, MOTION, MOTION_CHANNELS


@cache
def load_explorepy() -> Any:
    """Import explorepy, without its telemetry and its changes to logging and error hooks."""
    # explorepy starts Sentry as it is imported. With this in its place, Sentry is not even loaded.
    ignored = dict.fromkeys(("init", "add_breadcrumb", "set_tag"), lambda *_, **__: None)
    sys.modules["sentry_sdk"] = _module("sentry_sdk", ignored)

    # Its log and settings stay apart from those of Mentalab's own programs.
    folder = str(config_dir() / "explorepy")
    folders = dict.fromkeys(("user_log_dir", "user_config_dir"), lambda **_: folder)
    sys.modules["appdirs"] = _module("appdirs", folders)
    # Only its own recorder uses pyEDFlib, which is not installed.
    sys.modules["pyedflib"] = _module("pyedflib", {})

    excepthook, thread_init = sys.excepthook, threading.Thread.__init__
    sys.path[:] = search_path()
    explorepy = importlib.import_module("explorepy")
    sys.excepthook = excepthook
    threading.Thread.__init__ = thread_init  # type: ignore[method-assign]
    logging.getLogger().removeHandler(explorepy.log_config.file_log_handler)
    logging.getLogger("explorepy").removeHandler(explorepy.log_config.console_log_handler)
    # Its Bluetooth client leaves a harmless traceback there after every command.
    logging.getLogger("asyncio").addHandler(explorepy.log_config.file_log_handler)

    explorepy.settings_manager.SettingsManager._board_ch_count[BOARD] = 8
    for kind in (explorepy.packet.Environment, explorepy.packet.Trigger):
        kind._convert = _with_lenient_int(kind._convert)
    # Compiled now, or the first packets would queue behind numba and seem late.
    for payload in (bytes(3), bytearray(3)):
        explorepy.packet.Packet.int24to32(payload, "little")
    return explorepy


class PlusClient:
    """Takes the place of explorepy's Bluetooth Low Energy client, over a link that is open."""

    def __init__(self, link: Link, framer: Framer, report: Callable[[msg.Message], None]) -> None:
        self._framer = framer
        self.exhausted = False
        self._link = link
        self._report = report
        self._frames = bytearray()
        self._hanging_up = False

    def connect(self) -> None:
        """Do nothing: the link is opened beforehand, where a failure can be explained."""

    def read(self, size: int) -> bytes:
        """The next `size` bytes of whole frames. Raises EOFError when the link has ended."""
        # An EOFError ends explorepy's parser cleanly. Each reconnection starts a new one.
        while len(self._frames) < size:
            if self._hanging_up:
                raise EOFError
            try:
                data = self._link.receive()
            except EOFError:
                self.exhausted = True
                raise
            except OSError:
                raise EOFError from None
            before = self._framer.junk_bytes
            self._frames += b"".join(self._framer.feed(data))
            if self._framer.junk_bytes > before:
                self._report(msg.Junk(self._framer.junk_bytes - before))
        taken = bytes(self._frames[:size])
        del self._frames[:size]
        return taken

    def send(self, command: bytes) -> None:
        """Send a command, if it is an allowed one."""
        self._link.send(vetted(command))

    def hang_up(self) -> None:
        """End the stream, from any thread. The parser still gets every frame already received."""
        self._hanging_up = True

    def disconnect(self) -> None:
        """Close the link."""
        self._link.close()


def start_parser(name: str, client: PlusClient | None, on_packet: Callable[[Any], None]) -> Any:
    """A running StreamProcessor: for an Explore+ over `client`, or else for an Explore Pro.

    `on_packet` gets each parsed packet on the parser's thread, and None at the end.
    """
    explorepy = load_explorepy()
    processor = explorepy.stream_processor.StreamProcessor()
    process = processor.process

    def deliver(packet: Any) -> None:
        # `on_packet` goes first: while measuring impedance, explorepy filters packets in place.
        on_packet(packet)
        # explorepy's bookkeeping fails on a board it does not know or on a full disk, and would
        # take the stream with it. Only impedance depends on that bookkeeping.
        try:
            process(packet)
        except (KeyError, OSError):
            logging.getLogger("explorepy").exception("A packet could not be processed.")

    processor.process = deliver
    if client is None:
        sys.modules.pop("explorepy.BLEClient", None)
        explorepy.parser.TIMESTAMP_SCALE_BLE = msg.PRO_TICKS_PER_SECOND
    else:
        ours = {"BLEClient": lambda **_: client}
        sys.modules["explorepy.BLEClient"] = _module("explorepy.BLEClient", ours)
        explorepy.parser.TIMESTAMP_SCALE_BLE = TICKS_PER_SECOND
    processor.start(device_name=name)
    return processor


class Translator:
    """Turns explorepy's packets into messages. `info` is the headset's latest self-description."""

    def __init__(self) -> None:
        self.info: dict[str, Any] = {}
        self._kinds = load_explorepy().packet

    def translate(self, packet: Any) -> msg.Message | None:
        """The packet as a message, or None if the app has no use for it."""
        arrived = host_time()
        if isinstance(packet, self._kinds.EEG):
            # Each Explore+ packet states its rate, so none is misjudged around a change.
            states_rate = hasattr(packet, "status")
            sfreq = packet.status["sr"][0] if states_rate else self.info.get("sampling_rate", 0)
            if sfreq > 0:
                values = packet.data.T.copy()
                return msg.Samples(EEG, packet.timestamp, arrived, float(sfreq), values)
        elif isinstance(packet, self._kinds.Orientation):
            values = np.array([packet.get_data()[1][: len(MOTION_CHANNELS)]])
            return msg.Samples(MOTION, packet.timestamp, arrived, msg.MOTION_SFREQ, values)
        elif isinstance(packet, self._kinds.EventMarker):
            return msg.HeadsetMarker(packet.timestamp, packet.get_data()[1][0])
        elif isinstance(packet, self._kinds.Environment):
            return msg.BatteryLevel(float(packet.battery_percentage))
        elif isinstance(packet, self._kinds.DeviceInfo):
            self.info = packet.get_info()
            return msg.InfoReceived()
        return None


def _with_lenient_int(function: FunctionType) -> FunctionType:
    """`function`, with an `int` that takes an array of one value, as it did before NumPy 2.4."""
    lenient = {"int": lambda value: int(np.asarray(value).item())}
    return FunctionType(function.__code__, function.__globals__ | lenient)


def _module(name: str, contents: dict[str, Any]) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(contents)
    return module
