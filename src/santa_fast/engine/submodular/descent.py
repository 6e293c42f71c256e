"""Runs the descent on tangents on the threads that it is granted."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import csr_array

from santa_fast._core.arrays import Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.tangents import TangentDescent
from santa_fast._core.threads import ranges, side_by_side
from santa_fast.model.per_player import PerPlayer
from santa_fast.model.rows import rows_of
from santa_fast.model.terms import BuiltIn, Curve, Terms
from santa_fast.submodular.proof import ROOM, Relaxation, relax
from santa_fast.submodular.run import SubmodularRun


def even_tangents(terms: Terms, supplies: Indices, n_players: int) -> Floats:
    """The tangents at an even part of every item, which suit players who all want everything."""
    copies = supplies[rows_of(terms.start)]
    each = np.bincount(terms.element, terms.amount * copies, len(terms.weight)) / n_players
    tangents: Floats = np.where(terms.curve == Curve.CAPPED, each >= terms.shape, each)
    # A root has no tangent at 0, so where there is nothing to divide any amount will do.
    is_idle = ((terms.curve > Curve.CAPPED) & (each == 0))[terms.element]
    tangents[terms.element[is_idle]] = terms.amount[is_idle]
    if (is_largest := terms.curve == Curve.LARGEST).any():
        # The largest amount of which not every player can have one as large.
        order = np.lexsort((-terms.amount, terms.element))
        element, counted = terms.element[order], copies[order].cumsum()
        before = np.append(0, counted)[np.searchsorted(element, np.arange(len(each)))]
        is_spare = counted - before[element] > n_players
        tangents[is_largest] = 0
        np.maximum.at(tangents, element[is_spare], terms.amount[order[is_spare]])
    return tangents


class Descent:
    def __init__(self, run: SubmodularRun) -> None:
        self.run, function = run, run.function
        self.parts = [part for part in function.parts if isinstance(part, BuiltIn)]
        choice = (
            function.choice
            if isinstance(function, PerPlayer)
            else np.zeros(run.n_players, np.int32)
        )
        terms = [part.terms for part in self.parts]
        self.kernel = TangentDescent(terms, choice, self.parts[0].player_weights, run.wants)

    @staticmethod
    def open(run: SubmodularRun, budget: Budget) -> Descent | None:
        """None if the tangents are too many, or the budget runs out. All functions are built in."""
        descent = Descent(run)
        if not descent.kernel.open(run.parameters.submodular.most_tangents, budget):
            return None
        descent.kernel.adjust(0, run.n_players, 0, 0, budget)
        return descent

    def start_at(self, tangents: Floats, budget: Budget) -> None:
        self.kernel.set_tangents(tangents)
        self.kernel.adjust(0, self.run.n_players, 0, 0, budget)

    def estimate(self, sharpness: int, threads: int, budget: Budget) -> float:
        """Bring the prices up to date. Returns about the bound that they prove."""
        kernel = self.kernel

        def split(items: tuple[int, int], part: Budget) -> float:
            return kernel.split(*items, sharpness, part)

        return kernel.weigh(
            math.fsum(side_by_side(split, ranges(self.run.n_items, threads), budget))
        )

    def sweep(self, sharpness: int, threads: int, budget: Budget) -> None:
        tuning = self.run.parameters.submodular
        self.estimate(sharpness, threads, budget)
        step = tuning.descent_step / (1 << sharpness)

        def adjust(players: tuple[int, int], part: Budget) -> None:
            self.kernel.adjust(*players, step, tuning.momentum, part)

        side_by_side(adjust, ranges(self.run.n_players, threads), budget)

    def prices(self) -> Floats:
        return self.kernel.prices()

    def relaxation(self, ceiling: float, budget: Budget) -> Relaxation | None:
        run, rounding = self.run, max(part.float_rounding for part in self.parts)
        majorants = self.kernel.majorants(ROOM * rounding, budget)
        if majorants is None:
            return None
        shape = run.n_players, max(len(part.terms.weight) for part in self.parts)
        tangents = csr_array(self.kernel.tangents(), shape)
        tangents.sort_indices()
        return relax(run.instance, *majorants, ceiling, tangents=tangents)
