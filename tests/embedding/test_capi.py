import importlib.util
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching, maximum_flow
from support.brute_force import optimum
from support.cases import limited_case

import santa_fast as sf
from santa_fast import capi
from santa_fast.capi import Status

SETUP = """
from Cython.Build import cythonize
from setuptools import Extension, setup
setup(ext_modules=cythonize([Extension("downstream", ["downstream.pyx"])]))
"""
GRAPH = "int64_t, int64_t, int64_t, int32_t const *, int32_t const *"
FROZEN = {
    "status_message": "char const *(int32_t)",
    "maximum_matching": f"int32_t ({GRAPH}, int32_t *, int64_t *)",
    "bipartite_flow": f"int32_t ({GRAPH}, int64_t const *, int64_t const *, int64_t const *, "
    "int64_t *, uint8_t *, uint8_t *, int64_t *)",
    "new_workspace": "int32_t (int64_t, int64_t, void **)",
    "free_workspace": "void (void *)",
    "cheapest_bundle": "int32_t (void *, int64_t, int64_t const *, int64_t const *, int64_t, "
    "int64_t, int64_t, int64_t, uint8_t *, int64_t *, int64_t *)",
    "price_search": f"int32_t ({GRAPH}, int64_t const *, int64_t const *, int32_t const *, "
    "int32_t const *, int32_t const *, int32_t const *, int64_t, uint64_t, double *, uint8_t *)",
}


@pytest.fixture(scope="module")
def downstream(tmp_path_factory):
    folder = tmp_path_factory.mktemp("downstream")
    shutil.copy(Path(__file__).with_name("downstream.pyx"), folder)
    environment = os.environ | {"CFLAGS": "-O0 -g0"}
    command = [sys.executable, "-c", SETUP, "build_ext", "--inplace"]
    built = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    [library] = [path for path in folder.glob("downstream.*") if path.suffix in (".so", ".pyd")]
    spec = importlib.util.spec_from_file_location("downstream", library)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def i32(*numbers):
    return np.array(numbers, np.int32)


def i64(*numbers):
    return np.array(numbers, np.int64)


def sizes(graph):
    return *graph.shape, graph.nnz


def random_graph(rng):
    return sparse.csr_array(rng.random(rng.integers(0, 9, 2)) < rng.random())


def search_arguments(instance, target, work=10**6):
    rows = instance.values
    return {
        "n": instance.n_players, "m": instance.n_items, "n_pairs": rows.nnz, "work": work,
        "seed": 0, "indptr": rows.indptr.astype(np.int32), "indices": rows.indices.astype(np.int32),
        "values": rows.data, "targets": np.full(instance.n_players, target, np.int64),
        "min_items": instance.min_items.copy(), "max_items": instance.max_items.copy(),
        "min_copies": instance.min_copies.copy(), "copies": instance.copies.copy(),
        "prices": np.zeros(instance.n_items), "held": np.zeros(rows.nnz, np.uint8),
    }  # fmt: skip


def test_the_signatures_and_statuses_are_frozen():
    exported = {name: re.findall('"(.*)"', repr(c))[0] for name, c in capi.__pyx_capi__.items()}
    assert exported == FROZEN
    assert {status.name: status.value for status in Status} == {
        "OK": 0, "INFEASIBLE": 1, "LIMIT_REACHED": 2, "BAD_POINTER": -1, "BAD_SIZE": -2,
        "BAD_GRAPH": -3, "BAD_NUMBER": -4, "BAD_START": -5, "NO_MEMORY": -6, "INTERRUPTED": -7,
        "FAILED": -8,
    }  # fmt: skip


def test_each_status_has_its_own_message(downstream):
    assert downstream.NUMBERS_SEEN_BY_C == (0, 1)
    assert len({downstream.message(status) for status in [*Status, 99]}) == len(Status) + 1


def test_matchings_are_as_large_as_scipys(downstream):
    for graph in map(random_graph, map(np.random.default_rng, range(100))):
        rows, size = np.empty(graph.shape[1], np.int32), i64(-1)
        assert downstream.matching(*sizes(graph), graph.indptr, graph.indices, rows, size) == 0
        matched = np.flatnonzero(rows >= 0)
        assert graph.toarray()[rows[matched], matched].all()
        assert size[0] == len(set(rows[matched])) == (maximum_bipartite_matching(graph) >= 0).sum()


def test_flows_equal_scipys_and_their_cuts_cold_and_warm(downstream):
    for rng in map(np.random.default_rng, range(60)):
        graph = random_graph(rng)
        n, m = graph.shape
        supply, limits = rng.integers(0, 9, n), rng.integers(0, 5, graph.nnz)
        flow, value, edges = np.zeros(graph.nnz, np.int64), i64(-1), graph.nonzero()
        for capacity in rng.integers(0, 9, (2, m)):
            rows, columns = np.empty(n, bool), np.empty(m, bool)
            arrays = (graph.indptr, graph.indices, supply, capacity, limits, flow, rows, columns)
            assert downstream.flow(*sizes(graph), *arrays, value) == Status.OK
            network = np.zeros((n + m + 2, n + m + 2), np.int32)
            network[-2, :n], network[n : n + m, -1] = supply, capacity
            network[edges[0], n + edges[1]] = limits
            assert value[0] == maximum_flow(sparse.csr_array(network), n + m, n + m + 1).flow_value
            crossing = limits[rows[edges[0]] & ~columns[edges[1]]].sum()
            assert (
                value[0] == flow.sum() == supply[~rows].sum() + capacity[columns].sum() + crossing
            )


