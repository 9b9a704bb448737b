"""The checkout's own virtual environment."""

import hashlib
import importlib.util
import json
import sys
from pathlib import Path
from typing import Any

from launcher import causes, system_packages
from launcher.console import LaunchError, complaints_of, say, succeeds

_RECIPE = ("pyproject.toml", "packaging/constraints.txt", "packaging/bundle_driver.py")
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
        wanted = b"".join((self._checkout / name).read_bytes() for name in _RECIPE)
        digest = hashlib.sha256(wanted).hexdigest()
        # Programs in an environment hold its absolute path, so one that has moved is of no use.
        moved = record.get("checkout", str(self._checkout)) != str(self._checkout)
        # Where wheels were lacking, the user may have come back with another Python.
        unusable = moved or record.get("installing") or record.get("no_wheels")
        if unusable or not self._python_runs("-c", ""):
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
        if problem := causes.unfit_python():
            raise LaunchError(problem)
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
        target = ["--editable", f"{self._checkout}[dev]" if dev else str(self._checkout)]
        pip = [str(self.program("python")), "-m", "pip", "--disable-pip-version-check"]
        # Earlier releases required explorepy, whose pins would now be at odds with ours.
        if any(self._folder.glob("[Ll]ib/**/site-packages/explorepy-4.5.1.dist-info")):
            succeeds([*pip, "uninstall", "--yes", "explorepy", "sentry-sdk"])
        install = [*pip, "install", "--only-binary", ":all:"]
        complaints = complaints_of([*install, "--constraint", str(self._constraints), *target])
        if complaints and (library := causes.missing_wheel(complaints)):
            say(f"The tested {library} is not to be had for this computer. Trying other versions.")
            complaints = complaints_of([*install, *target])
        if complaints is not None:
            self._write_record(no_wheels=bool(causes.missing_wheel(complaints)), dev=dev)
            raise LaunchError(f"The libraries could not be installed: {causes.explain(complaints)}")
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
