from santa_fast._core.arrays import Bools, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns

def match_rows(
    indptr: Indices, indices: Indices, columns: Columns, budget: Budget, with_cut: bool = True
) -> tuple[Indices, Bools | None]: ...
