"""An allocation within groups and pools: by flow where they nest, and otherwise by search."""

from __future__ import annotations

import numpy as np

from santa_fast._core.budget import Budget
from santa_fast._core.search.holders import Holders
from santa_fast._core.search.multi_copy import MultiCopySearch
from santa_fast._core.tree.branch_bound import Verdict
from santa_fast._problem.decision import branch_and_bound
from santa_fast._problem.nested_sets import flow_for_sets
from santa_fast._problem.problem import Holding, Problem
from santa_fast._problem.reduction import Reduction
from santa_fast._problem.subproblem import sample_identical, with_own_rows
from santa_fast.model.errors import Infeasible, Undecided
from santa_fast.parameters import Parameters


def meet_sets(
    reduction: Reduction, holding: Holding, budget: Budget, parameters: Parameters
) -> Holding:
    """From an allocation within all other limits. Raises `Infeasible` or `Undecided`.

    A brief search comes first, and then the flow, which is never cut short. Longer searches then
    take turns with a branch and bound, while the budget lasts.
    """
    problem, tuning = reduction.problem, parameters.sets
    size = problem.n_pairs + tuning.first_takers * problem.supply * problem.table.shared
    work = tuning.first_work + tuning.first_work_per_pair * size
    seconds = max(budget.seconds_left, tuning.grace * work / parameters.effort.work_per_second)
    if (found := repair_sets(problem, holding, Budget(work, seconds), parameters)) is not None:
        return found
    if (flow := flow_for_sets(reduction.instance)) is not None:
        return reduction.holding(*flow)
    rows, tree, attempt = None, None, 0
    while not budget.exhausted:
        if problem.n_offered <= parameters.branching.most_pairs_when_asked:
            rows = rows or with_own_rows(problem)
            prices = _even_prices(problem)
            tree = tree or branch_and_bound(rows.problem, -problem.losses, prices, parameters.tree)
            verdict = tree.run(part := budget.part(work))
            budget.charge(part.work)
            if verdict == Verdict.FOUND:
                return rows.chosen(tree.solution())
            if verdict == Verdict.REFUTED:
                raise Infeasible(
                    f"a full search shows that no allocation meets {_named(reduction)}"
                )
        work, attempt = 2 * work, attempt + 1
        found = repair_sets(problem, holding, part := budget.part(work), parameters, attempt)
        budget.charge(part.work)
        if found is not None:
            return found
    raise Undecided(f"no allocation was found that meets {_named(reduction)}, nor was it ruled out")


def repair_sets(
    problem: Problem, holding: Holding, budget: Budget, parameters: Parameters, attempt: int = 0
) -> Holding | None:
    """The price search without targets. Only those whose bundles break a limit must change them.

    `holding` must be within `copies` and `max_items`.
    """
    if problem.keeps_sets(holding):
        return holding
    holding, tuning = problem.within_pools(holding), parameters.sets
    if problem.table.shared:
        takers, random = tuning.first_takers << min(attempt, 20), np.random.default_rng(attempt)
        takers = min(takers, max(parameters.search.most_sampled // (problem.supply + 1), 2))
        rows = sample_identical(problem, takers, holding, random)
    else:
        rows = with_own_rows(problem)
    part, start = rows.problem, rows.inward(holding)
    assert start is not None
    holders = Holders(part.flat, part.columns, *start)
    holders.prices[:] = _even_prices(problem)
    search = MultiCopySearch(part.flat, part.columns, holders, attempt, parameters.moves)
    search.rule = {
        "penalty": tuning.penalty, "flat_penalty": tuning.penalty, "rise": tuning.rise,
        "flat_rise": parameters.search.flat_rise, "width": parameters.search.core_width,
        "knapsack_share": knapsack_share(problem, parameters, parameters.search.knapsack_share),
    }  # fmt: skip
    search.aim(-problem.losses)
    # Where a group has a least, those who hold more than that may be why others cannot have it.
    has_least = part.groups is not None and part.groups.is_sought.any()
    stint = tuning.stint_work + tuning.stint_work_per_pair * part.n_pairs if has_least else None
    while not search.settle(spent := budget.part(stint)):
        budget.charge(spent.work)
        if budget.exhausted:
            return None
        search.give_everyone_a_turn(budget)
        stint = stint and 2 * stint
    budget.charge(spent.work)
    return rows.outward(Holding.in_slots(*holders.holdings()))


def knapsack_share(problem: Problem, parameters: Parameters, usual: float) -> float:
    """An exchange cannot add several items at once, as those that go together need."""
    has_wholes = problem.groups is not None and problem.groups.whole.any()
    return max(usual, parameters.sets.knapsack_share * has_wholes)


def _even_prices(problem: Problem) -> np.ndarray:
    """Items cost alike, and one that must be given out starts free."""
    return np.where(problem.min_copies < problem.copies, 1.0, -0.1)


def _named(reduction: Reduction) -> str:
    return f"all the limits ({', '.join(reduction.instance.limits)})"
