"""Compiling with numba, once for each installation where that is possible."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, *fastmath: str) -> Function:
    """`fastmath` names the liberties that the compiler may take with floating point."""
    options = {"nogil": True, "fastmath": set(fastmath), "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written to.
        return cast(Function, numba.njit(**options)(function))
