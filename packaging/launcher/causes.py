"""Why the libraries cannot be installed: known beforehand, or read from pip's complaints."""

import platform
import re
import sys

_NO_WHEEL = re.compile(
    r"No matching distribution found for ([\w.-]+)|requested \(constraint\) ([\w.-]+)"
)
# In this order: without a network, pip also says that it found no matching distribution.
_CAUSES = {
    r"Errno (28|122)\]|WinError 112\]|No space left": (
        "the disk is full. Free 3 GB, here and for temporary files"
    ),
    r"Long Path support|WinError 206\]": (
        "this folder's path is too long for Windows. Move it to a short one, such as C:\\unspoken"
    ),
    r"Errno (13|30)\]|WinError (5|32)\]": (
        "a file is in use or may not be written. Close any running Unspoken, check that this "
        "folder is yours"
    ),
    r"CERTIFICATE_VERIFY_FAILED": (
        "the package index's certificate was refused, as happens where a network inspects its "
        "traffic. Use another network, or name its certificate file in PIP_CERT"
    ),
    r"Retry\(total=0|Max retries exceeded|ERROR: Exception.*(timed out|Connection broken)"
    r"|incomplete-download": (
        "the package index could not be reached. Check the internet connection and any proxy"
    ),
    r"The Explore's driver, \S+ (is not|could not)": (
        "the Explore's driver could not be had. Do as the message above says"
    ),
}


def unfit_python() -> str | None:
    """Why no installation can succeed with this Python, if that is known."""
    if sys.maxsize < 2**32:
        return "This Python is 32-bit, and Qt is not. Install a 64-bit one, and use that."
    if (sys.platform, platform.machine()) == ("darwin", "x86_64") and sys.version_info >= (3, 14):
        return (
            "On an Intel Mac, Unspoken needs Python 3.11 to 3.13: numba, one of its libraries, "
            "is not built for a later one there. Run this command with Python 3.13 or, on Apple "
            "silicon, with a Python that is not for Intel."
        )
    return None


def missing_wheel(complaints: str) -> str | None:
    """The library that has no wheel for this computer, if that is why pip failed."""
    found = _NO_WHEEL.search(complaints)
    return (found[1] or found[2]) if found and not _known_cause(complaints) else None


def explain(complaints: str) -> str:
    """The cause of pip's failure and the next step, from its standard error."""
    if cause := _known_cause(complaints):
        return f"{cause}, and run this command again."
    if library := missing_wheel(complaints):
        return (
            f"pip's package index has no ready-built {library} for Python "
            f"{platform.python_version()} on {platform.platform(terse=True)} "
            f"({platform.machine()}). docs/install.md lists the systems that work; on one of "
            "those, check which index `pip config list` names."
        )
    errors = [line.strip() for line in complaints.splitlines() if "error" in line.lower()]
    said = f'pip says "{errors[-1]}"' if errors else "pip stopped without giving a reason"
    return f"{said}. If that happens again, delete .venv and run this command again."


def _known_cause(complaints: str) -> str | None:
    text = " ".join(complaints.split())
    return next((cause for sign, cause in _CAUSES.items() if re.search(sign, text)), None)
