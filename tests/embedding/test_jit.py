import re
import signal
import subprocess
import sys
import threading

import numba
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

import santa_fast as sf
from santa_fast import _bridge, capi, jit

ROWS = sf.generators.planted(20).values.copy()
GRAPH = (ROWS.indptr, ROWS.indices, ROWS.shape[1])


@numba.njit
def highest_target(indptr, indices, values, n_items, first, work):
    """A user's own series of targets, each search going on from the last."""
    best = held = np.zeros(len(indices), np.bool_)
    prices, target = np.zeros(n_items), first
    while True:
        status, held, prices = jit.price_search(
            indptr, indices, values, n_items, target, work=work, prices=prices, start=held
        )
        if status != jit.Status.OK:
            return target - 10, best
        best, target = held, target + 10


def test_the_types_given_to_numba_are_those_of_the_c_functions():
    for name, arguments in _bridge.ARGUMENTS.items():
        declared = re.findall(r'"int32_t \((.*)\)"', repr(capi.__pyx_capi__[name]))[0]
        declared = re.sub("_t| const| ", "", declared).replace("double", "float64")
        assert declared.replace("void*", str(numba.uintp)) == ",".join(map(str, arguments))


def test_a_compiled_function_runs_the_search():
    reached, held = highest_target(*GRAPH[:2], ROWS.data, GRAPH[2], 900, 10**7)
    owned = csr_array((ROWS.data * held, ROWS.indices, ROWS.indptr), ROWS.shape)
    assert 950 <= reached <= owned.sum(axis=1).min() <= 1000
    assert np.bincount(ROWS.indices[held]).max() == 1


def test_ctrl_c_is_raised_from_compiled_code():
    highest_target(*GRAPH[:2], ROWS.data, GRAPH[2], 1001, 0)
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        highest_target(*GRAPH[:2], ROWS.data, GRAPH[2], 1001, 10**10)


def test_matching_takes_any_integer_type_and_checks_what_it_narrows():
    wide = ROWS.indices.astype(np.int64).repeat(2)[::2]
    rows = jit.maximum_matching(ROWS.indptr, wide, 100)
    assert (rows >= 0).sum() == (maximum_bipartite_matching(ROWS) >= 0).sum()
    wide[0] += 2**32
    with pytest.raises(sf.InvalidInstance, match="beyond its range"):
        jit.maximum_matching(ROWS.indptr, wide, 100)
    with pytest.raises(sf.InvalidInstance, match="rise within range"):
        jit.maximum_matching(ROWS.indptr, ROWS.indices.astype(np.int64).repeat(2)[::2], 50)
    with pytest.raises(sf.InvalidInstance, match="size is negative"):
        jit.maximum_matching(ROWS.indptr, wide, -1)


def test_flow_agrees_with_the_python_kernel():
    capacity = np.arange(100) % 3
    value, flow, rows, columns = jit.bipartite_flow(*GRAPH, 5, capacity)
    expected = sf.kernels.bipartite_flow(ROWS, 5, capacity)
    assert value == flow.sum() == expected.value
    assert (rows.tolist(), columns.tolist()) == (expected[2].tolist(), expected[3].tolist())
    with pytest.raises(sf.InvalidInstance, match="capacity needs an entry for each column"):
        jit.bipartite_flow(*GRAPH, 5, capacity[1:])


def test_cheapest_bundle_reads_read_only_arrays_and_refuses_floats():
    values, prices = np.array([3, 4, 5]), np.array([3, 5, 6])
    values.flags.writeable = False
    status, chosen, cost, floor = jit.cheapest_bundle(values, prices, 8)
    assert (status, chosen.tolist(), cost, floor) == (jit.Status.OK, [True, False, True], 9, 9)
    assert jit.cheapest_bundle(values, prices, 13)[0] == jit.Status.INFEASIBLE
    with pytest.raises(numba.TypingError, match="needs a flat array of integers"):
        jit.cheapest_bundle(values, prices / 2, 8)
    with pytest.raises(numba.TypingError, match="needs an integer"):
        jit.cheapest_bundle(values, prices, 7.5)


def test_numba_is_not_imported_before_it_is_needed():
    code = "import sys, santa_fast.capi, santa_fast.experiments; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "santa_fast.capi" in loaded.split()
    assert not {"numba", "distributed", "matplotlib", "tqdm"} & set(loaded.split())
