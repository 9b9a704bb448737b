"""A short-lived child that prints the names of the Explore Pro headsets in range."""

import asyncio
import contextlib
import sys


def main(seconds: float) -> None:
    """Scan Bluetooth Low Energy for `seconds`, and print each headset's name."""
    # A failed scan finds nothing. `unspoken doctor` explains Bluetooth problems.
    with contextlib.suppress(Exception):
        from bleak import BleakScanner

        for device in asyncio.run(BleakScanner.discover(timeout=seconds)):
            if (device.name or "").startswith("Explore_"):
                print(device.name, flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]))
