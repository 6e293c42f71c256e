import numpy as np
import pytest
from support.brute_force import Case, certificate_holds, optimum
from support.cases import limited_case
from support.linear_programs import configuration_value

from santa_fast._core.budget import Budget
from santa_fast._dual.proof import certificate
from santa_fast._problem.reduction import reduce
from santa_fast.relaxations import configuration_lp
from santa_fast.relaxations.configuration_lp import ConfigurationLP
from santa_fast.relaxations.configurations import worth
from santa_fast.relaxations.master import overload


def cases():
    for seed in range(4):
        rng = np.random.default_rng(seed)
        yield Case(rng.integers(20, 60, (4, 9)), rng.random((4, 9)) < 0.6)
    for case in map(limited_case, range(40)):
        if "entitlements" not in case.limits and optimum(case) is not None:
            yield case


@pytest.mark.parametrize("by_master", [False, True])
def test_the_sweeps_and_the_master_each_decide_the_levels_around_the_value(by_master, monkeypatch):
    monkeypatch.setattr(configuration_lp, "SWEEPING_PER_MASTER", 1e-9 if by_master else 1e9)
    monkeypatch.setattr(configuration_lp, "SWEEPS_PER_CHECK", 1 if by_master else 24)
    solves = 0
    for case in cases():
        value, reduction = int(configuration_value(case)), reduce(case.instance())
        problem = reduction.problem
        lp = ConfigurationLP(problem)
        for level in (value - 5, value - 1):
            solution = lp.solve_above(level, Budget(work=1e9))
            assert (worth(solution, problem.table) + problem.offset[solution.players] > level).all()
            assert np.bincount(solution.players, solution.weights) == pytest.approx(1)
            assert overload(solution, problem.min_copies, problem.copies) <= 1e-9
        proof = lp.solve_above(value, Budget(work=1e9))
        assert certificate_holds(case, certificate(reduction, proof))
        solves += lp.counters["master_solves"]
    assert solves > 4 if by_master else solves == 0


def test_a_question_can_be_resumed():
    case = next(cases())
    lp = ConfigurationLP(reduce(case.instance()).problem)
    level = int(configuration_value(case)) - 1
    answers = [lp.solve_above(level, Budget(work=work)) for work in (0, 500, 500, None)]
    assert answers[:2] == [None, None]
    assert (answers[-1].loads <= 1 + 1e-9).all()
