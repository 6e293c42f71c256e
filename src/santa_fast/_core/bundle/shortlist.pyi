from santa_fast._core.arrays import Bools, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns, Flat

def shortlist(
    flat: Flat,
    columns: Columns,
    prices: Ints,
    targets: Ints,
    base_width: int,
    width_per_item: int,
    seed: int,
    budget: Budget,
    parameters: object,
) -> Bools | None: ...
