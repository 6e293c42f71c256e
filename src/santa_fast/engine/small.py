"""A short cut for a handful of players and items, where setting up the tasks would cost most."""

from __future__ import annotations

import numpy as np

from santa_fast._core.dual.small import MOST_ITEMS, MOST_PLAYERS, SmallSolver
from santa_fast._dual.proof import Proof
from santa_fast._problem.problem import Holding
from santa_fast._run.run import Run
from santa_fast._run.scheduler import WORK_PER_SECOND
from santa_fast.parameters.kernels import SMALL

LEAST_WORK = 150_000
MOST_WORK = 1_500_000


def is_small(run: Run) -> bool:
    problem = run.problem
    fits = problem.n_players <= MOST_PLAYERS and 0 < problem.n_items <= MOST_ITEMS
    return fits and not run.instance.limits


def solve_small(run: Run) -> None:
    """It takes a few milliseconds at most, and gets a fraction of one however late it is."""
    problem, ceiling = run.problem, int(run.certified.level)
    solver = SmallSolver(problem.flat, ceiling, SMALL)
    work = min(max(run.budget.seconds_left * WORK_PER_SECOND, LEAST_WORK), MOST_WORK)
    solver.run(int(work), max(0.999 * min(run.settings.gap or 0, 1), 0.9 * problem.tolerance))
    run.count("price_passes", solver.passes)
    if solver.best > run.best.level or len(run.best.holding.pairs) == 0:
        run.adopt(Holding(*solver.solution()))
        run.without_leftovers = run.best.holding
    if solver.bound < ceiling:
        run.prove(Proof(np.full(problem.n_players, solver.bound + 1), *solver.proof()))
