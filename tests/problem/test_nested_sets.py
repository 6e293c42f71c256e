"""Feasibility by flow under limits on sets, against brute force."""

import re
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from support.brute_force import Case, optimum
from support.cases import random_limits, with_sets

import santa_fast as sf
from santa_fast._problem import nested_sets
from santa_fast._problem.nested_sets import flow_for_sets


def drawn_case(seed):
    rng = np.random.default_rng(seed)
    values = np.ones((rng.integers(1, 5), rng.integers(1, 7)), int)
    return with_sets(rng, random_limits(rng, values))


def is_nested(case):
    def nested(sets):
        pairs = combinations(map(set, sets), 2)
        return all(a <= b or b <= a or not a & b for a, b in pairs)

    groups, conflicts = case.limits.get("groups", ()), case.limits.get("conflicts", [])
    return (
        "together" not in case.limits
        and nested(pool.items for pool in case.limits.get("pools", ()))
        and all(
            nested([g.items for g in groups if g.players is None or p in g.players] + conflicts)
            for p in range(len(case.values))
        )
    )


def check_refusal(case, error):
    assert optimum(case) is None
    assert error.players or error.items
    needs, _, rest = str(error).partition(", but the limits allow only ")
    if rest:
        needed = re.findall(r"(\d+) (?:item|player|pair)", needs)
        assert sum(map(int, needed)) > int(rest.partition(":")[0])


def outcome(case):
    try:
        found = flow_for_sets(case.instance())
    except sf.Infeasible as error:
        check_refusal(case, error)
        return "infeasible"
    if found is None:
        return "open"
    assert found[0].dtype == found[1].dtype == np.int32
    held = np.zeros(case.values.shape, int)
    np.add.at(held, found, 1)
    assert held.max() <= 1
    assert case.allows(held)
    return "feasible"


@pytest.mark.parametrize("batch", range(3))
def test_nested_sets_are_decided_and_no_answer_is_wrong(batch):
    seen = Counter()
    for seed in range(400 * batch, 400 * (batch + 1)):
        case = drawn_case(seed)
        seen[is_nested(case), outcome(case)] += 1
    assert seen[True, "open"] == 0
    assert min(seen[a, b] for a in (True, False) for b in ("feasible", "infeasible")) > 15


@pytest.mark.parametrize(("cap", "size"), [("MOST_MEMBERS", 6), ("MOST_ROUNDS", 1)])
def test_no_answer_is_wrong_when_the_work_is_cut_short(monkeypatch, cap, size):
    monkeypatch.setattr(nested_sets, cap, size)
    assert len({outcome(drawn_case(seed)) for seed in range(300)}) == 3


def refusal(values, **limits):
    with pytest.raises(sf.Infeasible) as caught:
        flow_for_sets(sf.Instance(values, **limits))
    return caught.value


def test_too_few_seniors_are_named_even_where_groups_cross():
    groups = [sf.Group(["Ada", "Cy"], most=1), sf.Group(["Ada", "Bo"], 1, name="senior")]
    names = {"players": list("VWXYZ"), "items": ["Ada", "Bo", "Cy"]}
    error = refusal(np.ones((5, 3)), **names, copies=2, groups=groups)
    assert str(error) == (
        "players 'V', 'W', 'X', 'Y' and 'Z' need 5 items of group 'senior', "
        "but the limits allow only 4: items 'Ada' and 'Bo' can have 4 players (copies)"
    )
    assert (error.players, error.items) == (list("VWXYZ"), ["Ada", "Bo"])


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        (
            {"min_copies": 1, "conflicts": [(0, 1), (1, 2), (0, 2)]},
            "items 0, 1 and 2 need 3 players (min_copies), but the limits allow only 2: "
            "players 0 and 1 can have 2 items of the conflict of items 0, 1 and 2",
        ),
        (
            {"min_items": 1, "pools": [sf.Pool([0, 1, 2], 1, name="lab")]},
            "players 0 and 1 need 2 items (min_items), but the limits allow only 1: "
            "pool 'lab' can give out 1",
        ),
        (
            {"forbidden": [(1, 0)], "groups": [sf.Group([0], 1)]},
            "player 1 needs 1 item of group 0, but none is on offer to her",
        ),
        (
            {"forced": [(0, 0), (0, 1)], "groups": [sf.Group([0, 1], most=1)]},
            "2 pairs are forced (player 0, with items 0 and 1), but the limits allow only 1: "
            "player 0 can have 1 item of group 0",
        ),
        (
            {"min_items": [2 * 10**9] * 2, "groups": [sf.Group([0], most=1)]},
            "000000000 items (min_items), but",
        ),
    ],
)
def test_a_refusal_names_the_limits_that_clash(limits, message):
    assert message in str(refusal(np.ones((2, 3)), **limits))


def test_a_second_subfamily_is_tried():
    groups = [sf.Group([0, 1, 2], 1), sf.Group([2, 3], 1)]
    assert "group 1" in str(refusal(np.ones((3, 4)), groups=groups))


def test_an_odd_cycle_of_conflicts_stays_open():
    limits = {"min_copies": 1, "conflicts": [(k, (k + 1) % 5) for k in range(5)]}
    assert outcome(Case(np.ones((2, 5)), None, limits)) == "open"


def test_a_shared_row_is_expanded_only_while_it_is_small():
    def teams(count):
        roles = [sf.Group(range(role, 4 * count, 2), 2, 2) for role in range(2)]
        return sf.Instance.identical(np.ones(4 * count), count, groups=roles)

    players, items = flow_for_sets(teams(50))
    assert len(set(items)) == 200
    assert (np.bincount(2 * players + items % 2) == 2).all()
    assert flow_for_sets(teams(10_000)) is None
