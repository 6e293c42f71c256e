"""Calls to HiGHS through SciPy. Its answers are floats, and callers recheck what they keep."""

from __future__ import annotations

import math
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget

# The tightest that HiGHS accepts.
FEASIBILITY_TOLERANCE = 1e-10


class Rows(NamedTuple):
    """Constraints: matrix @ x is at most, or equal to, `sides`."""

    matrix: Any
    sides: NDArray[Any]


class Vertex(NamedTuple):
    """A basic optimal solution. `prices` are the duals of the inequalities, 0 or more."""

    x: Floats
    objective: float
    prices: Floats


def minimise(
    cost: Floats,
    at_most: Rows,
    equal: Rows | None,
    bounds: Any,
    budget: Budget,
    method: Literal["highs-ds", "highs-ipm"] = "highs-ds",
) -> Vertex | None:
    """None if time ran out or HiGHS found no optimum. It heeds the deadline, but not Ctrl-C."""
    from scipy.optimize import linprog  # slow to import, and most bounds never need it

    if budget.exhausted:
        return None
    options: Any = {
        "primal_feasibility_tolerance": FEASIBILITY_TOLERANCE,
        "dual_feasibility_tolerance": FEASIBILITY_TOLERANCE,
    }
    if math.isfinite(budget.seconds_left):
        options["time_limit"] = budget.seconds_left
    rows: dict[str, Any] = {"A_ub": at_most.matrix, "b_ub": at_most.sides, "bounds": bounds}
    if equal is not None:
        rows |= {"A_eq": equal.matrix, "b_eq": equal.sides}
    answer: Any = linprog(cost, **rows, method=method, options=options)
    if answer.status != 0:
        return None
    return Vertex(answer.x, answer.fun, np.maximum(-answer.ineqlin.marginals, 0))
