"""Bounds for chores whose prices have a closed form.

Most of them price a few chores at -1 or -2, or count them all. A player then earns most by taking
the smallest chores of each price.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import PRICE_BOUND, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.dual.pricing import MAX_EFFORT
from santa_fast._dual.proof import (
    CHECKED_STEPS,
    Proof,
    certify,
    exact_sum,
    lowest_refuted,
    proof_from,
    supply_cost,
)
from santa_fast._problem.problem import Level, Problem

ROUNDED_MARGIN = 1e-7  # more than a bound loses by rounding its prices to 30 bits


class Rewards(NamedTuple):
    """The `n_large` largest chores earn `large`, and the next ones `small`, up to `n_priced`."""

    n_large: int
    large: int
    n_priced: int
    small: int


def refute_by_largest_chore(problem: Problem) -> Proof | None:
    """Somebody must take the chore whose best taker is left worst off."""
    assert problem.chores is not None
    table, offered = problem.table, problem.chores & (problem.takers > 0)
    gains = problem.offset + table.totals(np.maximum(table.value, 0))
    if table.shared:
        item = int(np.where(offered, problem.least_costs, -1).argmax())
        takers, values = np.arange(problem.n_players), -problem.least_costs[item]
    else:
        owners, best = table.owners(), np.full(problem.n_items, -np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            levels = (gains[owners] + table.value) / problem.shares[owners]
        np.maximum.at(best, table.item, np.where(problem.slopes[owners] > 0, levels, np.inf))
        item = int(np.where(offered, best, np.inf).argmin())
        takers, values = owners[table.item == item], table.value[table.item == item]
    if not (offered[item] and problem.slopes[takers].all()):
        return None
    reached = gains[takers] + values
    if problem.entitlements is not None:
        reached = reached / problem.entitlements[takers]
    prices = np.zeros(problem.n_items, np.int64)
    prices[item] = -1
    return _proof(problem, problem.targets_above(reached.max().item()), prices, 0 * gains)


def refute_by_mean(problem: Problem, low: Level, high: Level) -> Proof | None:
    """For a shared row. With values as prices, no bundle costs less than its target.

    A chore can offset any good, so no value is capped.
    """
    table, prices = problem.table, np.zeros(problem.n_items, np.int64)
    if problem.exempt is not None:  # who may take everything
        return None
    shift = max(int(np.abs(table.value).max()).bit_length() - PRICE_BOUND.bit_length() + 2, 0)
    prices[table.item] = -(-table.value >> shift)
    paid = problem.if_scarce(prices)
    supply, saving = supply_cost(problem, paid), int(np.maximum(prices - paid, 0).sum())
    hints = np.tile(np.array([1, shift, 0]), (problem.n_players, 1))

    def refute(level: Level) -> Proof | None:
        targets = problem.targets_above(level)
        floors = -(-targets >> shift) - saving
        return Proof(targets, paid, floors, hints) if exact_sum(floors) > supply else None

    return lowest_refuted(problem, low, high, refute)


def refute_by_chore_count(problem: Problem, low: Level, high: Level) -> Proof | None:
    """Even with their smallest chores, the players have room for too few. Rows must be CSR."""
    assert problem.chores is not None
    table, owners = problem.table, problem.table.owners()
    if not problem.has_only_chores:
        return None
    loads = np.cumsum(table.value[np.lexsort((-table.value, owners))])
    loads -= np.append(0, loads)[table.start][owners]  # an overflow on the way cancels here
    prices = -problem.chores.astype(np.int64)

    def refute(level: Level) -> Proof | None:
        targets = problem.targets_above(level)
        counts = np.minimum(table.totals(loads >= targets[owners]), problem.max_items)
        if 2 * (counts.max() + 1) * problem.flat.longest_row > CHECKED_STEPS:
            return None
        return _proof(problem, targets, prices, -counts)

    return lowest_refuted(problem, low, high, refute)


def refute_identical_chores(problem: Problem, low: Level, high: Level) -> Proof | None:
    """The best of the bounds of Dell'Amico and Martello's kind, for a shared row of chores.

    With those of the largest chore and of the mean, they put longest-first within 4/3.
    """
    table, best = problem.table, None
    if not problem.has_only_chores:
        return None
    order = np.argsort(table.value, kind="stable")
    costs, items = -table.value[order], table.item[order]
    for rewards in _candidates(problem, costs):
        if (
            proof := lowest_refuted(problem, low, high, _refuter(problem, costs, items, rewards))
        ) is not None:
            best, high = proof, problem.level_missing(proof.targets)
    return best


def refute_by_fuller_bundles(problem: Problem, high: Level, budget: Budget) -> Proof | None:
    """For a shared row. Of the k x m + r largest chores, some r players take r x (k + 1).

    So one of them has at least the r-th part of the smallest so many (Haouari, Gharbi and Jemmali,
    "Tight Bounds for the Identical Parallel Machine Scheduling Problem"). A chore's price falls
    short of the highest by as much as the chore is smaller than the last of those.
    """
    table, m = problem.table, problem.n_players
    if problem.entitlements is not None or table.value.max() > 0 or problem.n_pairs <= m:
        return None
    order = np.argsort(table.value, kind="stable")
    costs, counts = -table.value[order], np.arange(m + 1, problem.n_pairs + 1)
    sums, fuller = np.append(0, np.cumsum(costs)), (counts - 1) % m + 1
    taken = fuller * ((counts - 1) // m + 1)
    loads = -((sums[counts - taken] - sums[counts]) // fuller)
    best = int(loads.argmax())
    count, level = counts[best], -int(loads[best])
    if costs[0] >= PRICE_BOUND // (taken[best] // fuller[best]):  # the prices will be rounded
        level += int(ROUNDED_MARGIN * loads[best])
    if level >= high:
        return None
    last = costs[count - taken[best]]
    highest, prices = taken[best] // fuller[best] * last + level + 1, np.zeros(table.n_items, int)
    prices[table.item[order[:count]]] = -(highest - (last - costs[:count]).clip(0)).clip(0)
    return certify(problem, problem.if_scarce(prices), level, budget, MAX_EFFORT)


def _candidates(problem: Problem, costs: Ints) -> Iterator[Rewards]:
    """`costs` fall."""
    n, m = len(costs), problem.n_players
    if problem.min_items.any():  # the largest chore cannot be alone
        yield Rewards(1, 1, n, 0)
    spare_room = int(problem.max_items.sum()) - int(problem.min_copies.sum())
    if spare_room < problem.max_items.min() < n:  # nor can it, if the others lack the room
        yield Rewards(1, spare_room + 2, n, 1)
    if n > m:  # of the k x m + 1 largest, somebody takes k + 1
        sums, k = np.append(0, np.cumsum(costs)), np.arange(1, (n - 1) // m + 1)
        most = k[(sums[k * m + 1] - sums[k * m - k]).argmax()]
        yield Rewards(0, 0, int(most) * m + 1, 1)
    if (n_large := np.arange(max(2 * m + 1 - n, 1), m if m > 2 else 0)).size:
        last = 2 * m - n_large  # somebody takes a large chore and another, or three
        loads = costs[last] + np.minimum(costs[n_large - 1], costs[last - 1] + costs[last - 2])
        yield Rewards(int(n_large[loads.argmax()]), 2, int(last[loads.argmax()]) + 1, 1)


def _refuter(
    problem: Problem, costs: Ints, items: np.ndarray, rewards: Rewards
) -> Callable[[Level], Proof | None]:
    n_large, large, n_priced, small = rewards
    prices = np.zeros(problem.n_items, np.int64)
    prices[items[:n_priced]], prices[items[:n_large]] = -small, -large
    large_loads = np.append(0, np.cumsum(costs[:n_large][::-1]))
    small_loads = np.append(0, np.cumsum(costs[n_large:n_priced][::-1]))
    fewest = problem.min_items * (n_priced == len(costs))

    def refute(level: Level) -> Proof | None:
        targets = problem.targets_above(level)
        earned, longest = np.zeros(problem.n_players, np.int64), 0
        most_large = int(large_loads.searchsorted(-targets.min(), "right")) - 1
        if most_large > 2:
            return None
        for taken in range(most_large + 1):
            fit = small_loads.searchsorted(-targets - large_loads[taken], "right") - 1
            fit = np.minimum(fit, problem.max_items - taken)
            is_allowed = (fit >= 0) & (fit + taken >= fewest)
            np.maximum(earned, is_allowed * (taken * large + fit * small), out=earned)
            longest = max(longest, int(fit.max()) + taken)
        # The checker keeps a partial bundle for each reward, and with size limits for each size.
        steps = 2 * (longest + 1) * n_priced
        if problem.min_items.any() and n_priced < len(costs):
            steps = 2 * (longest + 1) * len(costs) * min(int(problem.max_items.max()), len(costs))
        if steps * (1 + np.count_nonzero(np.diff(targets)) // 8) > CHECKED_STEPS:
            return None
        return _proof(problem, targets, prices, -earned)

    return refute


def _proof(problem: Problem, targets: Ints, prices: Ints, floors: Ints) -> Proof | None:
    return proof_from(problem, targets, prices, floors, np.zeros((len(floors), 3), np.int64))
