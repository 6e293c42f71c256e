"""How much work a problem of a given size is worth."""

from __future__ import annotations

from santa_fast._run.run import Run

TAKERS_SAMPLED = 16


def searched_pairs(run: Run) -> int:
    problem = run.problem
    return (
        TAKERS_SAMPLED * problem.supply if problem.table.shared else problem.n_pairs
    ) + problem.n_players


def default_work(run: Run) -> float:
    """The work allowed without a limit: half a second at 100,000 pairs, a few at 5 million."""
    size = searched_pairs(run)
    return max(1e8, 0.8e6 * size**0.48, 150 * size)
