"""A few bundles for each cluster, with no item in too many: Bamas, Garg and Rohwedder, Lemma 3."""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast.model.rows import gather, rows_of

# The paper's degree of 12 log n or more seldom needs one redraw; a small one may need many.
MOST_REDRAWS = 40


def sample_bundles(
    first_bundle: Indices,
    weights: Floats,
    starts: Indices,
    items: Indices,
    degree: int,
    random: np.random.Generator,
    budget: Budget,
) -> tuple[Ints, int] | None:
    """How often each bundle is drawn, and the degree. None if the budget ran out.

    Each cluster draws `degree` times among its bundles, by weight, and no item is in more than
    `degree` draws. A draw through each overfull item is repeated; if that does not settle, the
    degree is doubled. It must settle in the end, as an item's mean is at most half the degree.
    """
    cluster_of, n_clusters = rows_of(first_bundle), len(first_bundle) - 1
    while not budget.exhausted:
        counts = draw_counts(first_bundle, weights, np.full(n_clusters, degree), random)
        for _ in range(MOST_REDRAWS):
            undone = _one_through_each_overfull_item(counts, starts, items, degree, random)
            if len(undone) == 0:
                return counts, degree
            if budget.exhausted:
                return None
            counts[undone] -= 1
            missing = np.bincount(cluster_of[undone], minlength=n_clusters)
            counts += draw_counts(first_bundle, weights, missing, random)
        degree *= 2
    return None


def draw_counts(first: Indices, weights: Floats, draws: Ints, random: np.random.Generator) -> Ints:
    """A multinomial sample for each CSR row of weights, by halving all the rows in step."""
    before, counts = np.append(0, np.cumsum(weights)), np.zeros(len(weights), np.int64)
    low, high = first[:-1].astype(np.int64), first[1:].astype(np.int64)
    while len(draws):
        single = high - low == 1
        counts[low[single]] = draws[single]
        low, high, draws = (array[~single & (draws > 0)] for array in (low, high, draws))
        middle = (low + high) // 2
        total = np.maximum(before[high] - before[low], 1e-300)
        lower = random.binomial(draws, (before[middle] - before[low]) / total)
        low, high = np.append(low, middle), np.append(middle, high)
        draws = np.append(lower, draws - lower)
    return counts


def _one_through_each_overfull_item(
    counts: Ints, starts: Indices, items: Indices, degree: int, random: np.random.Generator
) -> Ints:
    drawn = random.permutation(np.flatnonzero(counts))
    drawn_starts, entries = gather(starts, drawn)
    bundles, held = drawn[rows_of(drawn_starts)], items[entries]
    overfull = np.bincount(held, counts[bundles])[held] > degree
    return np.unique(bundles[overfull][np.unique(held[overfull], return_index=True)[1]])
