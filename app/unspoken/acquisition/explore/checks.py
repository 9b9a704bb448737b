"""Checks for `unspoken doctor`. Each gives (ok, finding, advice) and contacts no headset."""

import os
from pathlib import Path

from unspoken.acquisition.explore import pairing
from unspoken.acquisition.explore.links import PORT_PERMISSION_ADVICE

_SWITCH_ON = "Switch Bluetooth on in the system's settings."
_NO_ADAPTER = (False, "No Bluetooth adapter was found.", "Plug in a Bluetooth adapter.")
# The command that lists adapters, and what it prints for a working one and for a disabled one.
_ADAPTER_QUERIES = {
    "darwin": (("system_profiler", "SPBluetoothDataType"), "State: On", "State: Off"),
    "win32": (
        (
            "powershell",
            "-NoProfile",
            "-Command",
            "Get-PnpDevice -Class Bluetooth -PresentOnly | % { 'Status: ' + $_.Status }",
        ),
        "Status: OK",
        "Status: ",
    ),
}


def check_bluetooth() -> tuple[bool, str, str]:
    """Check that a Bluetooth adapter is present and switched on."""
    if pairing.system() not in _ADAPTER_QUERIES:
        return _check_bluez()
    command, working, disabled = _ADAPTER_QUERIES[pairing.system()]
    output = pairing.output_of(command, seconds=10)
    if output is None:
        return False, "The state of Bluetooth could not be read.", _SWITCH_ON
    if working in output:
        return True, "A Bluetooth adapter is present and enabled.", ""
    return (False, "Bluetooth is off.", _SWITCH_ON) if disabled in output else _NO_ADAPTER


def _check_bluez() -> tuple[bool, str, str]:
    output = pairing.bluetoothctl("show")
    if output is None:
        return (
            False,
            "The Bluetooth service is not installed or does not answer.",
            "Install the bluez package, then run: sudo systemctl start bluetooth",
        )
    if "Powered: no" in output:
        return False, "Bluetooth is off.", _SWITCH_ON
    if "Powered: yes" not in output:
        return _NO_ADAPTER
    paired = [known.name for known in pairing.bluez_headsets() if known.paired and known.name]
    if paired:
        return True, f"Bluetooth is on. Paired: {', '.join(paired)}.", ""
    return True, "Bluetooth is on. No Explore is paired.", "Pair an Explore+ before you connect."


def check_ports() -> tuple[bool, str, str]:
    """Check that the Bluetooth serial ports can be listed and opened by this user."""
    try:
        ports = [known.port for known in pairing.bluetooth_ports() if known.port]
    except OSError as error:
        return False, f"The serial ports could not be listed: {error}.", "Restart the computer."
    if not ports and pairing.system() == "linux":
        return True, "There is no Bluetooth serial port, and Linux needs none.", ""
    if not ports:
        return (
            True,
            "There is no Bluetooth serial port. Only an Explore+ needs one.",
            "Pair an Explore+ in the system's Bluetooth settings, which makes its port.",
        )
    barred = [p for p in ports if Path(p).exists() and not os.access(p, os.R_OK | os.W_OK)]
    if barred:
        return False, f"You have no permission to use {', '.join(barred)}.", PORT_PERMISSION_ADVICE
    return True, f"Bluetooth serial ports: {', '.join(ports)}.", ""
