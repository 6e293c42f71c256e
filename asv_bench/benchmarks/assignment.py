"""Min-cost flow on assignment problems, alone and beside OR-Tools."""

import importlib.util
import pickle
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from scipy import sparse

import santa_fast as sf

from .solver import SIZES

DENSE_ROWS = {"S": 100, "M": 1000, "L": 2000}
SPARSE_ROWS = {"S": 1000, "M": 20_000, "L": 100_000}
UNIT = {"min_items": 1, "max_items": 1, "copies": 1}
REVIEWS = {"min_items": 3, "max_items": 3, "copies": 7}


def dense(n_rows, n_columns, top):
    costs = np.random.default_rng(0).integers(1, top + 1, (n_rows, n_columns))
    return sparse.csr_array(costs)


def distances(n):
    rows, columns = np.random.default_rng(0).random((2, n, 2))
    return sparse.csr_array(1 + (1e6 * np.linalg.norm(rows[:, None] - columns, axis=2)).astype(int))


def scattered(n_rows, n_columns, top, degree=12):
    """Three entries of each row are dealt out evenly, so that there is a flow."""
    random = np.random.default_rng(0)
    columns = random.integers(0, n_columns, (n_rows, degree))
    columns[:, :3] = (random.permutation(n_rows)[:, None] + np.arange(3)) % n_columns
    ends = np.arange(n_rows).repeat(degree), columns.ravel()
    costs = sparse.csr_array((np.ones(columns.size, np.int64), ends), (n_rows, n_columns))
    costs.data = random.integers(1, top + 1, costs.nnz)
    return costs


PROBLEMS = {
    "dense": lambda size: (dense(DENSE_ROWS[size], DENSE_ROWS[size], 10**6), UNIT),
    "dense, ties": lambda size: (dense(DENSE_ROWS[size], DENSE_ROWS[size], 4), UNIT),
    "dense, distances": lambda size: (distances(DENSE_ROWS[size]), UNIT),
    "dense, copies": lambda size: (dense(DENSE_ROWS[size], DENSE_ROWS[size] // 2, 10**6), REVIEWS),
    "sparse": lambda size: (scattered(SPARSE_ROWS[size], SPARSE_ROWS[size], 10**6), UNIT),
    "sparse, ties": lambda size: (scattered(SPARSE_ROWS[size], SPARSE_ROWS[size], 4), UNIT),
    "sparse, copies": lambda size: (
        scattered(SPARSE_ROWS[size], SPARSE_ROWS[size] // 2, 10**6),
        REVIEWS,
    ),
}


class MinCostFlow:
    params = (list(PROBLEMS), SIZES)
    param_names = ("problem", "size")

    def setup(self, problem, size):
        self.costs, self.limits = PROBLEMS[problem](size)
        nearby = self.costs.copy()
        nearby.data[: nearby.nnz // 100] *= 2
        self.nearby = sf.kernels.min_cost_flow(nearby, **self.limits)

    def time_cold(self, problem, size):
        sf.kernels.min_cost_flow(self.costs, **self.limits)

    def time_warm(self, problem, size):
        sf.kernels.min_cost_flow(self.costs, **self.limits, start=self.nearby)


class BesideORTools:
    """Processor times. Building the peer's graph is not charged to it; ours is, with the checks."""

    params = MinCostFlow.params
    param_names = MinCostFlow.param_names
    timeout = 300

    def setup(self, problem, size):
        if importlib.util.find_spec("ortools") is None:
            raise NotImplementedError("OR-Tools is not installed")
        self.costs, self.limits = PROBLEMS[problem](size)

    def track_times_sooner(self, problem, size):
        costs, repeats, ours = self.costs, 1 if size == "L" else 3, []
        for _ in range(repeats):
            started = time.process_time()
            found = sf.kernels.min_cost_flow(costs, **self.limits)
            ours.append(time.process_time() - started)
        arrays = costs.indptr, costs.indices, costs.data, costs.shape[1]
        peer = subprocess.run(
            [sys.executable, "-m", "peers.assignment"],
            input=pickle.dumps((*arrays, self.limits["max_items"], self.limits["copies"], repeats)),
            stdout=subprocess.PIPE,
            cwd=Path(__file__).parents[1],
            check=True,
        )
        seconds, cost = peer.stdout.split()
        if int(cost) != found.cost:
            raise AssertionError(f"{problem}: OR-Tools finds {int(cost)}, and we find {found.cost}")
        return float(seconds) / min(ours)

    track_times_sooner.unit = "times"
