"""The knapsack-cover inequalities (25) found so far, and the LP that they make for a target.

A cut is a player with a set S of her edges. If S leaves her a deficit D > 0, then
sum over her other edges of min(weight / D, 1) x share >= 1. Sets serve for every target.

The two shares of an edge add up to 1 here, which loses nothing, so an edge has one variable: the
share of its first end. A loop is always whole and in S. An *arc* is one end of any other edge.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from santa_fast._core.arrays import Bools, Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast.algorithms.orientation.graph import Graph
from santa_fast.model.rows import row_sums
from santa_fast.relaxations.highs import Rows, minimise


def is_whole(x: Floats, dust: float) -> Bools:
    return (x < dust) | (x > 1 - dust)


class Arcs:
    """CSR rows, one a player, heaviest arc first. `links` are the edges that are not loops."""

    def __init__(self, graph: Graph) -> None:
        self.links = np.flatnonzero(graph.ends[:, 0] != graph.ends[:, 1])
        players, weights = graph.ends[self.links].ravel(), graph.weights[self.links].ravel()
        order = np.lexsort((-weights, players))
        self.player, self.weight = players[order], weights[order]
        self.link, self.side = np.divmod(order, 2)
        everyone = np.arange(graph.problem.n_players + 1)
        self.indptr = np.searchsorted(self.player, everyone).astype(np.int32)
        self.totals = graph.problem.best_utilities

    def shares(self, x: Floats) -> Floats:
        return np.where(self.side, 1 - x[self.link], x[self.link])

    def left_out(self, x: Floats, dust: float) -> Bools:
        """The arcs outside the sets of (26): those with no share, and each heaviest fraction."""
        whole = is_whole(x, dust)[self.link]
        outside = whole & (self.shares(x) < 0.5)
        fractions = np.flatnonzero(~whole)
        outside[fractions[np.diff(self.player[fractions], prepend=-1) > 0]] = True
        return outside

    def worth_of_sets(self, outside: Bools) -> Ints:
        worth: Ints = self.totals - row_sums(self.indptr, self.weight * outside)
        return worth


class Cuts(NamedTuple):
    """Row k lists the arcs outside a set that is worth `worth[k]` to its player."""

    outside: sparse.csr_array[Any]
    worth: Ints

    @staticmethod
    def of(arcs: Arcs, outside: Bools, players: Bools) -> Cuts:
        """One cut for each player in a mask."""
        columns = np.flatnonzero(outside & players[arcs.player])
        indptr = np.append(0, np.cumsum(row_sums(arcs.indptr, outside)[players]))
        entries = (np.ones(len(columns), bool), columns, indptr)
        matrix = sparse.csr_array(entries, shape=(len(indptr) - 1, len(outside)))
        return Cuts(matrix, arcs.worth_of_sets(outside)[players])

    def joined(self, other: Cuts) -> Cuts:
        matrix = sparse.csr_array(sparse.vstack([self.outside, other.outside], format="csr"))
        return Cuts(matrix, np.concatenate([self.worth, other.worth]))

    def coverage(self, arcs: Arcs, target: int) -> sparse.csr_array[Any]:
        """The left-hand sides, over arcs, of the cuts that apply to a target."""
        applies = np.flatnonzero(self.worth < target)
        rows = self.outside[applies]
        deficits = (target - self.worth[applies]).repeat(np.diff(rows.indptr))
        data = np.minimum(arcs.weight[rows.indices] / deficits, 1.0)
        return sparse.csr_array((data, rows.indices, rows.indptr), shape=rows.shape)


class Solution(NamedTuple):
    """`x` leaves the cuts uncovered by `shortfall` in all. `prices`, by link, are from the dual."""

    x: Floats
    shortfall: float
    prices: Floats


def solve_cuts(
    arcs: Arcs, coverage: sparse.csr_array[Any], centring: float, budget: Budget
) -> Solution | None:
    """Minimise the shortfall, plus `centring` times the distance from even shares.

    The variables are each share's rise above 1/2, its fall below, and each cut's shortfall.
    None if HiGHS gave no answer.
    """
    n_cuts, n_links = coverage.shape[0], len(arcs.links)
    signed = np.where(arcs.side[coverage.indices], -coverage.data, coverage.data)
    gains = sparse.csr_array(
        (signed, arcs.link[coverage.indices], coverage.indptr), (n_cuts, n_links)
    )
    matrix = sparse.hstack([-gains, gains, -sparse.eye_array(n_cuts)])
    rows = Rows(matrix, row_sums(coverage.indptr, coverage.data) / 2 - 1)
    sizes = [2 * n_links, n_cuts]
    bounds = np.repeat([[0, 0.5], [0, np.inf]], sizes, axis=0)
    vertex = minimise(np.repeat([centring, 1.0], sizes), rows, None, bounds, budget)
    if vertex is None:
        return None
    rise, fall, shortfalls = np.split(vertex.x, [n_links, 2 * n_links])
    prices = np.zeros(n_links)
    np.maximum.at(prices, arcs.link, coverage.T @ vertex.prices)
    return Solution(0.5 + rise - fall, shortfalls.sum(), prices)
