"""An allocation at once, and the leftovers at the end."""

from __future__ import annotations

import numpy as np

from santa_fast._core.dual.small import MOST_ITEMS, MOST_PLAYERS, SmallSolver
from santa_fast._core.search.greedy import draft
from santa_fast._dual.proof import Proof, widen
from santa_fast._problem.leftovers import with_leftovers
from santa_fast._problem.problem import Holding
from santa_fast._problem.subproblem import isolate
from santa_fast._run.run import Run
from santa_fast.engine.effort import has_time_for, is_huge, suits_draft


def hand_out_leftovers(run: Run) -> None:
    """From an empty allocation, this is the greedy one."""
    if run.best.holding is not run.without_leftovers:
        holding = with_leftovers(run.problem, run.best.holding)
        if holding is not run.best.holding:
            run.adopt(holding)
        run.without_leftovers = holding


def allocate_at_once(run: Run) -> None:
    """The greedy allocation; or only an item each, if the far better rounding is sure to follow.

    On a huge instance a draft stands in for both.
    """
    problem, opening = run.problem, run.parameters.opening
    is_empty = len(run.best.holding.pairs) == 0
    work = opening.rounding_per_pair * max(run.n_pairs - opening.cached_pairs, run.n_pairs / 3)
    if is_small(run):
        _solve_small(run)
    elif is_empty and is_huge(run):
        picks = -(-problem.supply // (problem.n_players * opening.draft_rounds))
        picks = max(min(picks, problem.flat.longest_row), 1)
        run.adopt(problem.holding(draft(problem.flat, opening.draft_rounds, picks)))
    elif (
        is_empty
        and run.n_pairs >= opening.greedy_pairs
        and suits_draft(problem)
        and has_time_for(run, work)
    ):
        run.adopt(problem.holding(draft(problem.flat, 1, 1)))
    elif run.earlier is None:
        hand_out_leftovers(run)


def is_small(run: Run) -> bool:
    """Whether one compiled call should try first, since setting up the tasks would cost more."""
    problem, limits = run.problem, run.instance.limits
    if problem.n_levels > MOST_PLAYERS or not 0 < problem.n_items <= MOST_ITEMS:
        return False
    if problem.exempt is None or not set(limits) <= {"exempt", "max_items"}:
        return not limits
    has_room = problem.max_items >= problem.table.stop - problem.table.start
    return bool((has_room | problem.exempt).all())


def _solve_small(run: Run) -> None:
    problem, opening, ceiling = run.problem, run.parameters.opening, int(run.certified.level)
    subgroup = None if problem.exempt is None else isolate(problem, problem.counted)
    part = problem if subgroup is None else subgroup.problem
    if part.n_items == 0:
        hand_out_leftovers(run)
        return
    solver = SmallSolver(part.flat, ceiling, run.parameters.small)
    work = run.budget.seconds_left * run.parameters.effort.work_per_second
    work = min(max(work, opening.least_small_work), opening.most_small_work)
    solver.run(int(work), max(0.999 * min(run.settings.gap or 0, 1), 0.9 * problem.tolerance))
    run.count("price_passes", solver.passes)
    if solver.best > run.best.level or len(run.best.holding.pairs) == 0:
        holding = Holding(*solver.solution())
        if subgroup is not None:
            holding = Holding(subgroup.players[holding.players], subgroup.pairs[holding.pairs])
            holding = with_leftovers(problem, holding)
        run.adopt(holding)
        run.without_leftovers = run.best.holding
    if solver.bound < ceiling:
        proof = Proof(np.full(part.n_players, solver.bound + 1), *solver.proof())
        run.prove(proof if subgroup is None else widen(problem, subgroup, proof))
