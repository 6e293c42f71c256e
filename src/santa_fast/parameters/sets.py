"""The tuning numbers for groups, conflicts, items that go together, and pools."""

from dataclasses import dataclass

from santa_fast.parameters.section import Section, tunable


@dataclass(frozen=True, kw_only=True)
class SetParameters(Section):
    """The first allocation and the first bound within them."""

    # A search that will succeed mostly does within this work. Only then is a flow laid out.
    first_work: int = tunable(1_000_000, 1000, 1e15)
    first_work_per_pair: int = tunable(1000, 0, 1e9)
    grace: float = tunable(0.1, 0, 1)  # this share of it may pass a deadline, as the flow would
    # After so much work in vain, everyone takes a turn and so gives up what she need not hold.
    # The work then doubles, since those turns may also unsettle a search that was nearly done.
    stint_work: int = tunable(100_000, 1000, 1e15)
    stint_work_per_pair: int = tunable(30, 0, 1e9)
    first_takers: int = tunable(8, 1, 1e6)  # of each copy among identical players; it then doubles
    # Without a limit it gives up after this work, or so much for each pair.
    most_work: float = tunable(2e9, 0, 1e18)
    most_work_per_pair: float = tunable(3000, 0, 1e9)
    lone_work_per_pair: int = tunable(600, 0, 1e9)  # for the bound of each player alone: ten passes
    # Without targets there is much surplus, so the penalty is firm. Prices must move slowly
    # all the same, or they unsettle a tight colouring.
    penalty: float = tunable(0.5, 0, 100)
    rise: float = tunable(0.003, 1e-6, 0.04)
    knapsack_share: float = tunable(0.2, 0, 1)  # of any search's turns, if items go together
