"""Opens a Bluetooth RFCOMM socket, even in a Linux Python built without Bluetooth support."""

import ctypes
import errno
import os
import select
import socket
import struct

from unspoken.acquisition.explore import pairing
from unspoken.errors import SourceError

_CHANNEL = 5
# Part of the Linux kernel's stable interface, the same on every architecture.
_LINUX_AF_BLUETOOTH = 31
_BTPROTO_RFCOMM = 3


def connect_rfcomm(address: str, seconds: float) -> socket.socket:
    """Connect to a headset's Bluetooth address within `seconds`. Raises OSError or SourceError."""
    family = getattr(socket, "AF_BLUETOOTH", None)
    if family is None and pairing.system() != "linux":
        raise SourceError(
            "This Python has no Bluetooth sockets (AF_BLUETOOTH). Pair the headset in the "
            "system's Bluetooth settings and give its serial port, such as explore:COM5."
        )
    connection = socket.socket(family or _LINUX_AF_BLUETOOTH, socket.SOCK_STREAM, _BTPROTO_RFCOMM)
    try:
        connection.settimeout(seconds)
        if family is None:
            _connect_through_libc(connection, _sockaddr_rc(address), seconds)
        else:
            connection.connect((address, _CHANNEL))
    except OSError:
        connection.close()
        raise
    return connection


def _sockaddr_rc(address: str) -> bytes:
    lowest_first = bytes.fromhex(address.replace(":", ""))[::-1]
    return struct.pack("=H6sBx", _LINUX_AF_BLUETOOTH, lowest_first, _CHANNEL)


def _connect_through_libc(connection: socket.socket, sockaddr: bytes, seconds: float) -> None:
    """Call C's `connect`, since a Python without Bluetooth support cannot encode the address."""
    if ctypes.CDLL(None, use_errno=True).connect(connection.fileno(), sockaddr, len(sockaddr)) == 0:
        return
    code = ctypes.get_errno()
    if code in (errno.EINPROGRESS, errno.EINTR):
        if not select.select([], [connection], [], seconds)[1]:
            raise TimeoutError(errno.ETIMEDOUT, os.strerror(errno.ETIMEDOUT))
        code = connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
    if code:
        raise OSError(code, os.strerror(code))
