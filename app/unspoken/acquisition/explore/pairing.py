"""What the operating system knows about Explore headsets, without contacting one."""

import re
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from serial.tools import list_ports

_NAME = re.compile(r"Explore_[0-9A-Za-z]{4}")
_TTY_CLASS = Path("/sys/class/tty")
_WINDOWS_DEVICES = r"SYSTEM\CurrentControlSet\Services\BTHPORT\Parameters\Devices"


@dataclass(frozen=True)
class Route:
    """A Bluetooth address or port at which a headset may be reached. `name` is None if unknown."""

    name: str | None
    address: str | None = None
    port: str | None = None
    paired: bool = True

    def is_explore_plus(self, name: str) -> bool:
        """Whether this leads to an Explore+ called `name`.

        An Explore+ is named after the end of its address, and an Explore Pro is not.
        """
        if self.address is None:
            return self.name == name
        return self.name in (name, None) and self.address.replace(":", "").endswith(name[-4:])


def system() -> str:
    """The platform's name. It is a function so that tests can replace it."""
    return sys.platform


def headset_name(target: str) -> str | None:
    """`Explore_XXXX` if the target is a name, or None if it is a port."""
    found = re.fullmatch(r"(?:EXPLORE_)?([0-9A-Z]{4})", target.upper())
    is_port = re.fullmatch(r"COM\d", target.upper())
    return f"Explore_{found[1]}" if found and not is_port else None


def output_of(command: Sequence[str], seconds: float) -> str | None:
    """What a command prints, or None if the program is missing or hangs."""
    try:
        output = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds, check=False
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    return output.decode(errors="replace")


def bluetoothctl(*arguments: str, seconds: float = 1.5) -> str | None:
    """The output of Linux's `bluetoothctl`, or None. It hangs when the service is stopped."""
    return output_of(["bluetoothctl", *arguments], seconds)


def bluez_headsets() -> list[Route]:
    """The Explore headsets that Linux's Bluetooth service knows."""
    listed = re.findall(
        rf"^Device ([0-9A-F:]{{17}}) ({_NAME.pattern})\s*$", bluetoothctl("devices") or "", re.M
    )
    return [
        Route(name, address, paired="Paired: yes" in (bluetoothctl("info", address) or ""))
        for address, name in listed
    ]


def bluetooth_ports() -> list[Route]:
    """Serial ports that lead, or may lead, to a headset."""
    found = []
    for port in list_ports.comports():
        if named := _NAME.search(port.device):
            found.append(Route(named[0], port=port.device))
        elif port.device.startswith("/dev/rfcomm"):
            found.append(Route(None, _bound_address(port.device), port.device))
        elif outgoing := re.match(r"BTHENUM.*&(?!0{12})([0-9A-F]{12})_", port.hwid.upper()):
            name = _windows_name(outgoing[1])
            if name is None or _NAME.fullmatch(name):
                found.append(Route(name, ":".join(re.findall("..", outgoing[1])), port.device))
    return found


def _bound_address(port: str) -> str | None:
    try:
        return (_TTY_CLASS / Path(port).name / "address").read_text("ascii").strip().upper()
    except OSError:
        return None


def _windows_name(digits: str) -> str | None:
    name = None
    if sys.platform == "win32":
        import winreg

        try:
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, rf"{_WINDOWS_DEVICES}\{digits}") as key:
                raw = bytes(winreg.QueryValueEx(key, "Name")[0])
            name = raw.split(b"\0")[0].decode(errors="replace") or None
        except (OSError, TypeError):
            pass
    return name
