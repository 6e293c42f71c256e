"""Borrow the additive solver, with each item at the value that it has alone.

That instance is a relaxation. Where bundles hold few items it is a close one, and what matters
most is who can get an item at all, which matchings and flows settle better than a price search.
For a budget-additive function it is exact up to the budget.
"""

from __future__ import annotations

import time

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._run.run import Run, Settings
from santa_fast.engine.auto import solve_auto
from santa_fast.model.instance import Instance
from santa_fast.submodular.functions import BudgetAdditive
from santa_fast.submodular.proof import ROOM, anchored_relaxation
from santa_fast.submodular.run import NOBODY, SubmodularRun

FLOAT_MARGIN = 1e-11  # for the difference between the two solvers' grids


def solve_by_singles(run: SubmodularRun, singles: Floats, budget: Budget) -> None:
    tuning = run.parameters.submodular
    few_each = run.n_items <= tuning.most_items_each * run.n_players
    is_close = few_each or isinstance(run.function, BudgetAdditive)
    if not is_close or run.n_players < run.parameters.bottleneck.least_players:
        return
    if run.integral and singles.sum() >= run.function.value_limit:
        return
    worth = singles.astype(np.int64) if run.integral else singles
    settings = Settings(seed=run.settings.seed, parameters=run.parameters)
    inner = Run(Instance.restricted(worth, run.instance.wants), settings, time.perf_counter())
    work = run.parameters.effort.grace_work + tuning.additive_work_per_pair * run.n_pairs
    inner.budget = budget.part(work, budget.seconds_left / 3)
    solve_auto(inner)
    budget.charge(work)

    result = inner.result()
    held, owner = result.allocation.tocoo(), np.full(run.n_items, NOBODY, np.int32)
    owner[held.col] = held.row
    run.offer(owner)
    level = result.certificate.upper_bound
    if not run.integral:
        level *= 1 + FLOAT_MARGIN + 2 * ROOM * run.function.rounding
    relaxation = anchored_relaxation(run.instance, None, level, level, budget)
    if relaxation is not None:
        run.prove(relaxation.certify(result.certificate.prices, level, budget))
