"""The serial ports and sockets that carry an Explore+'s bytes, and the choice among them."""

import errno
import re
import socket
from typing import Protocol

import serial

from unspoken.acquisition.explore import pairing
from unspoken.acquisition.explore.rfcomm import connect_rfcomm
from unspoken.errors import SourceError

NOT_FOUND = "is not paired, and was not found nearby"
RESTART_ADVICE = (
    "After a few minutes without a link, a headset may record to its own memory and accept no "
    "connection: switch it off and on again."
)
PORT_PERMISSION_ADVICE = (
    "On Linux, run 'sudo usermod -aG dialout $USER' and log in again. "
    "Elsewhere, close any other program that uses the headset."
)
_CONNECT_SECONDS = 8.0
_POLL_SECONDS = 0.1
_WRITE_SECONDS = 2.0


def switch_on_advice() -> str:
    """What to check when a headset is silent."""
    return (
        "Check that the headset is on, charged and within a few metres, and that no other program "
        f"is connected to it.{connect_advice()}"
    )


def connect_advice() -> str:
    """A sentence to append on macOS, where opening a port may not bring the link up."""
    if pairing.system() != "darwin":
        return ""
    return " On a Mac, also open System Settings, Bluetooth, and click Connect beside an Explore+."


class Link(Protocol):
    """A two-way byte stream to a headset."""

    def receive(self) -> bytes:
        """What has arrived, after a short wait at most. Raises OSError or EOFError at the end."""

    def send(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class SocketLink:
    """A link over a Bluetooth RFCOMM socket, or a loopback socket to the stand-in."""

    def __init__(self, connection: socket.socket) -> None:
        connection.settimeout(_POLL_SECONDS)
        self._connection = connection

    def receive(self) -> bytes:
        try:
            data = self._connection.recv(65536)
        except TimeoutError:
            return b""
        if not data:
            raise EOFError
        return data

    def send(self, data: bytes) -> None:
        self._connection.sendall(data)

    def close(self) -> None:
        self._connection.close()


class SerialLink:
    """A link over a Bluetooth serial port."""

    def __init__(self, port: str) -> None:
        try:
            self._port = serial.Serial(
                port, 115200, timeout=_POLL_SECONDS, write_timeout=_WRITE_SECONDS, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise SourceError(_explain_port(port, error)) from None

    def receive(self) -> bytes:
        # Never more than is waiting: pyserial drops a partial read when the port fails.
        return self._port.read(self._port.in_waiting or 1)

    def send(self, data: bytes) -> None:
        self._port.write(data)

    def close(self) -> None:
        self._port.close()


def open_link(target: str) -> Link | None:
    """Open a link to a headset's name, a port or the stand-in's address. Raises SourceError.

    Returns None for a name that is no Explore+ known to this computer: it may be an Explore Pro.
    """
    if stand_in := re.fullmatch(r"socket://127\.0\.0\.1:(\d{1,5})", target):
        return _open_loopback(int(stand_in[1]))
    name = pairing.headset_name(target)
    if name is None:
        return SerialLink(target)
    routes = pairing.bluetooth_ports()
    routes += pairing.bluez_headsets() if pairing.system() == "linux" else []
    failures = []
    for known in (route for route in routes if route.is_explore_plus(name)):
        try:
            if known.port:
                return SerialLink(known.port)
            if known.address and known.paired:
                return _open_rfcomm(name, known.address)
            raise SourceError(f"{name} is not paired. Pair it in the system's Bluetooth settings.")
        except SourceError as error:
            failures.append(error)
    if failures:
        raise failures[0]
    return None


def _open_loopback(port: int) -> Link:
    try:
        return SocketLink(socket.create_connection(("127.0.0.1", port), _CONNECT_SECONDS))
    except (OSError, OverflowError):
        raise SourceError(f"No stand-in answers on port {port}. Start it again.") from None


def _open_rfcomm(name: str, address: str) -> Link:
    try:
        return SocketLink(connect_rfcomm(address, _CONNECT_SECONDS))
    except OSError as error:
        if error.errno in (errno.EAFNOSUPPORT, errno.EPROTONOSUPPORT, errno.ENODEV, errno.ENETDOWN):
            message = "Bluetooth is off or missing. Switch it on, or run 'unspoken doctor'."
        elif isinstance(error, PermissionError | ConnectionRefusedError):
            message = (
                f"{name} refused the connection. Close any other program that uses it, or "
                "remove it in the system's Bluetooth settings and pair it again."
            )
        else:
            message = f"{name} does not answer. {switch_on_advice()}"
        raise SourceError(message) from None


def _explain_port(port: str, error: Exception) -> str:
    # On Windows pyserial keeps the cause only as text.
    code, text = getattr(error, "errno", None), str(error)
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return (
            f"There is no port {port}. Pair the headset, then give its name (Explore_XXXX) or "
            "a port that 'unspoken doctor' lists."
        ) + connect_advice()
    if code in (errno.EACCES, errno.EPERM) or "PermissionError" in text:
        return f"You have no permission to use {port}. {PORT_PERMISSION_ADVICE}"
    if code in (errno.EBUSY, errno.EAGAIN):
        return f"Another program is using {port}. Close it and try again."
    return f"{port} could not be opened ({text}). {switch_on_advice()}"
