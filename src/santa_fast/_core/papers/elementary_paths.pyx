"""Walks in the flow network of a canonical instance, and the splicing of two path systems.

Sections 2 and 4 of Chakrabarty, Chuzhoy and Khanna, "On Allocating Goods to Maximize Fairness".
An item leads to the agents who want it, and an agent to her private item. Agents are numbered
heavy first, and only they pass flow on. `owner[item]` is the agent whose private item it is, or -1.

An agent has one way out, so a path is known by its items. They are listed from its end backwards.
Every function takes time linear in what it reads.
"""

import numpy as np

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Columns
from santa_fast._core.types cimport i32, i64, u8


def downstream(Columns takers, const i32[::1] private, i32 n_heavy, const i32[::1] sources):
    """A mask of the items that some distinct source items reach, themselves included."""
    cdef u8[::1] seen = np.zeros(len(takers.start) - 1, np.uint8)
    cdef i32[::1] queue = np.empty(seen.shape[0], np.int32)
    cdef i32 k, agent, head = 0, tail = sources.shape[0]
    with nogil:
        for k in range(tail):
            queue[k], seen[sources[k]] = sources[k], True
        while head < tail:
            for k in range(takers.start[queue[head]], takers.start[queue[head] + 1]):
                agent = takers.row[k]
                if agent < n_heavy and private[agent] >= 0 and not seen[private[agent]]:
                    queue[tail], seen[private[agent]] = private[agent], True
                    tail += 1
            head += 1
    return np.asarray(seen).view(bool)


def upstream(
    const i32[::1] indptr, const i32[::1] wanted, const i32[::1] owner, i32 n_heavy,
    const u8[::1] usable, const i32[::1] group_start, const i32[::1] sinks, i32 room, Budget budget,
):
    """For each group of sinks, the positions in `wanted` of the arcs that lead to it.

    Only usable items are followed. Returns CSR arrays, or None if there are over `room` arcs or
    the budget ran out.
    """
    cdef i32[::1] arc_start = np.zeros(group_start.shape[0], np.int32)
    cdef i32[::1] arcs = np.empty(room + 1, np.int32)
    cdef i32[::1] seen_by = np.full(indptr.shape[0], -1, np.int32)
    cdef i32[::1] queue = np.empty(indptr.shape[0], np.int32)
    cdef i32 group, agent, holder, k, head, tail, n_arcs = 0
    cdef bint stopped = False
    with nogil:
        for group in range(group_start.shape[0] - 1):
            head, tail = 0, group_start[group + 1] - group_start[group]
            for k in range(tail):
                queue[k] = sinks[group_start[group] + k]
            while head < tail and not stopped:
                agent = queue[head]
                head += 1
                for k in range(indptr[agent], indptr[agent + 1]):
                    holder = owner[wanted[k]]
                    if usable[wanted[k]] and holder != agent and n_arcs <= room:
                        arcs[n_arcs] = k
                        n_arcs += 1
                        if 0 <= holder < n_heavy and seen_by[holder] != group:
                            queue[tail], seen_by[holder] = holder, group
                            tail += 1
                stopped = budget.spend(4 * <i64>(indptr[agent + 1] - indptr[agent]))
                stopped = stopped or n_arcs > room
            arc_start[group + 1] = n_arcs
    budget.raise_pending()
    return None if stopped else (np.asarray(arc_start), np.array(arcs[:n_arcs]))


def take_turns(
    const i32[::1] indptr, const i32[::1] wanted, const i64[::1] quotas, u8[::1] taken,
    i64[::1] flow,
):
    """A start for a flow: in turn, each agent short of her quota takes her first untaken item."""
    cdef i32[::1] waiting = np.flatnonzero(quotas).astype(np.int32)
    cdef i32[::1] cursor = np.array(indptr)
    cdef i32 k, agent, n_left, n_waiting = waiting.shape[0], turn = 0
    with nogil:
        while n_waiting:
            n_left, turn = 0, turn + 1
            for k in range(n_waiting):
                agent = waiting[k]
                while cursor[agent] < indptr[agent + 1] and taken[wanted[cursor[agent]]]:
                    cursor[agent] += 1
                if cursor[agent] < indptr[agent + 1]:
                    flow[cursor[agent]], taken[wanted[cursor[agent]]] = 1, True
                    waiting[n_left] = agent
                    n_left += turn < quotas[agent]
            n_waiting = n_left


def trace_back(const i32[::1] last_items, const i32[::1] held, const i32[::1] owner, i32 n_heavy):
    """The paths, as CSR arrays, that end in some items when each heavy agent has `held[agent]`.

    No two of the items in `held` and `last_items` may be the same, which keeps the paths apart.
    """
    cdef i32[::1] starts = np.zeros(last_items.shape[0] + 1, np.int32)
    cdef i32[::1] items = np.empty(owner.shape[0], np.int32)
    cdef i32 path, item, length = 0
    with nogil:
        for path in range(last_items.shape[0]):
            item = last_items[path]
            while item >= 0:
                items[length] = item
                length += 1
                item = held[owner[item]] if 0 <= owner[item] < n_heavy else -1
            starts[path + 1] = length
    return np.asarray(starts), np.array(items[:length])


def stable_meetings(
    const i32[::1] starts, const i32[::1] crossing, const i32[::1] path_at, i32 n_others
):
    """Lemma 9 by Gale and Shapley's proposals: the position at which each path meets its partner.

    `crossing[k]` is where the item at position k stands in another path system, or -1, and
    `path_at` names that system's path at each position. The proposers prefer early positions and
    the others late ones. A path without a partner gets the position just past its end.
    """
    cdef i32[::1] cursor = np.array(starts[:starts.shape[0] - 1])
    cdef i32[::1] partner = np.full(n_others, -1, np.int32)
    cdef i32 first, path, rival, place
    with nogil:
        for first in range(cursor.shape[0]):
            path = first
            while path >= 0 and cursor[path] < starts[path + 1]:
                place = crossing[cursor[path]]
                if place >= 0:
                    rival = partner[path_at[place]]
                    if rival < 0 or crossing[cursor[rival]] < place:
                        partner[path_at[place]], path = path, rival
                if path >= 0:
                    cursor[path] += 1
    return np.asarray(cursor)
