from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Flat

UNREACHABLE: int
MAX_EFFORT: int

class Pricing:
    floors: Ints
    costs: Ints
    multipliers: Ints
    demand: Indices
    def __init__(
        self,
        flat: Flat,
        first: int,
        last: int,
        keep_bundles: bool = False,
        worth: Ints | None = None,
    ) -> None: ...
    def begin(self, prices: Ints, targets: Ints, effort: int) -> None: ...
    def advance(self, budget: Budget) -> bool: ...
    def bundles(self) -> tuple[Indices, Indices]: ...

def best_utilities(flat: Flat) -> Ints: ...
def round_prices(flat: Flat, prices: Floats) -> Ints: ...
def floors_at_rates(
    flat: Flat,
    first: int,
    last: int,
    prices: Ints,
    targets: Ints,
    rates: Floats,
    floors: Ints,
    multipliers: Ints,
    budget: Budget,
) -> bool: ...
