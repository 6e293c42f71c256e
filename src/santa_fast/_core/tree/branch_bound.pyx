"""Decide exactly whether every player can reach her target: depth-first branch and bound.

A node is cut when item prices refute it; they come from a few subgradient steps that carry on from
the last node. The same prices fix the pairs whose reduced cost exceeds the slack. A node is solved
when the cheapest bundles fit together. Where the slack leaves few bundles, the packer settles the
node; its failures are kept to a share of the work. Otherwise the search branches on a pair.

The same search maximises a total: each allocation found raises the total that is asked for.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.tree.branching cimport contested_pair, exclude_orbit
from santa_fast._core.tree.handover cimport pack_node
from santa_fast._core.tree.node cimport IN, OPEN, Node
from santa_fast._core.tree.packing cimport IMPOSSIBLE, PACKED, TOO_HARD, Outcome, Packer
from santa_fast._core.tree.relaxation cimport Relaxation, TreeTuning
from santa_fast._core.types cimport i64

cpdef enum Verdict:
    UNDECIDED = 0
    FOUND = 1
    REFUTED = 2


@cython.final
cdef class BranchAndBound:
    cdef Node node
    cdef Relaxation relaxation
    cdef Packer packer
    cdef TreeTuning tuning
    cdef double[::1] root_price
    cdef i64 steps, packing_credit, packing_limit
    cdef Verdict verdict
    cdef bint is_resumed  # at the bundles that were last found
    cdef public bint may_pack
    cdef readonly i64 nodes, packings

    def __init__(self, Node node, prices, parameters):
        self.node, self.relaxation = node, Relaxation(node, prices, parameters)
        self.tuning, self.root_price = self.relaxation.tuning, np.array(self.relaxation.price)
        self.packer = Packer(node.flat.n_players, node.n_goods, node.flat.longest_row)
        self.packing_credit = self.packing_limit = self.tuning.first_packing_work
        self.may_pack = node.flat.groups is None and node.flat.pools is None

    def count_total(self, worth, double unit, double highest_price):
        """Count these numbers by pair towards a total, with prices in multiples of `unit`.

        Over all pairs, the magnitudes of worth and highest price must sum to less than 2**59.
        """
        self.relaxation.worth, self.relaxation.counts_total, self.may_pack = worth, True, False
        self.relaxation.unit, self.relaxation.highest_price = unit, highest_price

    def ask_for(self, i64 total):
        """Go on, past any allocation just found, for a total of at least this. It must not fall."""
        self.relaxation.total = total
        if self.verdict == FOUND:
            self.verdict, self.is_resumed = UNDECIDED, True

    def run(self, Budget budget):
        """Search on until there is a verdict or the budget runs out."""
        cdef Budget root = budget if budget.root is None else budget.root  # it knows of Ctrl-C
        with nogil:
            while self.verdict == UNDECIDED and not budget.spend(self.advance(budget, root)):
                pass
        budget.raise_pending()
        return self.verdict

    @property
    def prices(self):
        """The item prices last seen at the root, a good start for a similar question."""
        return np.array(self.root_price[:self.node.flat.n_items])

    def solution(self):
        """After FOUND, the allocation as a mask of pairs."""
        status = np.asarray(self.node.status)
        return (status == IN) | ((status == OPEN) & np.asarray(self.relaxation.chosen).view(bool))

    cdef i64 advance(self, Budget budget, Budget root) noexcept nogil:
        """One subgradient step at the current node, and what follows from it. Returns the work."""
        cdef i64 work = 100
        cdef Outcome packed = TOO_HARD
        cdef bint alive = self.node.propagate(&work)
        alive = alive and self.relaxation.price_bundles(&work, budget, root)
        if root.cancelled:
            return work  # the pass may be incomplete, so nothing follows from it
        self.packing_credit += <i64>(self.tuning.packing_share * work)
        if self.nodes == 0:
            self.root_price[:] = self.relaxation.price
        if self.is_resumed:
            self.is_resumed = False
        elif alive and self.relaxation.bundles_fit():
            packed = PACKED
        elif alive and self.may_pack and self.packing_credit >= self.packing_limit and (
            self.nodes == 0 or self.steps >= self.tuning.node_steps - 1
        ):
            packed = self.try_packing()
            work += self.packer.work
        if packed == PACKED:
            self.verdict = FOUND
        elif alive and packed != IMPOSSIBLE and self.node.n_open():
            self.step_or_branch()
        elif self.node.depth == 0:
            self.verdict = REFUTED
        else:
            exclude_orbit(self.node, self.node.undo_decision())
            self.nodes, self.steps = self.nodes + 1, 0
        return work + 15 * <i64>self.node.n_goods

    cdef void step_or_branch(self) noexcept nogil:
        cdef i64 most_steps = self.tuning.node_steps if self.nodes else self.tuning.root_steps
        self.steps += 1
        if self.node.n_tiers == 1:
            self.relaxation.fix_by_regret()
        self.relaxation.step_prices()
        if self.node.propagated and self.steps >= most_steps:
            self.node.decide(contested_pair(self.node, self.relaxation))
            self.nodes, self.steps = self.nodes + 1, 0

    cdef Outcome try_packing(self) noexcept nogil:
        cdef i64 limit = self.packing_limit
        cdef Outcome outcome = pack_node(self.packer, self.node, self.relaxation, limit)
        if outcome == TOO_HARD:
            self.packing_credit -= self.packer.work
            limit = min(<i64>(limit * self.tuning.packing_growth), self.tuning.most_packing_work)
        else:
            self.packings += 1
            self.packing_credit += <i64>(self.tuning.packing_share * self.packer.work)
            limit = max(<i64>(limit * self.tuning.packing_decay), self.tuning.least_packing_work)
        self.packing_limit = limit
        return outcome
