"""`local-lemma` on thin items, and its resampling kernel against the tests' plain Python."""

import os
import runpy
import time
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

import santa_fast as sf
from santa_fast._core.budget import Budget
from santa_fast.algorithms.relaxed_matching.constants import Constants
from santa_fast.algorithms.relaxed_matching.groups import group_by_weight
from santa_fast.algorithms.relaxed_matching.hierarchy import draw_hierarchy
from santa_fast.algorithms.relaxed_matching.selection import list_events, new_resampler
from santa_fast.hypergraph.weighted import weighted_edges

SIZES = list(os.environ.get("SANTA_FAST_BENCH_SIZES", "SML"))
PLAYERS = {"S": 10, "M": 200, "L": 2000}
ITEMS_EACH = 100
REFERENCE = runpy.run_path(str(Path(__file__).parents[2] / "tests/support/resampling.py"))


def thin_instance(family, n_players):
    """An item has six takers on average; in a dense family, 200 or all."""
    random, n_items = np.random.default_rng(0), ITEMS_EACH * n_players
    shape, takers = (n_players, n_items), min(200 if "dense" in family else 6, n_players)
    items = np.arange(n_items).repeat(takers)
    players = random.integers(n_players, size=len(items))
    if "dense" in family:
        players = (items + np.arange(len(items))) % n_players
    wants = csr_array((np.ones(len(items), bool), (players, items)), shape)
    if "uniform" in family:
        return sf.Instance.restricted(random.integers(1, 101, n_items), wants)
    if "lognormal" in family:
        return sf.Instance.restricted(random.lognormal(size=n_items), wants)
    each, n_elements = (20, 200) if "saturated" in family else (5, 2000)
    covered = np.arange(n_items).repeat(each), random.integers(n_elements, size=each * n_items)
    covers = csr_array((np.ones(each * n_items, bool), covered), (n_items, n_elements))
    return sf.Instance.submodular(sf.submodular.Coverage(covers), wants)


class ThinItems:
    """The target, at size M: 60 s, and three times the best allocation of one item each."""

    params = (["uniform", "lognormal", "coverage", "saturated-coverage"], SIZES)
    param_names = ("family", "size")
    timeout = 300

    def setup(self, family, size):
        self.instance = thin_instance(family, PLAYERS[size])

    def time_solve(self, family, size):
        sf.solve(self.instance, method="local-lemma")

    def track_times_one_item_each(self, family, size):
        """The first value in the trace, after 0, is that of the best one item each."""
        trace = sf.solve(self.instance, method="local-lemma").stats.trace
        return trace[-1].value / next(point.value for point in trace if point.value)


class DenseThinItems(ThinItems):
    params = (["dense-uniform", "dense-coverage"], [size for size in SIZES if size != "L"] or ["M"])


class Resampling:
    """Both make the same resamplings, 200 at most, on a regular hypergraph with little slack."""

    params = ([size for size in SIZES if size != "L"] or ["M"],)
    param_names = ("size",)
    RESAMPLINGS = 200

    def setup(self, size):
        graph = REFERENCE["regular_hypergraph"](([64] + [8] * 9) * (PLAYERS[size] // 10), 4, 0)
        self.constants = Constants(near_slack=0.6, far_slack=0.4)
        self.groups = group_by_weight(weighted_edges(graph, None)[0])
        self.hierarchy = draw_hierarchy(self.groups, self.constants, np.random.default_rng(0))
        self.events = list_events(self.groups, self.hierarchy, self.constants)

    def time_kernel(self, size):
        self._resample(new_resampler(self.groups, self.events, 0), self.events.limits())

    def track_times_plain_python(self, size):
        kernel, limits = new_resampler(self.groups, self.events, 0), self.events.limits()
        plain = REFERENCE["PlainResampler"](self.groups, self.hierarchy, self.constants, 0)
        started = time.perf_counter()
        self._resample(kernel, limits)
        between = time.perf_counter()
        plain.run(self.RESAMPLINGS)
        ended = time.perf_counter()
        assert (kernel.chosen.tolist(), kernel.resamplings) == (plain.chosen, plain.resamplings)
        return (ended - between) / (between - started)

    def _resample(self, kernel, limits):
        kernel.run(limits, self.RESAMPLINGS, 1 << 60, Budget())