@pytest.mark.parametrize("room", [None, (8, 1000)])
def test_bundles_are_the_cheapest_by_enumeration(downstream, room):
    for rng in map(np.random.default_rng, range(200)):
        n, target, fewest, most = rng.integers(0, (9, 40, 4, 10)).tolist()
        values, prices = rng.integers(-5, 20, (2, n))
        masks = np.array(list(product((0, 1), repeat=n)), np.int64).reshape(2**n, n)
        allowed = (masks @ values >= target) & (fewest <= masks.sum(1)) & (masks.sum(1) <= most)
        chosen, cost, floor = np.empty(n, np.uint8), i64(0), i64(0)
        arrays = (values, prices, chosen, cost, floor)
        status = downstream.bundle(room, n, target, fewest, most, 1000, *arrays)
        assert status == (Status.OK if allowed.any() else Status.INFEASIBLE)
        if allowed.any():
            assert cost[0] == floor[0] == chosen @ prices == (masks @ prices)[allowed].min()
            assert (masks[allowed] == chosen).all(axis=1).any()


def test_a_bundle_cut_short_says_so_and_keeps_a_true_floor(downstream):
    values = np.random.default_rng(0).integers(1000, 2000, 30)
    arrays = (values, values + 100, np.empty(30, np.uint8))
    cost, floor, least = i64(0), i64(0), i64(0)
    assert (
        downstream.bundle(None, 30, 20011, 0, 30, 1, *arrays, cost, floor) == Status.LIMIT_REACHED
    )
    assert downstream.bundle(None, 30, 20011, 0, 30, 10**7, *arrays, least, i64(0)) == Status.OK
    assert floor[0] <= least[0] <= cost[0]


def test_the_search_reaches_the_optimum_and_never_more(downstream):
    reached = feasible = 0
    for seed in range(150):
        case = limited_case(seed)
        case.limits.pop("forced", None)
        case.limits.pop("entitlements", None)
        instance, best = case.instance(), optimum(case)
        beyond = search_arguments(instance, -(10**15) if best is None else best + 1, work=10**5)
        assert downstream.search(*beyond.values()) in (Status.INFEASIBLE, Status.LIMIT_REACHED)
        if best is None:
            continue
        given = search_arguments(instance, best, work=10**7)
        status = downstream.search(*given.values())
        assert status in (Status.OK, Status.LIMIT_REACHED)
        feasible, reached = feasible + 1, reached + (status == Status.OK)
        held = sparse.csr_array(
            (given["held"], given["indices"], given["indptr"]), case.values.shape
        )
        held = held.toarray().astype(np.int64)
        assert (held.sum(0) <= instance.copies).all()
        assert (held.sum(1) <= instance.max_items).all()
        if status == Status.OK:
            assert (held * case.values).sum(1).min() == best
            assert (held.sum(0) >= instance.min_copies).all()
            assert (held.sum(1) >= instance.min_items).all()
    assert reached >= 0.95 * feasible > 50


def test_a_search_goes_on_from_its_own_output(downstream):
    instance = sf.generators.planted(300)
    given = search_arguments(instance, 970, work=10**9)
    given |= dict.fromkeys(("min_items", "max_items", "min_copies", "copies"))
    assert downstream.search(*given.values()) == Status.OK
    assert downstream.search(*(given | {"work": 0}).values()) == Status.OK
    cold = search_arguments(instance, 970, work=0)
    assert downstream.search(*cold.values()) == Status.LIMIT_REACHED


