from santa_fast._core.arrays import Indices, Ints
from santa_fast._core.budget import Budget

class Resampler:
    chosen: Indices
    overlaps: Ints
    resamplings: int
    redraws: int
    def __init__(
        self,
        first_edge: Indices,
        copies: Ints,
        edge_start: Indices,
        edge_slot: Indices,
        event_start: Indices,
        event_slot: Indices,
        n_slots: int,
        seed: int,
    ) -> None: ...
    def run(
        self, limit: Ints, most_resamplings: int, most_redraws: int, budget: Budget
    ) -> bool: ...
