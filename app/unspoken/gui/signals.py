"""PyQt's type stubs demand an argument of `pyqtSignal` that it does not need."""

from typing import Any

from PyQt6.QtCore import pyqtSignal

Signal: Any = pyqtSignal
