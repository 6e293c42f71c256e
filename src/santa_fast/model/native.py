"""C callbacks around Numba functions. C cannot carry an exception, so they answer NaN for one."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast.model.errors import InvalidInstance
from santa_fast.model.extras import require


def is_jitted(function: Any) -> bool:
    """Whether Numba compiles it without Python objects. This does not import Numba."""
    options = getattr(function, "targetoptions", None)
    return hasattr(function, "py_func") and options is not None and not options.get("forceobj")


def jitted(name: str, step: Any) -> Any:
    if not callable(step):
        raise InvalidInstance(f"{name} must be a function of the state and an item, not {step!r}")
    return step if is_jitted(step) else require("numba", "numba").njit(step)


def bundle_callback(function: Any) -> Any:
    """double (int64* items, int64 n)"""
    numba = require("numba", "numba")
    carray, types = numba.carray, numba.types

    def guarded(items: Any, n: int) -> float:
        try:
            return float(function(carray(items, n)))
        except Exception:
            return math.nan

    return numba.cfunc(types.float64(types.CPointer(types.int64), types.int64))(guarded)


def step_callbacks(steps: dict[str, Any], state: NDArray[Any]) -> dict[str, Any]:
    """double (state*, int64 item) for each step; and "total", the value of a whole bundle.

    "gain" answers the gain, "add" 0, and "remove" the value that is lost.
    """
    numba = require("numba", "numba")
    carray, types, size = numba.carray, numba.types, len(state)
    gain, add, remove = steps["gain"], steps["add"], steps.get("remove")

    def guarded_gain(memory: Any, item: int) -> float:
        try:
            return float(gain(carray(memory, size), item))
        except Exception:
            return math.nan

    def guarded_add(memory: Any, item: int) -> float:
        try:
            add(carray(memory, size), item)
            return 0.0
        except Exception:
            return math.nan

    def guarded_remove(memory: Any, item: int) -> float:
        try:
            remove(carray(memory, size), item)  # type: ignore[misc]
            return float(gain(carray(memory, size), item))
        except Exception:
            return math.nan

    def total(state: NDArray[Any], items: NDArray[np.int64]) -> Any:
        value = 0
        for item in items:
            value += gain(state, item)
            add(state, item)
        return value

    pointer = types.CPointer(numba.from_dtype(state.dtype))
    callback = numba.cfunc(types.float64(pointer, types.int64))
    guarded = {"gain": guarded_gain, "add": guarded_add, "remove": guarded_remove}
    compiled = {name: callback(guarded[name]) for name in steps}
    arrays = (numba.typeof(state.copy()), types.int64[::1])
    return compiled | {"total": numba.njit(arrays)(total)}
