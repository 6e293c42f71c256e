from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.budget import Budget

def kinds_of(slot: Indices, item: Indices, n_items: int) -> Indices: ...

class SlotFlow:
    def __init__(self, start: Indices, kind: Indices, sizes: Indices) -> None: ...
    @property
    def amounts(self) -> Indices: ...

class VectorSearch:
    steps: int
    def __init__(
        self,
        flow: SlotFlow,
        stop: Indices,
        size: Indices,
        worth: Ints,
        waste: Floats,
        target: int,
        identical: bool,
    ) -> None: ...
    def run(self, spare: float, budget: Budget) -> bool | None: ...
