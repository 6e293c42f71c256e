from santa_fast._core.arrays import Indices, Ints
from santa_fast._core.flat import Flat

def short_totals(flat: Flat, targets: Ints) -> tuple[Indices, Ints]: ...
