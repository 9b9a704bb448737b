"""The first steps of the headset check: the computer, and connecting by name and by port."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from unspoken.acquisition.explore import discovery, pairing
from unspoken.acquisition.explore.source import ExploreSource
from unspoken.engine.checks.doctor import examine_computer
from unspoken.engine.checks.headset.results import Figure, Result, passed_if
from unspoken.errors import SourceError
from unspoken.store.streams import Device

# The file gets which of these a refusal said, since the refusal itself may name a port.
_REFUSALS = {
    "not_paired": "is not paired",
    "no_answer": "does not answer",
    "no_port": "There is no port",
    "port_not_opened": "could not be opened",
    "no_permission": "no permission",
    "in_use": "Another program",
    "refused": "refused the connection",
    "bluetooth_off": "Bluetooth is off",
    "link_lost": "was lost",
    "unknown_model": "does not know",
    "wrong_rate": "will not stream",
    "driver_failed": "driver",
}


def check_computer(data_dir: Path, target: str) -> Result:
    """Run the checks of `unspoken doctor`, and look for the headset's name. Takes seconds."""
    findings = examine_computer(data_dir)
    name = pairing.headset_name(target)
    names = {pairing.headset_name(offer.title) for offer in discovery.find_headsets()} - {None}
    listed = name in names if name else bool(names)
    faults = [each for each in findings if not each.ok and not each.warning]
    lines = [f"{each.name}: {each.finding} {each.advice}" for each in faults]
    if not listed:
        lines.append("The headset is not listed under its name. Switch it on, and pair it.")
    figures = {f"{each.name.lower()}_ok": each.ok for each in findings} | {"listed": listed}
    words = "\n".join(lines) or "This computer is ready, and it knows the headset."
    return Result(passed_if(not lines), words, figures)


def routes(target: str) -> list[str]:
    """The headset's other target, if it has both a name and a port, and then `target` itself."""
    name = pairing.headset_name(target)
    for route in pairing.bluetooth_ports():
        if name and route.port and route.is_explore_plus(name):
            return [route.port, target]
        if not name and route.name and route.port == target:
            return [route.name, target]
    return [target]


def try_route(target: str) -> str | None:
    """Connect, and disconnect again. Returns the refusal, if there was one."""
    try:
        with closing(ExploreSource(target)) as source:
            source.open()
    except SourceError as error:
        return str(error)
    return None


def connection_result(
    attempts: Sequence[tuple[str, str | None]], device: Device | None, seconds: float
) -> Result:
    """The result of `attempts`, each a target and its refusal. The last took `seconds`."""
    figures: dict[str, Figure] = {"by_name": None, "by_port": None, "seconds": round(seconds, 1)}
    lines = []
    for target, refusal in attempts:
        way = "name" if pairing.headset_name(target) else "port"
        figures[f"by_{way}"] = not refusal
        lines.append(f"By {way}: {refusal or 'connected.'}")
        said = (key for key, words in _REFUSALS.items() if words in (refusal or ""))
        figures |= {f"{way}_{key}": True for key in said}
    if len(attempts) == 1:
        lines.append("This computer knows no second way to it.")
    if device:
        lines.append(
            f"{device.name}: {len(device.eeg.channels)} channels at {device.eeg.sfreq:g} Hz, "
            f"firmware {device.firmware or 'not stated'}."
        )
    return Result(passed_if(not any(refusal for _, refusal in attempts)), "\n".join(lines), figures)
