"""Opens windows, and takes their pictures."""

import shutil
from contextlib import contextmanager

from PyQt6.QtTest import QTest

from tests.gui import driving as ui
from unspoken.gui.state import AppState
from unspoken.gui.window import MainWindow


class Camera:
    def __init__(self, folder, data_dir):
        self.folder, self.data_dir = folder, data_dir
        self.window = None
        self.too_large = {}

    @contextmanager
    def fresh_window(self, speed=6.0):
        shutil.rmtree(self.data_dir, ignore_errors=True)
        self.window = window = MainWindow(AppState(self.data_dir))
        window.state.speed, window.state.seed, window.state.remembers = speed, 1, False
        window.resize(1340, ui.LAPTOP.height())
        window.show()
        try:
            yield window
        finally:
            window.quit()
            window.deleteLater()

    def shoot(self, name, widget=None, *, milliseconds=400):
        widget = widget or self.window
        QTest.qWait(milliseconds)
        widget.grab().save(str(self.folder / f"{name}.png"))
        if not ui.fits_a_laptop(widget):
            self.too_large[name] = (widget.width(), widget.height())

    def dialog(self, name, kind):
        """Waits for it, and leaves it open."""
        dialog = ui.shown(self.window, kind)
        self.shoot(name, dialog)
        return dialog
