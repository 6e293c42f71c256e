import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from support.flow_cases import allocations, checked, problem_of, random_problem

import santa_fast as sf
from santa_fast._core.budget import Budget
from santa_fast._flows import lexicographic
from santa_fast._flows.binary_values import binary_leximin, has_binary_values
from santa_fast._flows.single_items import single_item_leximin, takes_single_items


@pytest.fixture(params=["packed", "one rank a flow"])
def _both_ways(request, monkeypatch):
    if request.param != "packed":
        monkeypatch.setattr(lexicographic, "cost_bound", lambda *shape: 1)


def sorted_levels(problem, taken):
    utilities = (taken * problem.table.to_sparse().toarray()).sum(axis=-1) + problem.offset
    return np.sort(utilities / problem.shares).tolist()


def assert_leximin(problem, solve):
    everything = allocations(problem)
    if len(everything) == 0:
        with pytest.raises(sf.Infeasible):
            solve(problem, Budget())
    else:
        found = checked(problem, solve(problem, Budget()))
        assert sorted_levels(problem, found) == max(sorted_levels(problem, everything))


@pytest.mark.usefixtures("_both_ways")
def test_single_items_against_brute_force():
    rng = np.random.default_rng(0)
    for _ in range(200):
        problem = random_problem(rng, np.arange(-2, rng.choice([3, 40])), 1)
        assert takes_single_items(problem)
        assert_leximin(problem, single_item_leximin)


@pytest.mark.usefixtures("_both_ways")
@pytest.mark.parametrize("choices", [[0, 1, 1], [2], [0, -2]])
def test_binary_values_against_brute_force(choices):
    rng = np.random.default_rng(1)
    for _ in range(100):
        problem = random_problem(rng, choices, 3)
        assert has_binary_values(problem)
        assert_leximin(problem, binary_leximin)


@pytest.mark.usefixtures("_both_ways")
def test_ranks_against_an_assignment_with_steep_costs():
    rng = np.random.default_rng(2)
    ranks = np.argsort(np.argsort(rng.gumbel(size=(60, 7)) + np.arange(7)), axis=1)
    problem = problem_of(-ranks, min_items=1, max_items=1, copies=9)
    seats = ranks.repeat(9, axis=1)
    best = sorted(-seats[linear_sum_assignment(61.0**seats)])
    assert sorted_levels(problem, checked(problem, single_item_leximin(problem, Budget()))) == best


def test_skipping_unused_levels_saves_flows_and_changes_nothing(monkeypatch):
    """If a higher row and a higher column are both worth more, the best pairs them in reverse."""
    n, flows, cheapest = 60, [], lexicographic.Network.cheapest
    monkeypatch.setattr(
        lexicographic.Network, "cheapest", lambda *given: flows.append(1) or cheapest(*given)
    )
    rows, columns = np.sort(np.random.default_rng(3).integers(0, 10**9, (2, n)))
    problem = problem_of(rows[:, None] + columns, max_items=1)
    found = checked(problem, single_item_leximin(problem, Budget()))
    assert sorted_levels(problem, found) == sorted(rows + columns[::-1])
    monkeypatch.setattr(lexicographic, "cost_bound", lambda *shape: 1)
    flows.clear()
    single_item_leximin(problem, Budget())
    assert len(flows) < n * n / 8


def test_balancing_agrees_with_going_level_by_level():
    """A worthless item that must be given out sends the same problem the other way."""
    rng = np.random.default_rng(4)
    for _ in range(10):
        values = np.c_[rng.random((30, 80)) < rng.random((30, 1)) / 4, np.zeros(30)]
        offered = (values > 0) | (np.arange(81) == 80)
        given = {
            "copies": 2,
            "offset": rng.integers(0, 9, 30),
            "entitlements": rng.choice([1.0, 3], 30),
        }
        both = [problem_of(values, offered, min_copies=[0] * 80 + [k], **given) for k in (0, 1)]
        one, other = (sorted_levels(p, checked(p, binary_leximin(p, Budget()))) for p in both)
        assert one == other


def test_levels_within_the_tolerance_count_as_equal():
    big = 10**12
    values = [[big, big + 1], [2 * big, 3 * big]]
    for tolerance, best in ((0, [big + 1, 2 * big]), (1e-10, [big, 3 * big])):
        problem = problem_of(values, max_items=1, tolerance=tolerance)
        assert problem.utilities(single_item_leximin(problem, Budget())).tolist() == best


def test_the_predicates_refuse_other_problems():
    assert not takes_single_items(problem_of([[1, 1]], max_items=2))
    assert not has_binary_values(problem_of([[1, 2]]))
    assert not has_binary_values(problem_of([[1, -1]]))
    assert not has_binary_values(problem_of([[1, 1]], offset=2**55, entitlements=np.ones(1)))
    crowd = problem_of(np.ones((1, 2000)), players=2000, max_items=1)
    assert not takes_single_items(crowd)
    assert not has_binary_values(crowd)


@pytest.mark.parametrize("solve", [single_item_leximin, binary_leximin])
@pytest.mark.parametrize("min_items", [0, 1])
def test_a_short_budget_gives_none_and_never_a_worse_answer(solve, min_items):
    values = np.random.default_rng(5).random((30, 30)) < 0.1
    problem, whole = (
        problem_of(values, min_items=min_items, max_items=1, offset=range(30)),
        Budget(),
    )
    best = sorted(problem.utilities(solve(problem, whole)))
    found = [solve(problem, Budget(work)) for work in np.linspace(0, 1.1 * whole.work, 30)]
    assert found[0] is None
    assert all(sorted(problem.utilities(each)) == best for each in found if each is not None)
