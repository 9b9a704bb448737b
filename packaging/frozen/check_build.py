"""Run inside a frozen build: loads each part that PyInstaller could leave out in silence.

The names of more modules to load come on standard input.
"""

import sys
from importlib import import_module

# The standard library's modules that need a library of their own.
_MODULES = ["bz2", "ctypes", "hashlib", "lzma", "pyexpat", "ssl", "zlib", "pylsl"]
if sys.platform != "linux":
    _MODULES += ["sounddevice", "pynput.keyboard"]
else:
    _MODULES += ["Xlib.display", "Xlib.ext.xtest", "Xlib.support.unix_connect"]
if sys.platform == "win32":
    # comtypes writes the speech engine's wrapper on first use, which then imports these.
    _MODULES += ["comtypes.client", "comtypes.stream", "comtypes.tools.codegenerator"]


def main() -> None:
    from unspoken.acquisition.explore.vendor import load_explorepy

    failed = False
    for name in [*_MODULES, *sys.stdin.read().split()]:
        try:
            import_module(name)
        except Exception as error:
            print(f"The build cannot load {name}: {error!r}", file=sys.stderr)
            failed = True
    load_explorepy()
    sys.exit(failed)


if __name__ == "__main__":
    main()
