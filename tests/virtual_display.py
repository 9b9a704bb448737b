"""An X display of our own, whose pixels can be read at any moment."""

import os
import shutil
import struct
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class VirtualDisplay:
    """`pixels` is (rows, columns, RGB), and follows the display."""

    name: str
    pixels: np.ndarray

    @property
    def environment(self):
        return {"DISPLAY": self.name, "QT_QPA_PLATFORM": "xcb"}


def has_xvfb():
    return shutil.which("Xvfb") is not None


@contextmanager
def virtual_display(width=1366, height=768):
    with tempfile.TemporaryDirectory() as folder:
        reading, writing = os.pipe()
        screen = ["-screen", "0", f"{width}x{height}x24", "-fbdir", folder]
        server = subprocess.Popen(
            [
                "Xvfb",
                "-displayfd",
                str(writing),
                *screen,
                "-nolisten",
                "tcp",
                "-nocursor",
                "-noreset",
            ],
            pass_fds=[writing],
            stderr=subprocess.DEVNULL,
        )
        os.close(writing)
        try:
            with os.fdopen(reading) as announced:
                number = int(announced.readline())
            dump = np.memmap(Path(folder) / "Xvfb_screen0", np.uint8, "r")
            header = struct.unpack(">25I", dump[:100].tobytes())
            start = header[0] + 12 * header[19]
            pixels = dump[start : start + 4 * width * height].reshape(height, width, 4)
            yield VirtualDisplay(f":{number}", np.asarray(pixels)[..., 2::-1])
        finally:
            server.terminate()
            server.wait()
