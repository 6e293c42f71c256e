"""`orientation`: Chakrabarty, Chuzhoy and Khanna, "On Allocating Goods to Maximize Fairness",
section 6."""

from __future__ import annotations

from santa_fast._run.run import Run
from santa_fast.algorithms.orientation.cutting import CuttingPlanes
from santa_fast.algorithms.orientation.forcing import Forcing
from santa_fast.algorithms.orientation.graph import RATIO
from santa_fast.algorithms.target_search import Attempter, claim_guarantee, search_targets
from santa_fast.arguments import one_of

ROUTES = ("auto", "lp", "forcing")
MOST_PAIRS_FOR_LP = 1000


def solve_orientation(run: Run, *, route: str = "auto", target: float | None = None) -> None:
    """Either `route` proves the ratio. "auto" forces, and on a small graph goes on to the LP."""
    one_of("option 'route'", route, ROUTES)

    def by_forcing() -> Attempter:
        forcing = Forcing(run)
        if target is None:
            forcing.lower_the_bound()
        return forcing.attempt

    def by_cutting() -> Attempter:
        return CuttingPlanes(run).attempt

    if route != "lp":
        with run.phase("forcing"):
            search_targets(run, by_forcing, target=target)
    is_small = run.problem.n_pairs <= MOST_PAIRS_FOR_LP
    if route == "lp" or (route == "auto" and is_small and target is None):
        with run.phase("cutting planes"):
            search_targets(run, by_cutting, target=target)
    claim_guarantee(run, RATIO)
