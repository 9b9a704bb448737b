"""The launcher speaks on standard error, so that a command's `--json` output stays clean."""

import subprocess
import sys
from collections.abc import Sequence


class LaunchError(Exception):
    """Shown as it is. Names the cause and the next step."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(command: Sequence[str], *, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        result = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
    except OSError:
        return False
    return result.returncode == 0


def complaints_of(command: Sequence[str]) -> str | None:
    """Run a command in full view. None if it succeeds, and otherwise its standard error."""
    lines = []
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=sys.stderr,
        stderr=subprocess.PIPE,
        errors="replace",
    ) as process:
        for line in process.stderr or ():
            say(line.rstrip())
            lines.append(line)
    return "".join(lines) if process.returncode else None
