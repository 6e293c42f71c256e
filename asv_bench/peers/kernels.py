"""Time the matching and flow kernels beside SciPy, igraph and OR-Tools.

Building a peer's own graph is not charged to it. Ours is timed from the SciPy array.
"""

import multiprocessing
import time

import igraph
import numpy as np
from benchmarks.graphs import FLOWS, MATCHINGS
from ortools.graph.python.max_flow import SimpleMaxFlow
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching, maximum_flow

import santa_fast as sf

PATIENCE = 20


def network(graph, supply, capacity):
    """Tails, heads and capacities, with the source and the sink as the last two vertices."""
    (n_rows, n_columns), edges = graph.shape, graph.tocoo()
    source, columns = n_rows + n_columns, n_rows + np.arange(n_columns)
    tails = np.concatenate([np.full(n_rows, source), edges.row, columns])
    heads = np.concatenate([np.arange(n_rows), n_rows + edges.col, np.full(n_columns, source + 1)])
    limits = np.concatenate([supply, capacity[edges.col], capacity])
    return tails.astype(np.int32), heads.astype(np.int32), limits, source


def ortools_flow(*problem):
    *arcs, source = network(*problem)
    solver = SimpleMaxFlow()
    solver.add_arcs_with_capacity(*arcs)
    return lambda: (solver.solve(source, source + 1), solver.optimal_flow())[1]


def scipy_flow(*problem):
    tails, heads, limits, source = network(*problem)
    arcs = sparse.csr_array((limits.astype(np.int32), (tails, heads)), (source + 2, source + 2))
    return lambda: maximum_flow(arcs, source, source + 1).flow_value


def igraph_flow(*problem):
    tails, heads, limits, source = network(*problem)
    arcs = igraph.Graph(source + 2, np.column_stack([tails, heads]), directed=True)
    listed = limits.tolist()
    return lambda: round(arcs.maxflow_value(source, source + 1, listed))


def igraph_matching(graph):
    (n_rows, n_columns), edges = graph.shape, graph.tocoo()
    own = igraph.Graph(n_rows + n_columns, np.column_stack([edges.row, n_rows + edges.col]))
    sides = [False] * n_rows + [True] * n_columns
    return lambda: len(own.maximum_bipartite_matching(sides))


MATCHERS = {
    "ours": lambda graph: lambda: (sf.kernels.maximum_matching(graph) >= 0).sum(),
    "SciPy": lambda graph: lambda: (maximum_bipartite_matching(graph) >= 0).sum(),
    "igraph": igraph_matching,
    "OR-Tools": lambda graph: ortools_flow(graph, *(np.ones(n, np.int64) for n in graph.shape)),
}
FLOW_SOLVERS = {
    "ours": lambda *problem: lambda: sf.kernels.bipartite_flow(*problem).value,
    "SciPy": scipy_flow,
    "igraph": igraph_flow,
    "OR-Tools": ortools_flow,
}


def _time(prepare, problem, pipe):
    solve = prepare(*problem)
    pipe.send("ready")
    started = time.perf_counter()
    value = solve()
    pipe.send((time.perf_counter() - started, int(value)))


def timed(prepare, problem, patience):
    """Seconds and value, or None after `patience` seconds. A process of its own can be ended."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    worker = context.Process(target=_time, args=(prepare, problem, theirs))
    worker.start()
    ours.recv()
    outcome = ours.recv() if ours.poll(patience) else None
    worker.kill()
    worker.join()
    return outcome


def compare(name, solvers, problem):
    """One row of the table. A peer is given up on once it has taken five times as long as ours."""
    seconds, value = min(timed(solvers["ours"], problem, PATIENCE) for _ in range(2))
    cells, fastest = [f"{seconds:.3f}"], np.inf
    for peer in list(solvers)[1:]:
        patience = 5 * seconds + 0.2
        outcome = timed(solvers[peer], problem, patience)
        if outcome is not None and outcome[1] != value:
            raise AssertionError(f"{name}: {peer} finds {outcome[1]}, and we find {value}")
        cells.append(f"{outcome[0]:.3f}" if outcome else f"over {patience:.1f}")
        fastest = min(fastest, outcome[0] if outcome else patience)
    print(f"| {name} | {' | '.join(cells)} | {fastest / seconds:.1f} |", flush=True)


def main(size):
    print(f"| graph | {' | '.join(MATCHERS)} | times sooner, at least |\n{'|---' * 6}|")
    for name, make in MATCHINGS.items():
        compare(f"matching: {name}", MATCHERS, (make(size),))
    for name, make in FLOWS.items():
        compare(f"flow: {name}", FLOW_SOLVERS, make(size))
