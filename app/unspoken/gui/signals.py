"""`Signal` is an untyped `pyqtSignal`, whose type stubs demand an argument it does not need."""

from typing import Any

from PyQt6.QtCore import pyqtSignal

Signal: Any = pyqtSignal
