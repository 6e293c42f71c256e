"""OpenReview's alternates.json: who could stand in on each paper."""

from __future__ import annotations

from typing import Any

import numpy as np

from santa_fast.model.instance import Instance
from santa_fast.model.result import Result

ALTERNATES = 3


def alternates_of(result: Result, instance: Instance, count: int) -> list[list[dict[str, Any]]]:
    """For each paper, the best reviewers who are on offer to it and whom it did not get."""
    result._columns(instance)  # which refuses another instance's result
    table = instance._table.expanded()
    spare = np.ones(len(table.item), bool)
    held = result.allocation.tocoo()
    spare[table.find(held.row.astype(np.int32), held.col.astype(np.int32))] = False
    table = table.select(spare & (instance.copies[table.item] > 0))
    order = np.lexsort((table.value if instance.chores else -table.value, table.owners()))
    return [
        [
            {
                "user": str(instance.items[table.item[pair]]),
                "aggregate_score": table.value[pair].item(),
            }
            for pair in order[start : min(start + count, stop)]
        ]
        for start, stop in zip(table.start.tolist(), table.stop.tolist(), strict=True)
    ]
