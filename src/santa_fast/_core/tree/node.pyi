from santa_fast._core.arrays import Indices, Ints
from santa_fast._core.flat import Columns, Flat

class Node:
    def __init__(
        self,
        flat: Flat,
        columns: Columns,
        targets: Ints,
        quota: Indices,
        values: Ints,
        grid: Indices,
        player_kind: Indices,
        item_kind: Indices,
    ) -> None: ...
