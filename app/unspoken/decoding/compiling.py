"""The decorator that compiles a numerical loop with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, *fastmath: str) -> Function:
    """Compile a function to run without the GIL, and cache it on disk where possible.

    Multiplications and additions may be fused. `fastmath` names further LLVM fast-math flags.
    """
    options = {"nogil": True, "fastmath": {"contract", *fastmath}, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written to.
        return cast(Function, numba.njit(**options)(function))
