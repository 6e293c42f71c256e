from santa_fast._core.arrays import Bools, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns

def push_relabel(
    indptr: Indices,
    indices: Indices,
    columns: Columns,
    supply: Ints,
    capacity: Ints,
    edge_capacity: Ints,
    flow: Ints,
    budget: Budget,
) -> tuple[Bools, Bools] | None: ...
