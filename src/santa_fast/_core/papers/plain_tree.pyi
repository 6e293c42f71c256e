from santa_fast._core.arrays import Indices
from santa_fast._core.papers.tree_search import TreeSearch, _Pools

class PlainTree(TreeSearch):
    def witnesses(self) -> Indices: ...

class NearestTree(PlainTree):
    def __init__(self, pools: _Pools, fat_holder: Indices, floor: int) -> None: ...
