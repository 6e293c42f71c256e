"""The integral flow of Lemmas 6 and 7: disjoint paths that bring each receiver her quota.

It is a bipartite flow. Every heavy agent starts with her private item and must keep some item.
Any maximum flow will do. Ours starts with the receivers taking turns at the front of their rows,
which is where the reduction puts their best items.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Bools, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.graph.flow import push_relabel
from santa_fast._core.papers.elementary_paths import take_turns
from santa_fast.algorithms.layered.network import Network, OutOfTime, Paths
from santa_fast.model.rows import positions


class Supply(NamedTuple):
    """`share` is the part of each need that the `quotas` stand for, or 0 if some are not met."""

    paths: Paths
    quotas: Ints
    share: Fraction


def quotas_at(needs: Ints, alpha: float) -> Ints:
    """The paper's floor(need / alpha), but never 0."""
    return np.maximum(np.floor(needs / alpha), 1).astype(np.int64)


class SupplyFlow:
    """Paths to some receivers from the free items and some senders, who are receivers too."""

    def __init__(self, network: Network, senders: Bools, receivers: Bools, budget: Budget) -> None:
        canonical = network.canonical
        self.network, self.receivers, self.budget = network, receivers, budget
        self._passers = ~canonical.is_light & (network.private >= 0)
        # The last entry answers for the free items, whose owner is -1.
        on_offer = np.append(self._passers | senders, True)[network.owner]
        kept = (self._passers | receivers)[canonical.wanted_by] & on_offer[canonical.wanted]
        self._graph = canonical.rows(kept)
        self._agents, self._items = canonical.wanted_by[kept], canonical.wanted[kept]

    def at(self, alpha: float) -> Supply:
        """The flow for the paper's quotas."""
        quotas = quotas_at(self.network.canonical.needs, alpha)
        return self._supply(quotas, 1 / Fraction(alpha), self._flow(quotas))

    def best(self, to_beat: Fraction = Fraction(0)) -> Supply:
        """The flow for the largest share of every need, in steps of one item of the largest need.

        That share is at least 1 / the congestion of any fractional flow, such as the paper's.
        If it is no more than `to_beat`, the flow returned may fall short.
        """
        needs = self.network.canonical.needs
        steps = int(needs[self.receivers].max())
        low = min(int(to_beat * steps) + 1, steps)
        high, flow = steps, self._flow(-(-needs * low // steps))
        while low < high and self._meets(-(-needs * low // steps), flow):
            middle = (low + high + 1) // 2
            quotas = -(-needs * middle // steps)
            trial = self._flow(quotas)
            if self._meets(quotas, trial):
                low, flow = middle, trial
            else:
                high = middle - 1
        return self._supply(-(-needs * low // steps), Fraction(low, steps), flow)

    def _flow(self, quotas: Ints) -> Bools:
        flow: Ints = (self.network.private[self._agents] == self._items).astype(np.int64)
        taken = np.append(self._passers, False)[self.network.owner].view(np.uint8)
        take_turns(*self._graph[:2], quotas * self.receivers, taken, flow)
        demand = self._passers + quotas * self.receivers
        ones = np.ones(self.network.canonical.n_items, np.int64)
        if push_relabel(*self._graph, demand, ones, ones[:1], flow, self.budget) is None:
            raise OutOfTime
        return flow > 0

    def _meets(self, quotas: Ints, flow: Bools) -> bool:
        return bool(flow.sum() == self._passers.sum() + quotas[self.receivers].sum())

    def _supply(self, quotas: Ints, share: Fraction, flow: Bools) -> Supply:
        held = np.full(len(quotas), -1, np.int32)
        held[self._agents[flow]] = self._items[flow]
        last = positions(flow & self.receivers[self._agents])
        paths = self.network.paths(self._agents[last], self._items[last], held)
        # A flow that falls short can leave a heavy agent with nothing. She keeps her item instead.
        paths = paths.select(~np.append(self._passers, False)[paths.origins])
        return Supply(paths, quotas, share if self._meets(quotas, flow) else Fraction(0))
