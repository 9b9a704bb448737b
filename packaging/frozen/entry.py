"""What the frozen program runs: the command line or, after -m, one of the app's own modules."""

import multiprocessing
import os
import runpy
import sys


def _let_children_start_clean() -> None:
    """System programs, such as bluetoothctl and the file manager, must not get our libraries."""
    if sys.platform == "linux":
        os.environ.pop("LD_LIBRARY_PATH", None)
        if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
            os.environ["LD_LIBRARY_PATH"] = original
    # Our own children then have to set that path up again.
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"


def main() -> None:
    # On macOS the progress bar's lock starts this program again, as a helper of multiprocessing.
    multiprocessing.freeze_support()
    _let_children_start_clean()
    match sys.argv[1:]:
        case ["-m", module, *arguments] if module.startswith(("unspoken.", "check_build")):
            sys.argv[1:] = arguments
        case _:
            module = "unspoken"
    runpy.run_module(module, run_name="__main__")


if __name__ == "__main__":
    main()
