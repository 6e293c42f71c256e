"""The tuning numbers of the search for the greatest total."""

from dataclasses import dataclass

from santa_fast.parameters.section import Section, tunable


@dataclass(frozen=True, kw_only=True)
class TotalParameters(Section):
    """The greatest total with everyone at her target."""

    floor_share: float = tunable(0.5, 0, 1)
    knapsack_effort: int = tunable(512, 0, 1e4)
    first_step: float = tunable(0.1, 0, 2)
    step_growth: float = tunable(1.5, 1, 10)
    step_decay: float = tunable(0.8, 0, 1)
    demand_weight: float = tunable(0.15, 0, 1)
    most_scans: int = tunable(20, 1, 1e6)
    penalties = (2, 100)
