"""Build dist/Unspoken-VERSION-setup.exe: python packaging/windows/build.py

On Windows it needs Python 3.11 to 3.14, and NSIS 3. On Debian it sets up Wine, and builds there.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path, PureWindowsPath

CHECKOUT = Path(__file__).resolve().parents[2]
BUILT = CHECKOUT / "dist" / "unspoken"
PICTURES = CHECKOUT / "build" / "unspoken"


def main() -> None:
    python: list[str | Path] = [sys.executable]
    if sys.platform != "win32":
        _run(CHECKOUT / ".ci" / "wine", "set-up")
        python = [CHECKOUT / ".ci" / "wine", "python"]
    # Asked first, as freezing takes minutes.
    _makensis()
    _run(*python, "packaging/freeze.py")
    (installed,) = BUILT.glob("_internal/unspoken-*.dist-info")
    version = installed.stem.partition("-")[2]
    installer = BUILT.with_name(f"Unspoken-{version}-setup.exe")
    pack(BUILT, version, PICTURES, installer)
    print(f"The installer is {installer}")


def pack(folder: Path, version: str, pictures: Path, installer: Path) -> None:
    """Make an `installer` of all that is in `folder`, with the `pictures` that the spec drew."""
    # A folder comes after all that is in it, which is the order to remove them in.
    paths = sorted(folder.rglob("*"), reverse=True)
    names = [str(PureWindowsPath(path.relative_to(folder))) for path in paths]
    with tempfile.TemporaryDirectory() as scratch:
        listing = Path(scratch, "list.txt")
        listing.write_bytes("".join(f"{name}\r\n" for name in names).encode("utf-16"))
        facts = {
            "VERSION": version,
            "FILES": folder / "*",
            "LISTING": listing,
            "LONGEST_NAME": max(map(len, names)),
            "PICTURES": pictures,
            "INSTALLER": installer,
        }
        defines = (f"-D{name}={value}" for name, value in facts.items())
        _run(_makensis(), "-V2", "-WX", *defines, Path(__file__).with_name("unspoken.nsi"))


def _makensis() -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    if found := shutil.which("makensis") or shutil.which("makensis", path=usual):
        return found
    sys.exit("NSIS 3 is needed to pack the installer. Install it: winget install NSIS.NSIS")


def _run(*command: str | Path) -> None:
    if subprocess.call(command, cwd=CHECKOUT, stdin=subprocess.DEVNULL):
        sys.exit(f"The build stopped: {Path(command[0]).name} says why above.")


if __name__ == "__main__":
    main()
