"""Installing from a Linux distribution's packages, where that needs no password."""

import os
import shlex
import shutil
from collections.abc import Sequence
from dataclasses import dataclass

from launcher.console import say, succeeds


@dataclass(frozen=True)
class Need:
    """Something that the system must provide, and its packages in each family of distributions."""

    name: str
    apt: str
    pacman: str
    dnf: str
    zypper: str


@dataclass(frozen=True)
class _Manager:
    family: str
    install: tuple[str, ...]
    unattended: tuple[str, ...]
    refresh: tuple[str, ...] = ()


_MANAGERS = (
    _Manager(
        "apt", ("apt-get", "install"), ("-y", "--no-install-recommends"), ("apt-get", "update")
    ),
    _Manager("dnf", ("dnf", "install"), ("-y",)),
    # Refreshing pacman's lists without a full upgrade can break a system.
    _Manager("pacman", ("pacman", "-S", "--needed"), ("--noconfirm",)),
    _Manager("zypper", ("zypper", "install"), ("-y",)),
)


def install(needs: Sequence[Need]) -> None:
    """Does nothing where it is not allowed. The caller checks what is still missing."""
    manager = _manager()
    if not needs or manager is None or (prefix := _as_root()) is None:
        return
    packages = _packages(manager, needs)
    say(f"Installing system packages: {' '.join(packages)}")
    prefix += ["env", "DEBIAN_FRONTEND=noninteractive"]
    if manager.refresh:
        succeeds([*prefix, *manager.refresh])
    succeeds([*prefix, *manager.install, *manager.unattended, *packages])


def advice(needs: Sequence[Need]) -> str:
    manager = _manager()
    if manager is None:
        return f"Install what provides {', '.join(need.name for need in needs)}."
    commands = filter(None, (manager.refresh, (*manager.install, *_packages(manager, needs))))
    sudo = "" if _is_root() else "sudo "
    return "Run:\n\n    " + " && ".join(sudo + shlex.join(command) for command in commands) + "\n"


def _manager() -> _Manager | None:
    return next((manager for manager in _MANAGERS if shutil.which(manager.install[0])), None)


def _packages(manager: _Manager, needs: Sequence[Need]) -> list[str]:
    names = (name for need in needs for name in getattr(need, manager.family).split())
    return list(dict.fromkeys(names))


def _is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _as_root() -> list[str] | None:
    if _is_root():
        return []
    return ["sudo", "-n"] if succeeds(["sudo", "-n", "true"], quiet=True) else None
