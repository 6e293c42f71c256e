"""The tuning numbers for groups, conflicts, items that go together, and pools."""

from dataclasses import dataclass

from santa_fast.parameters.section import Section, tunable


@dataclass(frozen=True, kw_only=True)
class SetParameters(Section):
    """The search for a first allocation within them."""

    # A search that will succeed mostly does within this work. Only then is a flow laid out.
    first_work: int = tunable(1_000_000, 1000, 1e15)
    first_work_per_pair: int = tunable(200, 0, 1e9)
    first_takers: int = tunable(8, 1, 1e6)  # of each copy among identical players; it then doubles
    # Without a limit it gives up after this work, or so much for each pair.
    most_work: float = tunable(2e9, 0, 1e18)
    most_work_per_pair: float = tunable(3000, 0, 1e9)
    # Without targets there is much surplus, so the rule is firm and prices move fast.
    penalty: float = tunable(0.5, 0, 100)
    rise: float = tunable(0.02, 1e-6, 0.04)
    # Of the turns, here and wherever items go together: an exchange cannot add several at once.
    knapsack_share: float = tunable(0.2, 0, 1)
