import numpy as np
import pytest
from support.flow_cases import allocations, checked, problem_of, random_problem

from santa_fast._core.budget import Budget
from santa_fast._flows.spreading import spread_ties
from santa_fast._problem.problem import Holding


def holding_of(problem, taken):
    players, items = np.nonzero(taken)
    return Holding(players.astype(np.int32), problem.table.find(players, items))


def counts_by_value(problem, taken):
    values = problem.table.to_sparse().toarray()
    return np.stack([(taken * (values == value)).sum(axis=-1) for value in (-1, 0, 2)], axis=-1)


def test_against_brute_force():
    rng, moved = np.random.default_rng(0), 0
    for _ in range(700):
        problem = random_problem(rng, [[2], [2, 2, 0, -1]][rng.integers(2)], 3)
        everything = allocations(problem)
        if len(everything) == 0:
            continue
        has_forced = rng.random() < 0.3 and not problem.table.shared
        forced = rng.integers(0, 3, problem.n_items).astype(np.int32) * has_forced
        first = everything[
            (everything.sum(axis=1) ** 3).sum(axis=1).argsort()[len(everything) * 3 // 4]
        ]
        holding, counts = holding_of(problem, first), counts_by_value(problem, first)
        spread = spread_ties(problem, holding, Budget(), forced if has_forced else None)
        found = checked(problem, spread)
        assert np.array_equal(counts_by_value(problem, found), counts)
        alike = everything[(counts_by_value(problem, everything) == counts).all(axis=(1, 2))]
        least = ((alike.sum(axis=1) + forced) ** 2).sum(axis=1).min()
        assert ((found.sum(axis=0) + forced) ** 2).sum() == least
        assert (spread is holding) == (((first.sum(axis=0) + forced) ** 2).sum() == least)
        moved += spread is not holding
    assert moved > 40


@pytest.mark.parametrize("rows", [1, 4])
def test_a_table_of_ones_ends_with_one_each(rows):
    problem = problem_of(np.ones((rows, 4)), players=4, copies=4, max_items=1)
    crowded = holding_of(problem, np.tile([1, 0, 0, 0], (4, 1)))
    assert problem.loads(spread_ties(problem, crowded, Budget())).tolist() == [1, 1, 1, 1]
    assert spread_ties(problem, crowded, Budget(work=0)) is None


def test_a_long_chain():
    n = 300
    offered = np.eye(n, dtype=bool) | np.eye(n, k=-1, dtype=bool)
    problem = problem_of(np.arange(1, n + 1)[:, None] * offered, offered, copies=2)
    first = np.eye(n, k=-1)
    first[0, 0] = 1
    assert (problem.loads(spread_ties(problem, holding_of(problem, first), Budget())) == 1).all()


def test_identical_players_end_as_even_as_with_rows_of_their_own():
    rng = np.random.default_rng(1)
    for _ in range(30):
        values, first = rng.choice([-1, 0, 2], (1, 200)), rng.random((40, 200)) < rng.random(200)
        loads = first.sum(axis=0)
        limits = {"min_copies": rng.integers(0, loads + 1), "copies": rng.integers(loads, 60)}
        ends = []
        for rows in (values, values.repeat(40, axis=0)):
            problem = problem_of(rows, players=40, **limits)
            found = checked(problem, spread_ties(problem, holding_of(problem, first), Budget()))
            assert np.array_equal(counts_by_value(problem, found), counts_by_value(problem, first))
            ends.append(sorted(found.sum(axis=0)))
        assert ends[0] == ends[1]


def test_single_copies_take_no_work():
    problem = problem_of(np.ones((2, 4)))
    holding = holding_of(problem, np.eye(2, 4))
    assert spread_ties(problem, holding, Budget(work=0)) is holding
