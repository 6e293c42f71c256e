import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Bools, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns

def downstream(takers: Columns, private: Indices, n_heavy: int, sources: Indices) -> Bools: ...
def upstream(
    indptr: Indices,
    wanted: Indices,
    owner: Indices,
    n_heavy: int,
    usable: NDArray[np.uint8],
    group_start: Indices,
    sinks: Indices,
    room: int,
    budget: Budget,
) -> tuple[Indices, Indices] | None: ...
def take_turns(
    indptr: Indices, wanted: Indices, quotas: Ints, taken: NDArray[np.uint8], flow: Ints
) -> None: ...
def trace_back(
    last_items: Indices, held: Indices, owner: Indices, n_heavy: int
) -> tuple[Indices, Indices]: ...
def stable_meetings(
    starts: Indices, crossing: Indices, path_at: Indices, n_others: int
) -> Indices: ...
