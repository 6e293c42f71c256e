"""The rows of an experiment, and the reports made from them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from santa_fast.experiments.folder import RESULTS
from santa_fast.experiments.journal import read_rows
from santa_fast.experiments.rows import COLUMNS, Row
from santa_fast.experiments.summary import Summary, summarise, table
from santa_fast.io.source import FilePath
from santa_fast.model.extras import require


@dataclass(frozen=True, repr=False)
class Results:
    """`reused` counts the rows that were already on disk. Printed, it is the summary table."""

    rows: tuple[Row, ...]
    reused: int = 0

    def summary(self, *, by_family: bool = False) -> list[Summary]:
        """An entry for each method's label, or for each label and family."""
        return summarise(self.rows, by_family)

    def to_dataframe(self) -> Any:
        records = [vars(row) for row in self.rows]
        return require("pandas", "pandas").DataFrame(records, columns=list(COLUMNS))

    def __repr__(self) -> str:
        return table(self.summary())


def load(out: FilePath) -> Results:
    """The rows saved so far in an experiment's folder, or in a results file."""
    rows = read_rows(Path(out, RESULTS) if Path(out).is_dir() else Path(out))
    return Results(tuple(rows), reused=len(rows))
