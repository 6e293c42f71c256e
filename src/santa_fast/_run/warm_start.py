"""Turn a caller's allocation, perhaps of a slightly different instance, into a valid one."""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import PRICE_BOUND, SUM_BOUND, Bools, Indices
from santa_fast._dual.proof import rates_of
from santa_fast._problem.feasibility import meet_lower_limits
from santa_fast._problem.leftovers import with_chores
from santa_fast._problem.problem import Holding
from santa_fast._problem.reduction import Reduction
from santa_fast._run.run import Earlier
from santa_fast.model.result import Result

LARGEST_SHIFT = 93  # beyond it, no value within the overflow bound earns a unit of price


def warm_start(reduction: Reduction, players: Indices, items: Indices) -> Holding:
    """Keep what the limits allow of the given pairs, the most valuable first, and repair it."""
    problem = reduction.problem
    holding = _distinct(reduction.holding(players, items), problem.n_pairs)
    if (problem.sizes(holding) > problem.max_items).any():
        kept = _best_few(holding.players, problem.table.value[holding.pairs], problem.max_items)
        holding = Holding(holding.players[kept], holding.pairs[kept])
    if (problem.loads(holding) > problem.copies).any():
        owners = problem.table.item[holding.pairs]
        kept = _best_few(owners, problem.table.value[holding.pairs], problem.copies)
        holding = Holding(holding.players[kept], holding.pairs[kept])
    return meet_lower_limits(problem, with_chores(problem, holding))


def recall(reduction: Reduction, result: Result) -> Earlier | None:
    """What else an earlier result has to offer, if it had the same items."""
    problem, certificate = reduction.problem, result.certificate
    prices, scale = certificate.prices, reduction.grid.scale
    same_items = isinstance(result.items, range) or result.items == reduction.instance.items
    figures = result.value, certificate.upper_bound
    if not (same_items and len(prices) == problem.n_items):
        return None
    if reduction.grid.exponent > 1000 or not all(abs(x) * scale < SUM_BOUND for x in figures):
        return None
    lowest = -PRICE_BOUND * (problem.min_copies > 0) if problem.has_lower_limits else 0
    floors, rates = np.zeros(problem.n_players, np.int64), np.zeros(problem.n_players)
    if len(certificate.floors) == problem.n_players and 1e-100 < certificate.scale / scale < 1e100:
        # A file may hold any numbers as hints.
        hints = certificate.multipliers.clip(0, (PRICE_BOUND << 1, LARGEST_SHIFT, 0))
        floors, rates = certificate.floors, rates_of(hints) * (certificate.scale / scale)
    levels = (problem.whole(figure * scale) for figure in figures)
    prices = prices.clip(lowest, PRICE_BOUND)
    is_broad = bool(2 * np.count_nonzero(prices) >= len(prices))
    return Earlier(prices, floors, rates, is_broad, *levels)


def _distinct(holding: Holding, n_pairs: int) -> Holding:
    if (holding.pairs[1:] > holding.pairs[:-1]).all():
        return holding
    keys = np.sort(holding.players.astype(np.int64) * n_pairs + holding.pairs)
    halves = np.divmod(keys[np.diff(keys, prepend=-1) > 0], n_pairs)
    return Holding(*(half.astype(np.int32) for half in halves))


def _best_few(owners: Indices, values: np.ndarray, limits: Indices) -> Bools:
    order = np.lexsort((-values, owners))
    ranks = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
    kept = np.empty(len(order), bool)
    kept[order] = ranks < limits[owners[order]]
    return kept
