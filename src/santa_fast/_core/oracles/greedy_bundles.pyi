from santa_fast._core.arrays import Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.oracle import Oracle

def greedy_bundles(
    oracle: Oracle,
    indptr: Indices,
    item: Indices,
    prices: Floats,
    allowances: Floats,
    target: float,
    budget: Budget,
) -> tuple[Indices, Indices, Floats, Floats] | None: ...
