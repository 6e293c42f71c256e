"""Size classes of parts, and nested samples of items: Bamas, Garg and Rohwedder, section 3.1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Indices, Ints
from santa_fast.algorithms.relaxed_matching.constants import Constants
from santa_fast.algorithms.relaxed_matching.groups import Groups
from santa_fast.model.rows import row_sums

# With small constants no draw may satisfy Lemma 8 everywhere, so the best of these many is kept.
MOST_DRAWS = 4


class Hierarchy(NamedTuple):
    """`classes` has each part's size class. The sample of level k is the items of `depths` >= k."""

    n_levels: int
    classes: Indices
    depths: Ints


def draw_hierarchy(groups: Groups, constants: Constants, random: np.random.Generator) -> Hierarchy:
    """Experiment 7: an item stays in each next sample with probability 1 / thinning."""
    classes = size_classes(groups.sizes, constants)
    n_levels = int(classes.max(initial=0)) + 1
    drawn: list[tuple[int, Hierarchy]] = []
    while len(drawn) < MOST_DRAWS and (not drawn or drawn[-1][0]):
        depths = random.geometric(1 - 1 / constants.thinning, groups.n_items) - 1
        hierarchy = Hierarchy(n_levels, classes, depths)
        drawn.append((count_lopsided(groups, hierarchy, constants.thinning), hierarchy))
    return min(drawn, key=lambda draw: draw[0])[1]


def size_classes(sizes: Indices, constants: Constants) -> Indices:
    """Class k >= 1 starts at thinning ** (k + class_offset) items."""
    classes = np.zeros(len(sizes), np.int32)
    start = constants.thinning ** min(constants.class_offset + 1, 32)
    while start <= int(sizes.max(initial=0)):
        classes += sizes >= start
        start *= constants.thinning
    return classes


def count_lopsided(groups: Groups, hierarchy: Hierarchy, thinning: int) -> int:
    """How often a sample holds under half, or over 3/2, of its due of a part (Lemma 8)."""
    depths, lopsided = hierarchy.depths[groups.items], 0
    for level in range(1, hierarchy.n_levels):
        due = groups.sizes / float(thinning) ** level
        off = np.abs(row_sums(groups.starts, depths >= level) - due) > due / 2
        lopsided += int((off & (hierarchy.classes >= level)).sum())
    return lopsided
