"""One edge for each group, with no bad event: Bamas, Garg and Rohwedder, section 3.3.

There is an event for every part C, chosen or not, and every level h up to its class. It counts the
overlap of C with the chosen parts of class h, within sample h, and is bad if that reaches its mean
plus slack x the size of C in the sample. Events that no part can overlap are left out: with an
empty sample the paper's inequality would always hold.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from santa_fast._core.arrays import SUM_BOUND, Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.papers.resampling import Resampler
from santa_fast.algorithms.relaxed_matching.constants import Constants
from santa_fast.algorithms.relaxed_matching.groups import Groups
from santa_fast.algorithms.relaxed_matching.hierarchy import Hierarchy
from santa_fast.model.rows import row_sums, rows_of, starts_of
from santa_fast.model.table import check_size

WIDENING = 1.25


@dataclass(frozen=True, eq=False)
class Events:
    """Events by level and then by part, and edges, as CSR lists of slots: items at one level."""

    n_slots: int
    edge_starts: Indices
    edge_slots: Indices
    starts: Indices
    slots: Indices
    means: Floats
    slacks: Floats

    def limits(self, widened: float = 1.0) -> Ints:
        """The overlap from which each event is bad. Rounding noise in a mean does not move it."""
        limits = np.ceil((self.means + widened * self.slacks) * (1 - 1e-12))
        return limits.clip(1, SUM_BOUND).astype(np.int64)


def list_events(groups: Groups, hierarchy: Hierarchy, constants: Constants) -> Events:
    classes, depths = hierarchy.classes.repeat(groups.sizes), hierarchy.depths[groups.items]
    slot_of_entry = np.full(len(groups.items), -1, np.int32)
    n_slots, lengths, slots, slacks = 0, [], [], []
    for level in range(hierarchy.n_levels):
        watched = (classes >= level) & (depths >= level)
        counted = watched & (classes == level)
        has_slot = np.zeros(groups.n_items, bool)
        has_slot[groups.items[counted]] = True
        slot_of_item = np.cumsum(has_slot, dtype=np.int32) + np.int32(n_slots - 1)
        n_slots += int(has_slot.sum())
        slot_of_entry[counted] = slot_of_item[groups.items[counted]]
        exposed = watched & has_slot[groups.items]
        exposure = row_sums(groups.starts, exposed)
        near = hierarchy.classes - level <= constants.near_levels
        slack = np.where(near, constants.near_slack, constants.far_slack)
        lengths.append(exposure[exposure > 0])
        slots.append(slot_of_item[groups.items[exposed]])
        slacks.append((slack * row_sums(groups.starts, watched))[exposure > 0])
    check_size("entries of events", sum(map(len, slots)))
    edge_starts = starts_of(row_sums(groups.starts[groups.first_part], slot_of_entry >= 0))
    edge_slots = slot_of_entry[slot_of_entry >= 0]
    chances = groups.copies / row_sums(groups.first_edge, groups.copies)[rows_of(groups.first_edge)]
    loads = np.bincount(edge_slots, chances.repeat(np.diff(edge_starts)), n_slots)
    starts, all_slots = starts_of(np.concatenate(lengths)), np.concatenate(slots)
    means = row_sums(starts, loads[all_slots])
    return Events(
        n_slots, edge_starts, edge_slots, starts, all_slots, means, np.concatenate(slacks)
    )


def new_resampler(groups: Groups, events: Events, seed: int) -> Resampler:
    return Resampler(
        groups.first_edge, groups.copies, events.edge_starts, events.edge_slots,
        events.starts, events.slots, events.n_slots, seed,
    )  # fmt: skip


def select_edges(
    groups: Groups,
    events: Events,
    constants: Constants,
    seed: int,
    budget: Budget,
    counters: Counter[str],
) -> Indices:
    """Each group's edge. No event is bad, unless the budget or `max_resamplings` ran out.

    Small constants are outside the local lemma, and a good choice need not exist. So the slacks are
    widened each time that the groups have drawn `patience` times each, on average, in vain.
    """
    resampler = new_resampler(groups, events, seed)
    most = SUM_BOUND if constants.max_resamplings is None else constants.max_resamplings
    allowance, widenings = constants.patience * len(resampler.chosen), 0
    while True:
        limits = events.limits(WIDENING**widenings)
        settled = resampler.run(limits, most, min(resampler.redraws + allowance, SUM_BOUND), budget)
        if settled or resampler.resamplings >= most or budget.exhausted:
            break
        widenings += 1
    counters.update(
        events=len(limits),
        resamplings=resampler.resamplings,
        widenings=widenings,
        bad_events=int((resampler.overlaps >= limits).sum()),
    )
    return resampler.chosen
