from santa_fast._core.arrays import Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns, Flat
from santa_fast._core.ledger import Ledger

class PriceSearch:
    steps: int
    n_waiting: int
    def __init__(self, flat: Flat, columns: Columns, ledger: Ledger, seed: int) -> None: ...
    @property
    def turns_taken(self) -> Indices: ...
    def set_temper(
        self,
        penalty: float,
        flat_penalty: float,
        tabu: float,
        rise: float,
        flat_rise: float,
        swell: float,
        width: int,
        knapsack_share: float,
        feud: float = 1,
    ) -> None: ...
    def aim(self, targets: Ints) -> None: ...
    def settle(self, budget: Budget) -> bool: ...
    def lift(self, order: Indices, goals: Ints, max_steps: int, budget: Budget) -> int: ...
