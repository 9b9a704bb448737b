"""Skipping what Windows can do and Wine cannot."""

import ctypes
import sys

import pytest

UNDER_WINE = sys.platform == "win32" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")


def not_under_wine(gap):
    return pytest.mark.skipif(UNDER_WINE, reason=f"Wine {gap}")
