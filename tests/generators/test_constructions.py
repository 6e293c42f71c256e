from itertools import product

import numpy as np
import pytest

import santa_fast as sf
from santa_fast.generators import assignment_gap, configuration_gap, from_formula
from santa_fast.model import structure


@pytest.mark.parametrize(("size", "players", "items"), [(1, 3, 3), (2, 9, 14), (3, 19, 39)])
def test_the_configuration_gap_instance_has_optimum_one(size, players, items):
    instance = configuration_gap(size)
    assert (instance.n_players, instance.n_items) == (players, items)
    result = sf.solve(instance, gap=0)
    assert result.value == result.upper_bound == 1


@pytest.mark.parametrize("size", [1, 2, 9])
def test_the_assignment_gap_instance_has_optimum_one(size):
    result = sf.solve(assignment_gap(size), gap=0)
    assert result.value == result.upper_bound == 1


def satisfies(truth, formula):
    return all(any(truth[abs(x) - 1] == (x > 0) for x in clause) for clause in formula)


def test_formulas_give_one_if_satisfiable_and_else_a_half():
    seen = set()
    for seed in range(30):
        rng = np.random.default_rng(seed)
        widths = rng.integers(1, 4, rng.integers(1, 9))
        formula = [rng.choice([-3, -2, -1, 1, 2, 3], width).tolist() for width in widths]
        satisfiable = any(satisfies(truth, formula) for truth in product([False, True], repeat=3))
        seen.add(satisfiable)
        instance = from_formula(formula)
        assert structure.breach_of_two_takers(instance) is None
        assert structure.breach_of_two_values(instance) is None
        result = sf.solve(instance, gap=0)
        assert result.value == result.upper_bound == (1 if satisfiable else 0.5)
        if satisfiable:
            best = instance.values.multiply(result.allocation).max(axis=1).toarray().ravel()
            holds_one = dict(zip(instance.players, best == 1, strict=True))
            assert satisfies([holds_one.get(f"x{v}", False) for v in (1, 2, 3)], formula)
    assert seen == {False, True}


def test_all_eight_clauses_on_three_variables_are_unsatisfiable():
    clauses = list(product([1, -1], [2, -2], [3, -3]))
    assert sf.solve(from_formula(clauses), gap=0).upper_bound == 0.5
    assert sf.solve(from_formula(clauses[1:]), gap=0).value == 1


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ([], "no clauses"),
        (3, "list of clauses"),
        ([1, 2], "clause 0 is 1"),
        ([[1], [2, 0]], "clause 1 holds 0"),
        ([[1.5]], "clause 0 holds 1.5"),
    ],
)
def test_bad_formulas(formula, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        from_formula(formula)


@pytest.mark.parametrize("construction", [assignment_gap, configuration_gap])
def test_bad_sizes(construction):
    with pytest.raises(sf.InvalidOption, match="size"):
        construction(0)
    with pytest.raises(sf.InvalidInstance, match="too many"):
        construction(10**6)
