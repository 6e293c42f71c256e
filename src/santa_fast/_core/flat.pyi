from santa_fast._core.arrays import Bools, Indices, Ints
from santa_fast._core.bundle.groups import GroupTable
from santa_fast._core.pools import PoolTable

class Flat:
    n_players: int
    n_items: int
    n_pairs: int
    longest_row: int
    def __init__(
        self,
        start: Indices,
        stop: Indices,
        item: Indices,
        value: Ints,
        min_items: Indices,
        max_items: Indices,
        min_copies: Indices,
        copies: Indices,
        groups: GroupTable | None = None,
        pools: PoolTable | None = None,
    ) -> None: ...

class Columns:
    def __init__(
        self, indptr: Indices, indices: Indices, n_columns: int, only: Bools | None = None
    ) -> None: ...
    @property
    def starts(self) -> Indices: ...
    @property
    def pairs(self) -> Indices: ...
    @property
    def rows(self) -> Indices: ...

def column_sizes(indices: Indices, n_columns: int) -> Indices: ...
