"""A short cut for a handful of players and items, where setting up the tasks would cost most."""

from __future__ import annotations

import numpy as np

from santa_fast._core.small import MOST_ITEMS, MOST_PLAYERS, SmallSearch
from santa_fast._core.small_proof import SmallProof
from santa_fast.model.result import relative_gap
from santa_fast.reduced.decision import SOURCE
from santa_fast.reduced.problem import Holding
from santa_fast.reduced.proof import Proof
from santa_fast.reduced.run import Run

MOST_NODES = 40_000
MOST_PASSES = 150
LOOSE_CERTIFICATE = 0.005


def is_small(run: Run) -> bool:
    problem = run.problem
    fits = problem.n_players <= MOST_PLAYERS and 0 < problem.n_items <= MOST_ITEMS
    return fits and not run.instance.limits


def solve_small(run: Run) -> bool:
    """True if that closed the gap, with a certificate that is good enough."""
    problem, gap, ceiling = run.problem, run.settings.gap or 0.0, int(run.certified.level)
    search = SmallSearch(problem.flat, int(run.bound.level))
    search.run(MOST_NODES, gap / 2, run.budget)
    run.count("nodes", search.nodes)
    if search.best >= run.best.level:
        run.adopt(Holding(*search.solution()))
    level = int(problem.above(run.best.level))
    level += int(0.999 * gap * level)
    if level < ceiling:
        prover = SmallProof(problem.flat, search.prices())
        target = prover.refute(level + 1, ceiling, MOST_PASSES, run.budget)
        if target is not None:
            targets = np.full(problem.n_players, target)
            run.prove(Proof(targets, prover.prices, prover.floors, prover.multipliers))
    if search.bound < run.bound.level:
        run.refute(search.bound, SOURCE)
    certified_gap = relative_gap(run.best.value, run.certified.value)
    return run.gap_is_closed and certified_gap <= max(gap, LOOSE_CERTIFICATE)
