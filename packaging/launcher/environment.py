"""The checkout's own virtual environment."""

import hashlib
import importlib.util
import json
import sys
from pathlib import Path
from typing import Any

from launcher import system_packages
from launcher.console import LaunchError, say, succeeds

# Some of the pinned versions were never built for a later Python.
_PINS_APPLY = sys.version_info < (3, 14)
_VENV_PACKAGE = f"python3.{sys.version_info.minor}-venv"
_VENV = system_packages.Need(
    "Python's venv and ensurepip", _VENV_PACKAGE, "python", "python3", "python3"
)


class Environment:
    def __init__(self, checkout: Path) -> None:
        self._checkout = checkout
        self._folder = checkout / ".venv"
        self._constraints = checkout / "packaging" / "constraints.txt"
        self._record = self._folder / "unspoken-launcher.json"

    def program(self, name: str) -> Path:
        if sys.platform == "win32":
            return self._folder / "Scripts" / f"{name}.exe"
        return self._folder / "bin" / name

    def prepare(self, *, dev: bool) -> None:
        """Does nothing, and needs no network, if the environment is up to date."""
        record = self._read_record()
        wanted = (self._checkout / "pyproject.toml").read_bytes() + self._constraints.read_bytes()
        digest = hashlib.sha256(wanted).hexdigest()
        # Programs in an environment hold its absolute path, so one that has moved is of no use.
        moved = record.get("checkout", str(self._checkout)) != str(self._checkout)
        if moved or record.get("installing") or not self._python_runs("-c", ""):
            self._create()
        elif (
            record.get("pyproject") == digest
            and (record.get("dev") or not dev)
            and self.program("unspoken").exists()
        ):
            return
        elif not self._python_runs("-m", "pip", "--version"):
            self._create()
        self._install(digest, dev=dev or bool(record.get("dev")))

    def _python_runs(self, *arguments: str) -> bool:
        return succeeds([str(self.program("python")), *arguments], quiet=True)

    def _create(self) -> None:
        if not _can_make_environments():
            system_packages.install([_VENV])
        if not _can_make_environments():
            raise LaunchError(
                f"This Python cannot make virtual environments. {system_packages.advice([_VENV])}"
            )
        say(f"Making a Python environment in {self._folder}")
        if not succeeds([sys.executable, "-m", "venv", "--clear", str(self._folder)]):
            raise LaunchError(
                f"{self._folder} could not be made. Close any running Unspoken, check that the "
                "folder is writable and the disk has room, and run this command again."
            )

    def _install(self, digest: str, *, dev: bool) -> None:
        say("Installing Unspoken and its libraries. The first time, this takes a few minutes.")
        # A killed pip can leave a package that looks whole, so the next start begins afresh.
        self._write_record(installing=True, dev=dev)
        target = f"{self._checkout}[dev]" if dev else str(self._checkout)
        pip = [str(self.program("python")), "-m", "pip", "--disable-pip-version-check"]
        pinned = ["--constraint", str(self._constraints)] if _PINS_APPLY else []
        if not succeeds([*pip, "install", *pinned, "--editable", target]):
            self._write_record()
            raise LaunchError(
                "The libraries could not be installed; pip says why above. Check the internet "
                "connection and the disk's free space, and run this command again. If it fails "
                f"in the same way, delete {self._folder} first."
            )
        self._write_record(pyproject=digest, dev=dev)

    def _read_record(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._record.read_bytes()))
        except OSError:
            return {}
        except (ValueError, TypeError):
            return {"installing": True}

    def _write_record(self, **state: object) -> None:
        self._record.write_text(json.dumps({"checkout": str(self._checkout), **state}), "utf-8")


def _can_make_environments() -> bool:
    """Debian ships ensurepip apart from Python."""
    importlib.invalidate_caches()
    return all(importlib.util.find_spec(module) for module in ("venv", "ensurepip"))
