"""A tuning number may change the speed and the gap, but never the truth of a claim."""

from dataclasses import fields

import numpy as np
import pytest
from support.brute_force import Case, optimum

import santa_fast as sf
from santa_fast._core.budget import Budget
from santa_fast._core.tree.branch_bound import Verdict
from santa_fast._problem.decision import branch_and_bound
from santa_fast._problem.reduction import reduce
from santa_fast.parameters.dual import ASCENT, ASSIGNMENT, PROOFS
from santa_fast.parameters.kernels import MOVES, SMALL, TREE, TreeParameters


@pytest.mark.parametrize("seed", range(4))
def test_claims_hold_at_the_ends_of_every_range(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    for section in (ASCENT, ASSIGNMENT, PROOFS, MOVES, SMALL, TREE):
        for field in fields(section):
            end = field.metadata["range"][seed if seed < 2 else rng.integers(2)]
            monkeypatch.setitem(vars(section), field.name, type(field.default)(end))
    for limits in ({}, {"max_items": 3}, {"copies": 2, "min_copies": 1, "max_items": 3}):
        case = Case(rng.integers(1, 100, (3, 5)), limits=limits)
        result = sf.solve(case.instance(), time_limit=0.03)
        assert result.value <= optimum(case) <= result.upper_bound
    for instance in (sf.generators.few(60), sf.generators.conference(60)):
        result = sf.solve(instance, time_limit=0.05)
        assert sf.verify(instance, result).value == result.value


def test_the_branch_and_bound_heeds_its_parameters():
    case = Case(np.random.default_rng(1).integers(90, 100, (3, 7)))
    problem, nodes = reduce(case.instance()).problem, []
    targets = problem.targets_above(int(optimum(case)))
    for parameters in (TREE, TreeParameters(root_steps=1, node_steps=1, first_packing_work=0)):
        tree = branch_and_bound(problem, targets, np.arange(7.0), parameters)
        assert tree.run(Budget()) == Verdict.REFUTED
        nodes.append(tree.nodes)
    assert nodes[0] < nodes[1]
