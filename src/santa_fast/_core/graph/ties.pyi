from santa_fast._core.arrays import Bools, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Flat

def find_ties(flat: Flat, mask: Bools, budget: Budget) -> tuple[Indices, Indices, int] | None: ...
def hand_over(
    players: Indices, pairs: Indices, n_players: int, order: Indices, excess: Ints, budget: Budget
) -> Indices | None: ...
