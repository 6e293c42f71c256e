from santa_fast._core.arrays import Indices
from santa_fast._core.papers.tree_search import TreeSearch, _Pools

class LazyTree(TreeSearch):
    def __init__(
        self,
        pools: _Pools,
        fat_holder: Indices,
        mu: tuple[int, int],
        gamma: tuple[int, int] = (0, 1),
        floor: int = 0,
        clustered: bool = False,
    ) -> None: ...
    def witnesses(self) -> Indices: ...
    def ready_players(self) -> list[int]: ...
    def paths(self) -> list[tuple[int, ...]]: ...
