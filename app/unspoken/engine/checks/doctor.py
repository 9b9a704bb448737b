"""Is this computer fit to record?"""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from unspoken.acquisition.explore.checks import check_bluetooth, check_ports
from unspoken.acquisition.lsl.discovery import find_streams
from unspoken.errors import SourceError
from unspoken.processes import display_missing, start_child

_ENOUGH_BYTES = 1e9
_DISPLAY_PATIENCE_SECONDS = 30


@dataclass(frozen=True)
class Finding:
    name: str
    ok: bool
    finding: str
    advice: str


def examine_computer(data_dir: Path) -> list[Finding]:
    checks: dict[str, Callable[[], tuple[bool, str, str]]] = {
        "Bluetooth": check_bluetooth,
        "Ports": check_ports,
        "LSL": check_lsl,
        "Display": check_display,
        "Disk": lambda: check_disk(data_dir),
    }
    return [Finding(name, *check()) for name, check in checks.items()]


def check_lsl() -> tuple[bool, str, str]:
    try:
        names = [stream.name for stream in find_streams() if stream.is_signal]
    except SourceError as error:
        return False, "LSL does not work.", str(error)
    if names:
        return True, f"LSL works. Signal streams: {', '.join(names)}.", ""
    advice = "To use an LSL amplifier, start its stream and let it through the firewall."
    return True, "LSL works, but no signal stream is on the network.", advice


def check_display() -> tuple[bool, str, str]:
    problem = display_missing()
    if problem:
        return False, problem, "Start Unspoken from a desktop session, or use --headless."
    # Qt ends the whole process when a system library is missing, so a child tries it.
    child = start_child("unspoken.gui.probe")
    try:
        screens = child.communicate(timeout=_DISPLAY_PATIENCE_SECONDS)[0].decode().splitlines()
    except subprocess.TimeoutExpired:
        child.kill()
        screens = child.communicate()[0].decode().splitlines()
    if child.returncode or not screens:
        advice = "From a checkout, `python packaging/launch.py` installs them or names them."
        return False, "No window can be opened: Qt may lack system libraries.", advice
    advice = (
        "" if len(screens) > 1 else "A second monitor lets you watch the signal during a block."
    )
    return True, f"Screens: {'; '.join(screens)}.", advice


def check_disk(data_dir: Path) -> tuple[bool, str, str]:
    folder = next(
        path for path in (data_dir.absolute(), *data_dir.absolute().parents) if path.exists()
    )
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(b"\0")
            probe.flush()
    except OSError as error:
        advice = "Make it writable, or choose another folder for the sessions."
        return False, f"Cannot write to {folder}: {error.strerror}.", advice
    free = shutil.disk_usage(folder).free
    finding = f"{free / 1e9:.1f} GB free for {data_dir}."
    advice = "Free at least 1 GB: an hour of 64 channels takes about 500 MB."
    return (True, finding, "") if free >= _ENOUGH_BYTES else (False, finding, advice)
