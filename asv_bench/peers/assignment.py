"""OR-Tools' min-cost flow in a process of its own, for benchmarks/assignment.py.

Reads a pickled problem from standard input, and prints the processor time and the least cost.
"""

import pickle
import sys
import time

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow


def timed(indptr, columns, costs, n_columns, size, copies):
    """Every row takes `size` entries. A sink is added only if some copies are left over."""
    n_rows, solver = len(indptr) - 1, SimpleMinCostFlow()
    rows, heads = np.arange(n_rows), n_rows + np.arange(n_columns)
    add_arcs = solver.add_arcs_with_capacity_and_unit_cost
    add_arcs(rows.repeat(np.diff(indptr)), heads[columns], np.ones_like(costs), costs)
    solver.set_nodes_supplies(rows, np.full(n_rows, size))
    if n_rows * size == n_columns * copies:
        solver.set_nodes_supplies(heads, np.full(n_columns, -copies))
    else:
        sink = n_rows + n_columns
        add_arcs(heads, *(np.full(n_columns, each) for each in (sink, copies, 0)))
        solver.set_node_supply(sink, -n_rows * size)
    started = time.process_time()
    if solver.solve() != solver.OPTIMAL:
        raise AssertionError("OR-Tools finds no flow")
    return time.process_time() - started, solver.optimal_cost()


if __name__ == "__main__":
    *problem, repeats = pickle.load(sys.stdin.buffer)
    print(*min(timed(*problem) for _ in range(repeats)))
