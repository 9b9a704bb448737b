"""The headsets that are paired with this computer or near it."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from unspoken.acquisition.explore import pairing
from unspoken.acquisition.explore.pairing import Known
from unspoken.processes import start_child, stop_child

_SCAN_SECONDS = 2
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Headset:
    """`target` is what `ExploreSource` takes."""

    name: str
    target: str
    detail: str


def find_headsets() -> list[Headset]:
    """Blocks for a few seconds, and never raises. A paired headset may be switched off."""
    nearby = _scan_with_bluez if pairing.system() == "linux" else _scan_low_energy
    with ThreadPoolExecutor() as pool:
        ports, others = pool.map(_or_nothing, (pairing.bluetooth_ports, nearby))
    names = {known.address: known.name for known in others if known.address}
    headsets: dict[str, Headset] = {}
    for known in ports + others:
        headset = _describe(known, known.name or names.get(known.address or ""))
        headsets.setdefault(headset.target, headset)
    return list(headsets.values())


def _describe(known: Known, name: str | None) -> Headset:
    if name is None:
        port = known.port or ""
        return Headset(port, port, "A Bluetooth port, which may lead to a headset")
    if known.paired:
        return Headset(name, name, f"Paired, on {known.port}" if known.port else "Paired")
    needs_pairing = known.address is not None and known.is_explore_plus(name)
    return Headset(name, name, "Nearby: pair it first" if needs_pairing else "Nearby")


def _or_nothing(search: Callable[[], list[Known]]) -> list[Known]:
    try:
        return search()
    except Exception:
        _log.warning("A search for headsets failed.", exc_info=True)
        return []


def _scan_with_bluez() -> list[Known]:
    pairing.bluetoothctl("--timeout", str(_SCAN_SECONDS), "scan", "on", seconds=_SCAN_SECONDS + 0.5)
    return pairing.bluez_headsets()


def _scan_low_energy() -> list[Known]:
    # In a child, because macOS aborts a process that scans without permission.
    child = start_child("unspoken.acquisition.explore.scan", str(_SCAN_SECONDS))
    assert child.stdout is not None
    with child.stdout:
        stop_child(child, grace_seconds=_SCAN_SECONDS + 2)
        lines = child.stdout.read().decode(errors="replace").splitlines()
    return [Known(line, paired=False) for line in lines if pairing.headset_name(line) == line]
