"""A short-lived child that loads the Explore's driver, and prints its version or its fault."""

import importlib
import sys

from unspoken.acquisition.explore.vendor import load_explorepy

_BACKENDS = {"win32": "winrt", "darwin": "corebluetooth"}

if __name__ == "__main__":
    try:
        version = load_explorepy().__version__
        importlib.import_module("explorepy.BLEClient")
        importlib.import_module(f"bleak.backends.{_BACKENDS.get(sys.platform, 'bluezdbus')}.client")
    except Exception as error:
        print(ascii(error))
        sys.exit(1)
    print(version)
