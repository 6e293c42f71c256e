from collections.abc import Callable

from santa_fast._core.arrays import Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.oracle import Oracle

def split_bundles(
    make_oracle: Callable[[], Oracle],
    starts: Indices,
    items: Indices,
    n_pieces: Indices,
    budget: Budget,
) -> tuple[Indices, Floats] | None: ...
