"""Give every player as many wanted items as can be, whatever they are worth.

From Section 1.2 of Chan, Tang and Wu, "On (1, epsilon)-Restricted Max-Min Fair Allocation
Problem": bisect on the number of items, with a maximum flow for each. If some player must do with
k items, the optimum is at most k times the largest value; and k items are worth at least k times
the smallest.
"""

from __future__ import annotations

import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np

from santa_fast._dual.flow_bounds import count_items
from santa_fast._dual.proof import certify
from santa_fast._problem.problem import Holding, Problem
from santa_fast._run.run import Run
from santa_fast.algorithms.target_search import claim_guarantee


def solve_equal_value_flow(run: Run) -> None:
    with run.phase("flow"):
        settled = _most_items_each(run)
        while settled and run.refine_grid():
            settled = _most_items_each(run)
    values = run.instance._table.value
    wanted = values[values > 0]
    ratio = Fraction(wanted.max().item()) / Fraction(wanted.min().item()) if len(wanted) else 1
    if settled and ratio < sys.float_info.max:
        claim_guarantee(run, ratio)


def _most_items_each(run: Run) -> bool:
    """False if the budget ran out."""
    problem, table = run.problem, run.problem.table
    counted = problem.with_table(replace(table, value=np.ones(problem.n_pairs, np.int64)))
    largest = int(table.value.max(initial=0))
    # Everyone can have `low` items, and at these prices not everyone can have over `high`.
    prices = (problem.takers > 0).astype(np.int64)
    low, high = 0, int(prices.sum()) // problem.n_players
    if table.shared:
        run.offer(_dealt_in_turn(problem, high))
        low = high
    while low < high:
        middle = (low + high) // 2
        count = count_items(counted, middle, run.budget)
        if count is None:
            break
        run.count("flows")
        if count.scarce is None:
            low = middle + 1
            run.offer(count.holding)
            run.report()
        else:
            high, prices = middle, count.scarce.astype(np.int64)
    if high * largest < run.certified.level:
        run.prove(certify(problem, prices, high * largest, run.budget))
    return low == high and run.certified.level <= high * largest


def _dealt_in_turn(problem: Problem, each: int) -> Holding:
    """The flow for identical players."""
    pairs = np.arange(each * problem.n_players, dtype=np.int32)
    return Holding(pairs % np.int32(problem.n_players), pairs)
