import numpy as np
import pytest

from santa_fast._core.budget import Budget
from santa_fast.relaxations.highs import Failure, Rows, minimise, minimise_or_explain


def program(coefficient, side, cost=1.0):
    return np.array([cost]), Rows(np.array([[coefficient]]), np.array([side])), None, (0, None)


def test_an_optimum_comes_with_its_prices():
    vertex = minimise_or_explain(*program(-2.0, -3.0), Budget())
    assert (vertex.objective, vertex.prices.tolist()) == (1.5, [0.5])


def test_an_infeasible_program_is_called_so():
    assert minimise_or_explain(*program(1.0, -1.0), Budget()) is Failure.INFEASIBLE
    assert minimise(*program(1.0, -1.0), Budget()) is None


@pytest.mark.parametrize(
    ("arguments", "seconds"),
    [(program(1.0, -1.0), 0), (program(-1.0, 0.0, cost=-1.0), None), (program(1e18, 1.0), None)],
    ids=["out of time", "unbounded", "rejected"],
)
def test_no_other_failure_is_called_infeasible(arguments, seconds):
    assert minimise_or_explain(*arguments, Budget(seconds=seconds)) is Failure.UNDECIDED
