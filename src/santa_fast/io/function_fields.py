"""Built-in submodular functions in the instance file, each as the arguments that build it."""

from __future__ import annotations

from typing import Any

import numpy as np

from santa_fast.io.documents import Document, Fields
from santa_fast.io.sparse_fields import matrix_fields, number_fields, read_matrix, read_numbers
from santa_fast.model.errors import InvalidOption
from santa_fast.model.set_function import SetFunction
from santa_fast.model.terms import BuiltIn
from santa_fast.submodular import functions

# For each `valuation.type`: the class, the arguments it needs, and those it may have.
FUNCTION_TYPES: dict[str, tuple[type[BuiltIn], tuple[str, ...], tuple[str, ...]]] = {
    "coverage": (functions.Coverage, ("covers", "weights"), ()),
    "facility-location": (functions.FacilityLocation, ("benefits", "weights"), ()),
    "budget-additive": (functions.BudgetAdditive, ("values", "budget"), ()),
    "concave-sum": (functions.ConcaveSum, ("amounts", "curve", "weights"), ("exponents", "caps")),
    "partition-rank": (functions.PartitionRank, ("groups", "capacities"), ()),
}
MATRICES = ("covers", "benefits", "amounts")


def function_fields(function: SetFunction) -> Document:
    for name, (kind, _, _) in FUNCTION_TYPES.items():
        if isinstance(function, BuiltIn) and type(function) is kind:
            stored = {key: _argument_fields(given) for key, given in function.arguments.items()}
            return {"type": name, "function": stored}
    raise InvalidOption(
        f"a file holds only built-in functions, and {function!r} is code; pickle the instance"
    )


def _argument_fields(given: Any) -> Any:
    if isinstance(given, list):
        return given
    return number_fields(given) if isinstance(given, np.ndarray) else matrix_fields(given)


def read_function(valuation: Fields, n_items: int) -> BuiltIn:
    kind, needed, optional = FUNCTION_TYPES[valuation["type"]]
    fields = valuation.part("function")
    fields.refuse_others((*needed, *optional))
    arguments: dict[str, Any] = {}
    for key in (*needed, *filter(fields.has, optional)):
        if key in MATRICES:
            arguments[key] = read_matrix(fields.part(key), n_items)
            if arguments[key].shape[1] != len(read_numbers(fields.part("weights"))):
                raise fields.error("weights", f"it needs an entry for each column of {key}")
        else:
            arguments[key] = (
                fields.entries(key) if key == "curve" else read_numbers(fields.part(key))
            )
    function = kind(**arguments)
    if function.n_items != n_items:
        raise valuation.error("function", f"it has {function.n_items} items, not {n_items}")
    return function
