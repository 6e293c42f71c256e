"""How far the entries that take a time limit run past it."""

import os
import time
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.sparse import csr_array, hstack

import santa_fast as sf
from santa_fast.methods import METHODS

SIZES = list(os.environ.get("SANTA_FAST_BENCH_SIZES", "SML"))
PLAYERS = {"S": 2000, "M": 10_000, "L": 50_000}
LIMITS = {"S": (0, 0.05), "M": (0, 0.05, 0.4), "L": (0, 0.05, 0.4, 2)}


def random_rows(n_rows, length, n_items):
    items = np.random.default_rng(0).integers(n_items, size=n_rows * length)
    entries = np.ones(len(items), bool), (np.arange(n_rows).repeat(length), items)
    return csr_array(entries, (n_rows, n_items))


def entries(n):
    """Calls that lack only their `time_limit`."""
    families = sf.generators
    identical = sf.Instance.identical(np.arange(1, 10 * n + 1), n)
    additive = [families.sparse(n), families.two_value(n), families.graph(n), identical]
    for instance in [*additive, families.planted_coverage(n // 20)]:
        yield partial(sf.bound, instance)
        for name, method in METHODS.items():
            if not method.objection(instance):
                yield partial(sf.solve, instance, method=name, threads=1)
    for instance in additive:
        yield partial(sf.bound, instance, "assignment")
        yield partial(sf.bound, instance, "assignment", capped=False)
    yield partial(sf.relaxations.optimum_interval, identical)
    yield partial(sf.solve, identical, method="lazy-tree", polish=True, threads=1)
    edges = np.arange(n).repeat(5), random_rows(5 * n, 10, 20 * n)
    graph = sf.hypergraph.Hypergraph.from_incidence(*edges)
    for name in ("perfect_matching", "lazy_matching", "relaxed_matching"):
        yield partial(getattr(sf.hypergraph, name), graph)
    light = hstack([csr_array((n, n), dtype=bool), random_rows(n, 20, 5 * n)])
    canonical = sf.layered.CanonicalInstance(random_rows(n, 2, n), light, np.arange(n), 5)
    yield partial(sf.layered.solve, canonical)


class Overrun:
    """The worst processor time as a share of 1.5 times the limit plus 0.3 s. Up to 1 is good."""

    params = (SIZES,)
    param_names = ("size",)
    timeout = 600
    unit = "share of the allowance"

    def setup(self, size):
        import scipy.optimize  # noqa: F401  Or the first LP would pay for the import.

    def track_worst(self, size):
        worst = 0
        for call in entries(PLAYERS[size]):
            for limit in LIMITS[size]:
                started = time.process_time()
                # Some methods refuse an instance as too large.
                with suppress(sf.InvalidOption, sf.hypergraph.OutOfTime):
                    call(time_limit=limit)
                worst = max(worst, (time.process_time() - started) / (1.5 * limit + 0.3))
        return worst
