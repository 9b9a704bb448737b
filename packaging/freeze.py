"""Build dist/unspoken, a folder that runs without Python: python packaging/freeze.py"""

import os
import subprocess
import sys
import tempfile
import venv
from importlib import metadata
from pathlib import Path

from launcher import qt_needs, system_packages

CHECKOUT = Path(__file__).resolve().parents[1]
BUILT = CHECKOUT / "dist" / "unspoken"
_BLUETOOTH = {"win32": "winrt", "darwin": "corebluetooth", "linux": "bluezdbus"}


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Build with Python 3.11 or newer.")
    # The build carries Qt's system libraries along, and would leave missing ones out in silence.
    if sys.platform == "linux" and (missing := qt_needs.missing_for_window()):
        sys.exit(f"The build needs system packages. {system_packages.advice(missing)}")
    # An environment of its own keeps whatever else is installed out of the build.
    folder = CHECKOUT / "build" / "environment"
    venv.create(folder, clear=True, symlinks=sys.platform != "win32")
    python = str(folder / ("Scripts" if sys.platform == "win32" else "bin") / "python")
    os.chdir(CHECKOUT)
    pinned = ["--only-binary", ":all:", "--constraint", "packaging/constraints.txt"]
    for step in (
        # Not through venv, which waits for a pipe that Wine's desktop inherits and never closes.
        ["ensurepip"],
        ["pip", "install", "--no-compile", *pinned, ".[freeze]"],
        ["PyInstaller", "--noconfirm", "--clean", "packaging/frozen/unspoken.spec"],
    ):
        if subprocess.call([python, "-I", "-m", *step]):
            sys.exit(f"The build stopped: {step[0]} says why above.")
    check(BUILT / "unspoken", modules_to_load(next(folder.rglob("site-packages"))))


def modules_to_load(installed: Path) -> list[str]:
    """The app's modules and Bluetooth's, by the lists of what pip has put into `installed`."""
    starts = ("unspoken/", "winrt/", f"bleak/backends/{_BLUETOOTH[sys.platform]}/")
    files = (
        file for each in metadata.distributions(path=[str(installed)]) for file in each.files or ()
    )
    return sorted(
        ".".join([*file.parent.parts, file.name.partition(".")[0]]).removesuffix(".__init__")
        for file in files
        if str(file).startswith(starts)
        and file.suffix in (".py", ".pyd")
        and file.stem != "__main__"
    )


def check(program: Path, modules: list[str]) -> None:
    """Exit unless `program` loads `modules` with nothing on the search path to help it."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
        alone = os.environ | {"PATH": empty, "UNSPOKEN_CONFIG_DIR": empty}
        names = "\n".join(modules).encode()
        if subprocess.run([program, "-m", "check_build"], input=names, env=alone).returncode:
            sys.exit(
                "The build is incomplete. Add what it lacks to packaging/frozen/unspoken.spec."
            )
    print(f"{program.parent} is built, and loads all {len(modules)} modules that were tried.")


if __name__ == "__main__":
    main()
