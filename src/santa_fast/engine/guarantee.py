"""The default method inherits the best ratio that is proved for the instance's class."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from santa_fast._core.one_value import one_value_each
from santa_fast.algorithms.target_search import claim_guarantee, meets_ratio
from santa_fast.methods import METHODS
from santa_fast.model.instance import Instance
from santa_fast.reduced.leftovers import with_leftovers
from santa_fast.reduced.run import Run

# Without a limit from the caller, each fall-back gets about a second and a few passes more.
WORK = 1e9
WORK_PER_PAIR = 2000


class Classes(NamedTuple):
    """What is known of a restricted instance. `spread` is its largest value over its smallest."""

    spread: Fraction
    two_values: bool


class Row(NamedTuple):
    """`ratio` gives what `method` proves for a class, or None if it does not apply."""

    method: str
    ratio: Callable[[Classes], Fraction | int | None]


# The last row takes polynomial time, for when the others run out of work.
FALL_BACKS = (
    Row("equal-value-flow", lambda known: known.spread if known.spread < 3 else None),
    Row("two-value-tree", lambda known: 3 if known.two_values else None),
    Row("alternating-tree", lambda known: 4),
    Row("lazy-tree", lambda known: 13),
)


def inherit_guarantee(run: Run, known: Classes | None) -> None:
    """Claim the best ratio that value and bound meet, first running its method if they do not."""
    if known is None:
        return
    for row in FALL_BACKS:
        ratio = row.ratio(known)
        if ratio is None:
            continue
        if not (meets_ratio(run, ratio) or run.gap_is_closed or run.budget.exhausted):
            _fall_back(run, row.method)
        if meets_ratio(run, ratio):
            claim_guarantee(run, ratio)
            return


def classes_of(instance: Instance) -> Classes | None:
    if instance.limits:
        return None
    table = instance._table
    bits = one_value_each(table.item, table.value.view(np.int64), table.n_items)
    if bits is None:
        return None
    worth = bits[bits > 0].view(table.value.dtype)
    if len(worth) == 0:
        return Classes(Fraction(1), two_values=True)
    least, most = worth.min(), worth.max()
    two_values = bool(((worth == least) | (worth == most)).all())
    return Classes(Fraction(most.item()) / Fraction(least.item()), two_values)


def _fall_back(run: Run, method: str) -> None:
    whole_budget, best = run.budget, run.best
    if run.settings.time_limit is None:
        run.budget = whole_budget.part(work=WORK + WORK_PER_PAIR * run.problem.n_pairs)
    run.count("fall_backs")
    try:
        METHODS[method].load()(run)
    finally:
        run.budget = whole_budget
        if run.best.value <= best.value:
            run.adopt(best.holding)
    if run.best.value > best.value:
        run.adopt(with_leftovers(run.problem, run.best.holding))
