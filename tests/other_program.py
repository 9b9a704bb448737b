"""A separate program with a list in its window, which says what real key events do to it."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from queue import Queue
from threading import Thread
from unittest import mock

from tests.virtual_display import virtual_display

_PROGRAM = """
import json, time
from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QApplication, QListWidget

class Letters(QListWidget):
    def keyPressEvent(self, event):
        now = time.perf_counter()
        super().keyPressEvent(event)
        key, native = QKeySequence(event.key()).toString(), event.spontaneous()
        print(json.dumps(dict(key=key, row=self.currentRow(), time=now, real=native)), flush=True)

app = QApplication([])
window = Letters()
window.addItems(list("ABCDEFG"))
window.setCurrentRow(3)
window.show()
window.activateWindow()
timer = QTimer(interval=20)
timer.timeout.connect(lambda: window.isActiveWindow() and (print("{}", flush=True), timer.stop()))
timer.start()
app.exec()
"""


class OtherProgram:
    def __init__(self, process):
        self.pid, self.keys = process.pid, Queue()
        Thread(target=lambda: [*map(self.keys.put, process.stdout)], daemon=True).start()

    def next_key(self):
        return json.loads(self.keys.get(timeout=60))


@contextmanager
def virtual_screen():
    """A display of our own, on which keys are pressed and programs open."""
    with virtual_display(640, 480) as display, mock.patch.dict(os.environ, display.environment):
        os.environ.pop("WAYLAND_DISPLAY", None)
        yield display


@contextmanager
def other_program():
    """The program, once its window has the keyboard."""
    with subprocess.Popen([sys.executable, "-c", _PROGRAM], stdout=subprocess.PIPE) as process:
        try:
            other = OtherProgram(process)
            other.next_key()
            yield other
        finally:
            process.kill()
