"""Kernels that allocate nothing. Without numba's reference counts they run twice as fast."""

from typing import Any, cast

import numba

from benders.engine import compiled
from benders.engine.compiled import FunctionT


def kernel(function: FunctionT) -> FunctionT:
    dispatcher: Any = compiled.kernel(function)
    dispatcher.targetoptions["_nrt"] = False
    return cast(FunctionT, dispatcher)


def helper(function: FunctionT) -> FunctionT:
    """Compiled once, whether kernels or other helpers call it."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True, "_nrt": False}
    return cast(FunctionT, numba.njit(**options)(function))
