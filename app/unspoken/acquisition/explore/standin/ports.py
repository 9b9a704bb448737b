"""The stand-in's end of a link. Nothing here blocks.

In both ports, `receive` gives what the host has sent, or None while no host is connected, and
`send` gives the number of bytes that were taken.
"""

import contextlib
import os
import select
import socket
import sys


class SocketPort:
    """A loopback TCP server for one host at a time."""

    def __init__(self) -> None:
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.setblocking(False)
        self._host: socket.socket | None = None
        self.target = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def receive(self) -> bytes | None:
        try:
            if self._host is None:
                self._host = self._server.accept()[0]
                self._host.setblocking(False)
                self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if data := self._host.recv(4096):
                return data
        except BlockingIOError:
            return None if self._host is None else b""
        except OSError:
            pass
        self.hang_up()
        return None

    def send(self, data: bytes) -> int:
        with contextlib.suppress(OSError):
            return self._host.send(data) if self._host else 0
        return 0

    def hang_up(self) -> None:
        if self._host:
            self._host.close()
        self._host = None

    def close(self) -> None:
        self.hang_up()
        self._server.close()


class PtyPort:
    """A pseudo-terminal, which the host opens as a serial port."""

    target: str
    _master: int

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no ptys. Use a socket.")
        import tty

        self._master, slave = os.openpty()
        tty.setraw(slave)
        self.target = os.ttyname(slave)
        # With our own copy closed, reading fails exactly while no host has the port open.
        os.close(slave)
        os.set_blocking(self._master, False)

    def receive(self) -> bytes | None:
        try:
            if not select.select([self._master], [], [], 0)[0]:
                return b""
            return os.read(self._master, 4096) or None
        except BlockingIOError:
            return b""
        except OSError:
            return None

    def send(self, data: bytes) -> int:
        with contextlib.suppress(OSError):
            return os.write(self._master, data)
        return 0

    def hang_up(self) -> None:
        """Do nothing: when a headset goes away, its serial port stays and falls silent."""

    def close(self) -> None:
        os.close(self._master)
