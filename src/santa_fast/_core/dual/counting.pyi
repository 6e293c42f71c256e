from santa_fast._core.arrays import Indices, Ints
from santa_fast._core.flat import Flat

def short_totals(flat: Flat, targets: Ints, first: int, last: int) -> tuple[Indices, Ints]: ...
