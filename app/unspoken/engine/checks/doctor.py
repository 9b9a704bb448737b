"""The checks of `unspoken doctor`, which say whether this computer is fit to record."""

import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from unspoken.acquisition.sources import KINDS
from unspoken.processes import display_missing, start_child

_ENOUGH_BYTES = 1e9
_CHILD_PATIENCE_SECONDS = 30
# The first time, numba compiles part of the driver.
_DRIVER_PATIENCE_SECONDS = 120


@dataclass(frozen=True)
class Finding:
    """The result of one check, and what to do about it. A `warning` does not fail the computer."""

    name: str
    ok: bool
    finding: str
    advice: str
    warning: bool = False


def examine_computer(data_dir: Path) -> list[Finding]:
    """Run the checks of each kind of source, then of the driver, display, disk and sound."""
    checks = {name: check for kind in KINDS.values() for name, check in kind.checks().items()}
    checks |= {
        "Driver": check_driver,
        "Display": check_display,
        "Disk": lambda: check_disk(data_dir),
    }
    return [*(Finding(name, *check()) for name, check in checks.items()), check_sound()]


def check_driver() -> tuple[bool, str, str]:
    """Check that the Explore's driver loads. Returns (ok, finding, advice)."""
    output, failed = _run_probe(
        "unspoken.acquisition.explore.probe", seconds=_DRIVER_PATIENCE_SECONDS
    )
    said = "".join(output.splitlines()[-1:])
    if not failed:
        return True, f"The Explore's driver, explorepy {said}, loads.", ""
    if not said:
        advice = "Close other programs and check again. If it still fails, install Unspoken again."
        return False, "The Explore's driver does not respond.", advice
    advice = "Install Unspoken again, which brings it. In a checkout, delete .venv first."
    return False, f"The Explore's driver does not load: {said}.", advice


def check_display() -> tuple[bool, str, str]:
    """Check that a window can be opened. Returns (ok, finding, advice)."""
    problem = display_missing()
    if problem:
        return False, problem, "Start Unspoken from a desktop session, or use --headless."
    # Qt ends the whole process when a system library is missing, so a child tries it.
    output, failed = _run_probe("unspoken.gui.probe")
    screens = output.splitlines()
    if failed or not screens:
        advice = "From a checkout, `python packaging/launch.py` installs them or names them."
        return False, "No window can be opened: Qt may lack system libraries.", advice
    advice = "A second monitor lets you watch the signal during a block."
    return True, f"Screens: {'; '.join(screens)}.", "" if len(screens) > 1 else advice


def check_sound() -> Finding:
    """Check the sound device and the English voice. Cues by eye need neither."""
    if problem := sound_problem("en"):
        return Finding("Sound", False, "Cues by ear may not work.", problem, warning=True)
    return Finding("Sound", True, "A device plays, and there is a voice for English.", "")


def sound_problem(language: str) -> str | None:
    """None if there is a sound device and a voice for `language`, else the cause and a remedy."""
    # A sound driver may hang or end its process, so a child tries it.
    output, failed = _run_probe("unspoken.gui.sound.probe", language)
    problem = output.strip()
    if failed and not problem:
        return "The sound system does not respond. Reconnect the speakers, or restart the computer."
    return problem or None


def check_disk(data_dir: Path) -> tuple[bool, str, str]:
    """Check that the data folder can be written to and has room. Returns (ok, finding, advice)."""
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


def _run_probe(
    module: str, *arguments: str, seconds: float = _CHILD_PATIENCE_SECONDS
) -> tuple[str, bool]:
    """Run `module` as a child, and kill it if it hangs. Returns its output, and if it failed."""
    child = start_child(module, *arguments)
    try:
        output = child.communicate(timeout=seconds)[0]
    except subprocess.TimeoutExpired:
        child.kill()
        output = child.communicate()[0]
    return output.decode(), bool(child.returncode)
