"""Build dist/unspoken, a folder that runs without Python: python packaging/freeze.py"""

import os
import subprocess
import sys
import venv
from pathlib import Path

from launcher import qt_needs, system_packages

CHECKOUT = Path(__file__).resolve().parents[1]


def main() -> None:
    if not (3, 11) <= sys.version_info[:2] <= (3, 13):
        sys.exit("Build with Python 3.11 to 3.13, which the Explore's driver needs.")
    # The build carries Qt's system libraries along, and would leave missing ones out in silence.
    if sys.platform == "linux" and (missing := qt_needs.missing_for_window()):
        sys.exit(f"The build needs system packages. {system_packages.advice(missing)}")
    # An environment of its own keeps whatever else is installed out of the build.
    folder = CHECKOUT / "build" / "environment"
    venv.create(folder, clear=True, with_pip=True, symlinks=sys.platform != "win32")
    python = str(folder / ("Scripts" if sys.platform == "win32" else "bin") / "python")
    os.chdir(CHECKOUT)
    for step in (
        ["pip", "install", "--constraint", "packaging/constraints.txt", ".[freeze]"],
        ["PyInstaller", "--noconfirm", "--clean", "packaging/frozen/unspoken.spec"],
    ):
        if subprocess.call([python, "-m", *step]):
            sys.exit(f"The build stopped: {step[0]} says why above.")


if __name__ == "__main__":
    main()
