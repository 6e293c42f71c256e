"""How much work a problem of a given size is worth."""

from __future__ import annotations

from santa_fast._problem.problem import Problem
from santa_fast._run.run import Run


def sampled_takers(run: Run) -> int:
    """Among identical players, about how many are offered each copy."""
    search = run.parameters.search
    return max(min(4 * search.width_per_item, search.most_sampled // (run.problem.supply + 1)), 2)


def searched_pairs(run: Run) -> int:
    """About how many pairs the price search works on. For identical players it draws a sample."""
    problem, takers = run.problem, sampled_takers(run)
    return problem.n_players + (takers * problem.supply if problem.table.shared else run.n_pairs)


def default_work(run: Run) -> float:
    effort, size = run.parameters.effort, searched_pairs(run)
    return max(
        effort.least_work, effort.work_per_root_pair * size**0.5, effort.work_per_pair * size
    )


def is_large(run: Run) -> bool:
    return run.n_pairs > run.parameters.effort.large_pairs


def is_huge(run: Run) -> bool:
    """Whether greedy and rounding, which go item by item, would take longer than the search."""
    return run.n_pairs > run.parameters.opening.huge_pairs and suits_draft(run.problem)


def suits_draft(problem: Problem) -> bool:
    """Whether each player has her own row, and only copies are limited."""
    has_limits = problem.has_sets or problem.has_lower_limits or problem.has_size_limits
    return not (problem.table.shared or has_limits)


def has_few_players(run: Run) -> bool:
    return run.problem.n_players <= run.parameters.effort.few_players


def has_time_for(run: Run, work: float) -> bool:
    """Whether a step that cannot be cut short would end before the deadline."""
    return run.budget.seconds_left * run.parameters.effort.work_per_second > work
