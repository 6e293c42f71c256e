"""What Numba needs in order to call `capi`: its functions by name, and checked arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from santa_fast import capi
from santa_fast.capi import Status
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.extras import require

numba = require("numba", "numba")
extending = require("numba.extending", "numba")
types = numba.types

SIZE = types.int64
BYTES, INDICES, INTS, FLOATS = map(
    types.CPointer, (types.uint8, types.int32, types.int64, types.float64)
)
GRAPH = (SIZE, SIZE, SIZE, INDICES, INDICES)
# Numba checks no signature, so a test compares these with the module's own.
ARGUMENTS = {
    "maximum_matching": (*GRAPH, INDICES, INTS),
    "bipartite_flow": (*GRAPH, INTS, INTS, INTS, INTS, BYTES, BYTES, INTS),
    "cheapest_bundle": (types.uintp, SIZE, INTS, INTS, *[SIZE] * 4, BYTES, INTS, INTS),
    "price_search": (*GRAPH, INTS, INTS, *[INDICES] * 4, SIZE, types.uint64, FLOATS, BYTES),
}
BAD_POINTER, BAD_SIZE, BAD_GRAPH, BAD_NUMBER, BAD_START, FAILED = (
    capi.describe(Status[name])
    for name in ("BAD_POINTER", "BAD_SIZE", "BAD_GRAPH", "BAD_NUMBER", "BAD_START", "FAILED")
)


class CtrlC(KeyboardInterrupt, Exception):
    """Compiled code can raise only subclasses of `Exception`."""


def external(name: str) -> Any:
    """Linked by symbol and not by address, so that a caller can be compiled with cache=True."""
    symbol = f"santa_fast_{name}"
    address = extending.get_cython_function_address(capi.__name__, name)
    require("llvmlite.binding", "numba").add_symbol(symbol, address)
    return types.ExternalFunction(symbol, types.int32(*ARGUMENTS[name]))


def _check(status: int) -> int:
    if status >= 0:
        return status
    if status == Status.BAD_POINTER:
        raise InvalidInstance(BAD_POINTER)
    if status == Status.BAD_SIZE:
        raise InvalidInstance(BAD_SIZE)
    if status == Status.BAD_GRAPH:
        raise InvalidInstance(BAD_GRAPH)
    if status == Status.BAD_NUMBER:
        raise InvalidInstance(BAD_NUMBER)
    if status == Status.BAD_START:
        raise InvalidInstance(BAD_START)
    if status == Status.NO_MEMORY:
        raise MemoryError
    if status == Status.INTERRUPTED:
        raise CtrlC
    raise RuntimeError(FAILED)


check = numba.njit(_check)


def whole(number: Any) -> Any:
    """An integer as int64. Numba would let a float through, and drop its fraction."""
    raise NotImplementedError("only for compiled code")


def flat(given: Any, length: Any, kind: Any, complaint: Any) -> Any:
    """One number repeated, or an array of this length, as a contiguous array of type `kind`.

    An array that is one already is not copied.
    """
    raise NotImplementedError("only for compiled code")


def _whole(number: Any) -> Any:
    if not isinstance(number, types.Integer):
        raise numba.TypingError(f"santa_fast needs an integer here, not {number}")

    def widened(number: Any) -> Any:
        return np.int64(number)

    return widened


def _flat(given: Any, length: Any, kind: Any, complaint: Any) -> Any:
    is_array, wanted = isinstance(given, types.Array), kind.instance_type
    found, is_float = given.dtype if is_array else given, isinstance(wanted, types.Float)
    allowed = (types.Integer, types.Boolean, *[types.Float] * is_float)
    if not isinstance(found, allowed) or (is_array and given.ndim != 1):
        numbers = "numbers" if is_float else "integers"
        raise numba.TypingError(f"santa_fast needs a flat array of {numbers} here, not {given}")

    def repeated(given: Any, length: Any, kind: Any, complaint: Any) -> Any:
        if not is_float and _changes(given, kind(given)):
            raise InvalidInstance(BAD_NUMBER)
        array = np.empty(length, kind)
        for position in range(length):
            array[position] = given
        return array

    def converted(given: Any, length: Any, kind: Any, complaint: Any) -> Any:
        if len(given) != length:
            raise InvalidInstance(complaint)
        array = np.empty(length, kind)
        for position in range(length):
            array[position] = given[position]
            if not is_float and _changes(given[position], array[position]):
                raise InvalidInstance(BAD_NUMBER)
        return array

    def unchanged(given: Any, length: Any, kind: Any, complaint: Any) -> Any:
        if len(given) != length:
            raise InvalidInstance(complaint)
        return given

    if not is_array:
        return repeated
    return unchanged if found == wanted and given.layout == "C" else converted


_changes = numba.njit(lambda old, new: np.int64(old) != np.int64(new) or (old < 0) != (new < 0))
extending.overload(whole)(_whole)
extending.overload(flat)(_flat)
