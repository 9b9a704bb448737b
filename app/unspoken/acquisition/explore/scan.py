"""A short-lived child that prints the names of the Explore Pro headsets in range."""

import asyncio
import contextlib
import sys


def main(seconds: float) -> None:
    # Whatever stands in the way of a scan, `unspoken doctor` is the one to explain it.
    with contextlib.suppress(Exception):
        from bleak import BleakScanner

        for device in asyncio.run(BleakScanner.discover(timeout=seconds)):
            if (device.name or "").startswith("Explore_"):
                print(device.name, flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]))
