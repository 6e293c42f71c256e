"""Moser-Tardos in plain Python, with the events built from the paper's definition by sets.

It shares only the random draws with the kernel, so the two must make the same choices.
"""

from collections import defaultdict
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
from scipy.sparse import csr_array

import santa_fast as sf

WORD = (1 << 64) - 1


def scramble(word):
    word &= WORD
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 & WORD
    word = (word ^ word >> 27) * 0x94D049BB133111EB & WORD
    return word ^ word >> 31


class PlainResampler:
    def __init__(self, groups, hierarchy, constants, seed):
        items, depths = groups.items.tolist(), hierarchy.depths.tolist()
        parts = [set(items[a:b]) for a, b in pairwise(groups.starts.tolist())]
        classes = hierarchy.classes.tolist()
        self.seed, self.resamplings, self.copies = seed, 0, groups.copies.tolist()
        self.edges_of = [range(a, b) for a, b in pairwise(groups.first_edge.tolist())]
        # For each level and item, the edges that hold it in a part of that class.
        holders, chance = defaultdict(list), {}
        for group, edges in enumerate(self.edges_of):
            for edge in edges:
                chance[edge] = Fraction(self.copies[edge], sum(self.copies[e] for e in edges))
                for part in range(*groups.first_part[edge : edge + 2]):
                    for item in parts[part]:
                        holders[classes[part], item].append((group, edge))
        self.events = []
        for level in range(hierarchy.n_levels):
            for part, size_class in zip(parts, classes, strict=True):
                sampled = [item for item in part if depths[item] >= level]
                if size_class >= level and sampled:
                    overlaps = [pair for item in sampled for pair in holders[level, item]]
                    near = size_class - level <= constants.near_levels
                    slack = Fraction(constants.near_slack if near else constants.far_slack)
                    mean = sum(chance[edge] for _, edge in overlaps)
                    self.events.append((overlaps, -(-(mean + slack * len(sampled)) // 1)))
        self.chosen = [self.draw(group) for group in range(len(self.edges_of))]

    def draw(self, group):
        edges = self.edges_of[group]
        ends = list(accumulate(self.copies[edge] for edge in edges))
        copy = scramble(scramble(self.seed + self.resamplings) + group) % ends[-1]
        return next(edge for edge, end in zip(edges, ends, strict=True) if copy < end)

    def bad_events(self):
        for overlaps, limit in self.events:
            if sum(self.chosen[group] == edge for group, edge in overlaps) >= limit:
                yield overlaps

    def run(self, most_resamplings):
        """Whether no event is bad."""
        while (bad := next(self.bad_events(), None)) and self.resamplings < most_resamplings:
            self.resamplings += 1
            for group in {group for group, _ in bad}:
                self.chosen[group] = self.draw(group)
        return bad is None


def regular_hypergraph(sizes, degree, seed):
    """Random partitions of the items into edges of the given sizes, one for each player."""
    random, n_items = np.random.default_rng(seed), sum(sizes)
    items = np.concatenate([random.permutation(n_items) for _ in range(degree)])
    starts = np.append(0, np.cumsum(np.tile(sizes, degree)))
    incidence = csr_array((np.ones(len(items), bool), items, starts))
    return sf.hypergraph.Hypergraph.from_incidence(np.tile(range(len(sizes)), degree), incidence)