MISALIGNED = np.zeros(17, np.uint8)[1:].view(np.int64)
GRAPH_FAULTS = [
    ({"n": -1}, Status.BAD_SIZE),
    ({"m": 2**31}, Status.BAD_SIZE),
    ({"n_pairs": 2**32 + 3}, Status.BAD_SIZE),
    ({"indptr": None}, Status.BAD_POINTER),
    ({"indices": None}, Status.BAD_POINTER),
    ({"indptr": i32(1, 2, 3)}, Status.BAD_GRAPH),
    ({"indptr": i32(0, 2, 2)}, Status.BAD_GRAPH),
    ({"indptr": i32(0, 10**9, 3)}, Status.BAD_GRAPH),
    ({"indptr": i32(0, -1, 3)}, Status.BAD_GRAPH),
    ({"indices": i32(0, 2, 0)}, Status.BAD_GRAPH),
    ({"indices": i32(-1, 1, 0)}, Status.BAD_GRAPH),
    ({"indices": i32(1, 0, 0)}, Status.BAD_GRAPH),
    ({"indices": i32(1, 1, 0)}, Status.BAD_GRAPH),
]
FAULTS = {
    "matching": [*GRAPH_FAULTS, ({"rows": None}, -1), ({"size": MISALIGNED}, -1)],
    "flow": [
        *GRAPH_FAULTS,
        ({"supply": MISALIGNED}, Status.BAD_POINTER),
        ({"supply": i64(-1, 1)}, Status.BAD_NUMBER),
        ({"supply": i64(2**61, 2**61)}, Status.BAD_NUMBER),
        ({"capacity": i64(2**63 - 1, 1)}, Status.BAD_NUMBER),
        ({"limits": i64(1, -1, 1)}, Status.BAD_NUMBER),
        ({"flow": i64(1, 1, 0)}, Status.BAD_START),
        ({"flow": i64(-1, 0, 0)}, Status.BAD_START),
        ({"flow": i64(1, 0, 0), "limits": i64(0, 1, 1)}, Status.BAD_START),
    ],
    "bundle": [
        ({"n": -1}, Status.BAD_SIZE),
        ({"effort": 2**40}, Status.BAD_SIZE),
        ({"room": (1, 10)}, Status.BAD_SIZE),
        ({"room": (2, 9)}, Status.BAD_SIZE),
        ({"room": (-1, 10)}, Status.BAD_SIZE),
        ({"chosen": None}, Status.BAD_POINTER),
        ({"values": i64(2**59, -(2**59))}, Status.BAD_NUMBER),
        ({"values": i64(-(2**63), 0)}, Status.BAD_NUMBER),
        ({"prices": i64(2**30 + 1, 0)}, Status.BAD_NUMBER),
        ({"target": 2**60}, Status.BAD_NUMBER),
        ({"fewest": -1}, Status.BAD_NUMBER),
        ({"fewest": 2**32}, Status.INFEASIBLE),
    ],
    "search": [
        *GRAPH_FAULTS,
        ({"work": -1}, Status.BAD_SIZE),
        ({"held": None}, Status.BAD_POINTER),
        ({"values": i64(2**59, 2**59, 1)}, Status.BAD_NUMBER),
        ({"targets": i64(1, 2**60)}, Status.BAD_NUMBER),
        ({"copies": i32(1, -1)}, Status.BAD_NUMBER),
        ({"prices": np.array([1, np.nan])}, Status.BAD_NUMBER),
        ({"held": np.ones(3, np.uint8)}, Status.BAD_START),
        ({"held": np.array([1, 1, 0], np.uint8), "max_items": i32(1, 1)}, Status.BAD_START),
        ({"targets": i64(1, 6)}, Status.INFEASIBLE),
        ({"min_items": i32(0, 2)}, Status.INFEASIBLE),
    ],
}


def good_arguments(function):
    graph = {"n": 2, "m": 2, "n_pairs": 3, "indptr": i32(0, 2, 3), "indices": i32(0, 1, 0)}
    return {
        "matching": graph | {"rows": i32(7, 7), "size": i64(7)},
        "flow": graph | {
            "supply": i64(1, 1), "capacity": i64(1, 1), "limits": None, "flow": i64(0, 0, 0),
            "cut_rows": None, "cut_columns": None, "value": i64(7),
        },
        "bundle": {
            "room": None, "n": 2, "target": 1, "fewest": 0, "most": 2**40, "effort": 10,
            "values": i64(1, 2), "prices": i64(1, 2), "chosen": np.full(2, 7, np.uint8),
            "cost": i64(7), "floor": i64(7),
        },
        "search": search_arguments(sf.Instance(sparse.csr_array([[3, 4], [5, 0]])), 4),
    }[function]  # fmt: skip


@pytest.mark.parametrize("function", FAULTS)
def test_a_bad_argument_gives_its_status_and_changes_nothing(downstream, function):
    call = getattr(downstream, function)
    assert call(*good_arguments(function).values()) == Status.OK
    for fault, status in FAULTS[function]:
        given = good_arguments(function) | fault
        before = repr(given)
        assert call(*given.values()) == status, fault
        assert repr(given) == before


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")
def test_a_failed_allocation_gives_a_status(downstream):
    script = (
        "import resource, numpy, downstream\n"
        "resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))\n"
        "start, size = numpy.zeros(1, 'i4'), numpy.zeros(1, 'i8')\n"
        "rows = numpy.empty(600_000_000, 'i4')\n"
        "print(downstream.matching(0, len(rows), 0, start, None, rows, size))\n"
        "print(downstream.bundle(None, 0, 0, 0, 0, 1 << 30, None, None, None, size, size))"
    )
    folder = Path(downstream.__file__).parent
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, env=environment, capture_output=True
    )
    assert (done.stdout.split(), done.stderr) == ([b"-6", b"-6"], b"")


@pytest.mark.parametrize("hold_the_gil", [False, True])
def test_a_c_thread_may_call_and_with_a_workspace_needs_no_gil(downstream, hold_the_gil):
    assert downstream.cost_from_a_c_thread(hold_the_gil) == 9


def test_other_threads_run_during_a_search_and_ctrl_c_ends_it(downstream):
    given = search_arguments(sf.generators.planted(100), 1001, work=10**10)
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    timer.start()
    assert downstream.search(*given.values()) == Status.INTERRUPTED
    timer.join()
