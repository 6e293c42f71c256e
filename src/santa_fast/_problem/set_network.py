"""An allocation under nested sets as a circulation with lower bounds, and why there is none.

Flow runs from a hub to each player, down the tree of her sets, along a pair to its item, up the
tree of pools, and back to the hub. Every limit is the bounds of one arc. By Hoffman's theorem there
is no circulation just if the lower bounds into some vertices exceed the upper bounds out of them.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from santa_fast._core.arrays import INDEX_BOUND, Bools, Indices, Ints
from santa_fast.model.errors import Infeasible
from santa_fast.model.instance import Instance
from santa_fast.model.item_sets import BundleSets
from santa_fast.model.table import Table

HUB = 0
SETS_IN_A_MESSAGE = 3


class Forest(NamedTuple):
    """Nested sets. A parent, or an element's innermost node, is -1 where there is none."""

    player: Indices
    set: Indices
    parent: Indices
    innermost: Indices  # of each element: a pair for the players' sets, an item for pools


class SetNetwork:
    """The arcs are those of the players, their sets, the items, the pools and the pairs, in turn.

    Vertex k + 1 belongs to arc k, up to the pairs. `table` has a row for each player.
    """

    def __init__(
        self,
        instance: Instance,
        table: Table,
        sets: BundleSets | None,
        bundles: Forest,
        pools: Forest,
    ) -> None:
        self.instance, self.table, self.sets = instance, table, sets
        self.bundles, self.pools = bundles, pools
        counts = [table.n_players, len(bundles.set), table.n_items, len(pools.set)]
        self.ends = np.cumsum(counts).tolist()
        player, node, item, pool = np.split(np.arange(1, self.ends[-1] + 1), self.ends[:-1])

        def joined(*parts: Any) -> Indices:
            return np.concatenate(parts, dtype=np.int32, casting="unsafe")

        def above(parents: Indices, vertices: Ints, roots: Any) -> Ints:
            return np.where(parents < 0, roots, np.append(vertices, HUB)[parents])

        self.tail = joined(
            np.full(len(player), HUB),
            above(bundles.parent, node, player[bundles.player]),
            item,
            pool,
            above(bundles.innermost, node, player[table.owners()]),
        )
        up = above(pools.innermost, pool, HUB), above(pools.parent, pool, HUB)
        self.head = joined(player, node, *up, item[table.item])
        least, most = (
            ([], []) if sets is None else (sets.least[bundles.set], sets.most[bundles.set])
        )
        caps: Any = [] if instance._pools is None else instance._pools.most[pools.set]
        once = np.ones(len(table.item), bool)
        forced = ~once if instance._forced is None else instance._forced
        self.lower = joined(instance.min_items, least, instance.min_copies, 0 * pool, forced)
        self.upper = joined(instance.max_items, most, instance.copies, caps, once)

    def feasible_pairs(self) -> Bools:
        """The pairs of a circulation. Raises `Infeasible` if there is none."""
        tail, head, n = self.tail, self.head, self.ends[-1] + 1
        # SciPy counts in int32. One more than is on offer is as far out of reach as any number.
        lower = self.lower.copy()
        offers = (
            np.diff(self.table.indptr),
            np.bincount(self.table.item, minlength=self.table.n_items),
        )
        for first, offered in zip((0, self.ends[1]), offers, strict=True):
            own = lower[first : first + len(offered)]
            own[:] = np.minimum(own, offered + 1)
        excess = (np.bincount(head, lower, n) - np.bincount(tail, lower, n)).astype(np.int64)
        room = np.minimum(self.upper - lower, INDEX_BOUND // 2)
        givers, takers = np.flatnonzero(excess > 0), np.flatnonzero(excess < 0)
        tails = np.concatenate([tail, np.full(len(givers), n), takers], dtype=np.int32)
        heads = np.concatenate([head, givers, np.full(len(takers), n + 1)], dtype=np.int32)
        capacities = np.concatenate([room, excess[givers], -excess[takers]], dtype=np.int32)
        found = maximum_flow(csr_array((capacities, (tails, heads)), (n + 2, n + 2)), n, n + 1)
        flow = found.flow[tails, heads]
        if found.flow_value == excess[givers].sum():
            taken: Bools = (lower + flow[: len(tail)])[self.ends[-1] :] > 0
            return taken
        is_unmet = (flow < capacities)[len(tail) :]
        unmet = givers[is_unmet[: len(givers)]][0], takers[is_unmet[len(givers) :]][0]
        raise self._explained(self._overfilled(flow[: len(tail)], room, *unmet))

    def _overfilled(self, flow: NDArray[Any], room: Indices, giver: int, taker: int) -> Bools:
        """Vertices that must take in more than they can pass on. The hub's side goes unmentioned.

        They are those that one unmet giver reaches; or, if it reaches the hub, all but those that
        reach one unmet taker.
        """
        n, forward, backward = self.ends[-1] + 1, flow < room, flow > 0
        tails = np.append(self.tail[forward], self.head[backward])
        heads = np.append(self.head[forward], self.tail[backward])
        residual = csr_array((np.ones(len(tails)), (tails, heads)), (n, n))

        def reached(graph: Any, root: int) -> Bools:
            return np.bincount(breadth_first_order(graph, root)[0], minlength=n) > 0

        inside = reached(residual, giver)
        return ~reached(residual.T, taker) if inside[HUB] else inside

    def _explained(self, inside: Bools) -> Infeasible:
        enters = inside[self.head] & ~inside[self.tail] & (self.lower > 0)
        leaves = inside[self.tail] & ~inside[self.head]
        needs, *needy = self._worded(enters, is_need=True)
        bars, *barring = self._worded(leaves, is_need=False)
        allowed = int(self.upper[leaves].sum())
        message = f"{' and '.join(needs)}, but "
        if bars:
            message += f"the limits allow {f'only {allowed}' if allowed else 'none'}: "
        message += "; ".join(bars) or "no pair on offer can serve"
        players, items = map(np.union1d, needy, barring)
        return Infeasible(
            message, self.instance._players.pick(players), self.instance._items.pick(items)
        )

    def _worded(self, arcs: Bools, is_need: bool) -> tuple[list[str], Ints, Ints]:
        """A clause for each kind of limit among some arcs, and the players and items concerned."""
        instance, clauses = self.instance, []
        names, item_names = instance._players, instance._items
        players, nodes, items, pools, pairs = map(np.flatnonzero, np.split(arcs, self.ends))
        bounds = np.split(self.lower if is_need else self.upper, self.ends)
        owners = self.table.owners()[pairs]
        all_players: list[Any] = [players, self.bundles.player[nodes], owners]
        all_items: list[Any] = [items, self.table.item[pairs]]

        def add(who: str, count: int, amounts: NDArray[Any], unit: str, limit: str) -> None:
            verb = "need" + "s" * (count == 1) if is_need else "can have"
            clauses.append(f"{who} {verb} {_counted(amounts.sum(), unit)} {limit}")

        if len(players):
            limit = "(min_items)" if is_need else "(max_items)"
            add(names.some(players), len(players), bounds[0][players], "item", limit)
        which = np.unique(self.bundles.set[nodes])
        if self.sets is not None and len(which):
            all_items.append(self.sets.incidence(instance.n_items)[which].indices)
            who = np.unique(self.bundles.player[nodes])
            titles = [self.sets.title(s, item_names) for s in which[:SETS_IN_A_MESSAGE].tolist()]
            add(names.some(who), len(who), bounds[1][nodes], "item", f"of {_few(titles, which)}")
        if len(items):
            limit = "(min_copies)" if is_need else "(copies)"
            add(item_names.some(items), len(items), bounds[2][items], "player", limit)
        if instance._pools is not None and len(pools):
            which = np.sort(self.pools.set[pools])
            all_items.append(instance._pools.incidence(instance.n_items)[which].indices)
            shown = which[:SETS_IN_A_MESSAGE].tolist()
            titles = [instance._pools.title(s, item_names) for s in shown]
            clauses.append(f"{_few(titles, which)} can give out {bounds[3][pools].sum()}")
        if len(pairs):
            unit = "other pair" if clauses and not is_need else "pair"
            among = names.some(np.unique(owners)), item_names.some(np.unique(all_items[1]))
            clauses.append(
                f"{_counted(len(pairs), unit)} {'is' if len(pairs) == 1 else 'are'} "
                f"{'forced' if is_need else 'on offer'} ({among[0]}, with {among[1]})"
            )
        return clauses, np.concatenate(all_players), np.concatenate(all_items)


def _counted(count: Any, unit: str) -> str:
    return f"{count} {unit}{'s' * int(count != 1)}"


def _few(titles: list[str], all_sets: NDArray[Any]) -> str:
    hidden = len(all_sets) - len(titles)
    *shown, last = titles + [f"{hidden} more"] * (hidden > 0)
    return f"{', '.join(shown)} and {last}" if shown else last
