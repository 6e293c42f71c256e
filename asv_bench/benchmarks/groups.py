"""Limits by group: a senior on each paper, and no two reviewers from one institution."""

import numpy as np

import santa_fast as sf

from .solver import SIZES, certified_percent

PAPERS_AND_SECONDS = {"S": (400, 0.5), "M": (2000, 2), "L": (20_000, 20)}


def with_seniors(plain):
    random, count = np.random.default_rng(0), plain.n_items
    homes, is_senior = random.integers(0, count // 8, count), random.random(count) < 0.36
    groups = [sf.Group(np.flatnonzero(homes == home), most=1) for home in np.unique(homes)]
    sizes = {"min_items": plain.min_items, "max_items": plain.max_items, "copies": plain.copies}
    return sf.Instance(plain.values, groups=[sf.Group(is_senior, least=1), *groups], **sizes)


class Seniors:
    params = (SIZES,)
    param_names = ("size",)

    def setup(self, size):
        self.instance = with_seniors(sf.generators.conference(PAPERS_AND_SECONDS[size][0]))

    def track_gap(self, size):
        return certified_percent(self.instance, PAPERS_AND_SECONDS[size][1])

    track_gap.unit = "%"
