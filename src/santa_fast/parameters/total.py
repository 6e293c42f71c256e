"""The tuning numbers of the search for the greatest total."""

from dataclasses import dataclass

from santa_fast.parameters.section import Section, tunable


@dataclass(frozen=True, kw_only=True)
class TotalParameters(Section):
    """The greatest total with everyone at her target."""

    # The share of a time limit after which an unproved floor makes way for the total.
    floor_share: float = tunable(0.5, 0.01, 1)
    # States in a knapsack. With a few hundred, ties in a long row leave the bound too high to fall.
    knapsack_effort: int = tunable(8192, 0, 1e5)
    # Price steps between two roundings, which then average over about as many bundles.
    steps: int = tunable(15, 1, 1e6)
    # The first step aims to close half the gap, but at most this share of the bound: the first
    # allocation may be far from the best.
    first_step: float = tunable(0.02, 1e-6, 1)
    # A step that finds no better bound shrinks the next by this factor, and one that does grows it.
    step_decay: float = tunable(0.9, 0.1, 1)
    # Below this share of the gap the steps start large again, to get out of a corner.
    least_step: float = tunable(1e-4, 0, 1)
    # Weight of past demand in a step, which damps zigzags.
    memory: float = tunable(0.7, 0, 0.99)
    # From so many pairs on, a rounding keeps to those that the steps have chosen of late.
    core_pairs: int = tunable(100_000, 0, 2**31)
    # Roundings get this many times the work of the steps, and less after each that fails.
    rounding_share: float = tunable(2.0, 0, 100)
    # What a unit of shortfall costs in a repair: at first, which spares the total, and at last.
    mild_penalty: float = tunable(2.0, 0, 1e6)
    firm_penalty: float = tunable(100.0, 0, 1e6)
