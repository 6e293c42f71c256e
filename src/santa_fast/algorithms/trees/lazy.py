"""`lazy-tree`: Annamalai, Kalaitzis and Svensson, "Combinatorial Algorithm for Restricted Max-Min
Fair Allocation", section 4."""

from __future__ import annotations

from fractions import Fraction
from functools import partial

from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.algorithms.target_search import claim_guarantee
from santa_fast.algorithms.trees.growth import attempt_by_tree
from santa_fast.algorithms.trees.parameters import combinatorial_greed
from santa_fast.algorithms.trees.refutation import refute_by_value
from santa_fast.algorithms.trees.supply import Supply, search_supply
from santa_fast.algorithms.trees.watching import Watch


def solve_lazy_tree(
    run: Run,
    *,
    alpha: float | Fraction = 2,
    beta: float | Fraction | None = None,
    mu: float | Fraction | None = None,
    gamma: float | Fraction | None = None,
    epsilon: float | Fraction | None = None,
    target: float | None = None,
    max_steps: int | None = None,
    check: bool = False,
    trace: bool = False,
) -> None:
    greed = combinatorial_greed(alpha, beta, mu, gamma, epsilon)
    watch = Watch.of(run, max_steps, check, trace)

    def attempt(supply: Supply, level: int) -> Answer:
        sizes = greed.sizes(supply.worth, level)
        refute = partial(refute_by_value, run.problem, supply.worth, target=level)
        return attempt_by_tree(supply, watch, sizes, greed.laziness, level, refute)

    search_supply(run, attempt, greed.beta, target, "all")
    claim_guarantee(run, greed.beta)
