"""`alternating-tree`: Asadpour, Feige and Saberi, "Santa Claus Meets Hypergraph Matchings",
section 3."""

from __future__ import annotations

from functools import partial

from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.algorithms.target_search import claim_guarantee
from santa_fast.algorithms.trees.growth import attempt_by_tree
from santa_fast.algorithms.trees.pools import Sizes
from santa_fast.algorithms.trees.refutation import refute_by_value
from santa_fast.algorithms.trees.supply import Supply, search_supply
from santa_fast.algorithms.trees.watching import Watch

RATIO = 4


def solve_alternating_tree(
    run: Run,
    *,
    support: str = "all",
    target: float | None = None,
    max_steps: int | None = None,
    check: bool = False,
    trace: bool = False,
) -> None:
    watch = Watch.of(run, max_steps, check, trace)

    def attempt(supply: Supply, level: int) -> Answer:
        need = -(-level // RATIO)
        sizes = Sizes(need, supply.worth, need, need)
        refute = partial(refute_by_value, run.problem, supply.worth, target=level)
        return attempt_by_tree(supply, watch, sizes, None, level, refute)

    search_supply(run, attempt, RATIO, target, support)
    claim_guarantee(run, RATIO)
