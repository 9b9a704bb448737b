"""The headsets that are paired with this computer or near it."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from unspoken.acquisition.explore import pairing
from unspoken.acquisition.explore.pairing import Route
from unspoken.acquisition.kinds.base import Offer
from unspoken.processes import start_child, stop_child

_SCAN_SECONDS = 2
_log = logging.getLogger(__name__)


def find_headsets() -> list[Offer]:
    """The headsets, and the ports that may lead to one, as rows for the Connect step.

    Blocks for a few seconds, and never raises. A paired headset may be switched off.
    """
    nearby = _scan_with_bluez if pairing.system() == "linux" else _scan_low_energy
    with ThreadPoolExecutor() as pool:
        ports, others = pool.map(_or_nothing, (pairing.bluetooth_ports, nearby))
    names = {known.address: known.name for known in others if known.address}
    headsets: dict[str, Offer] = {}
    for known in ports + others:
        headset = _describe(known, known.name or names.get(known.address or ""))
        headsets.setdefault(headset.spec, headset)
    return list(headsets.values())


def _describe(known: Route, name: str | None) -> Offer:
    if name is None:
        port = known.port or ""
        return Offer(f"explore:{port}", port, "A Bluetooth port, which may lead to a headset")
    if known.paired:
        detail = f"Paired, on {known.port}" if known.port else "Paired"
    else:
        needs_pairing = known.address is not None and known.is_explore_plus(name)
        detail = "Nearby: pair it first" if needs_pairing else "Nearby"
    return Offer(f"explore:{name}", name, detail)


def _or_nothing(search: Callable[[], list[Route]]) -> list[Route]:
    try:
        return search()
    except Exception:
        _log.warning("A search for headsets failed.", exc_info=True)
        return []


def _scan_with_bluez() -> list[Route]:
    pairing.bluetoothctl("--timeout", str(_SCAN_SECONDS), "scan", "on", seconds=_SCAN_SECONDS + 0.5)
    return pairing.bluez_headsets()


def _scan_low_energy() -> list[Route]:
    # In a child, because macOS aborts a process that scans without permission.
    child = start_child("unspoken.acquisition.explore.scan", str(_SCAN_SECONDS))
    assert child.stdout is not None
    with child.stdout:
        stop_child(child, grace_seconds=_SCAN_SECONDS + 2)
        lines = child.stdout.read().decode(errors="replace").splitlines()
    return [Route(line, paired=False) for line in lines if pairing.headset_name(line) == line]
