import json
import multiprocessing
import os
import pickle
import subprocess
import sys
import tomllib
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array
from support.files import assert_same_instance

import santa_fast as sf
from santa_fast.model import errors

HERE = Path(__file__).parent
PACKAGE = Path(sf.__file__).parent
ON_LINUX = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, /proc and RLIMIT_AS")
CALLS = [
    ("few", "auto"),
    ("conference", "auto"),
    ("sparse", "lp-rounding"),
    ("planted", "alternating-tree"),
    ("heavy_tail", "lazy-tree"),
    ("two_value", "two-value-lazy"),
]


def answer(instance, method="auto"):
    result = sf.solve(instance, method=method, gap=0.1 if method == "auto" else None, threads=2)
    sf.verify(instance, result)
    return result.value, result.upper_bound, result.bundles


def test_the_host_is_left_as_it_was():
    done = subprocess.run([sys.executable, HERE / "host.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr, done.returncode) == ("", "", 0)


def test_threads_that_share_instances_get_the_answers_of_one():
    instances = [sf.generators.FAMILIES[family](100) for family, _ in CALLS]
    methods = [method for _, method in CALLS]
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(answer, instances * 3, methods * 3))
    assert together == list(map(answer, instances, methods)) * 3


@ON_LINUX
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_forked_in_the_middle_of_a_solve_can_solve():
    calls = [(sf.generators.sparse(1000), "auto"), (sf.generators.sparse(20), "lp-rounding")]
    expected = [answer(*call) for call in calls]
    with ThreadPoolExecutor(1) as threads:
        busy = threads.submit(sf.solve, calls[0][0], time_limit=0.3, threads=2)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            assert pool.starmap_async(answer, calls).get(60) == expected
    sf.verify(calls[0][0], busy.result())


@pytest.mark.parametrize("family", ["conference", "machines", "estate"])
def test_instances_results_and_bounds_pickle(family):
    instance = sf.generators.FAMILIES[family](8)
    result, bound = sf.solve(instance, gap=0.1), sf.bound(instance, "assignment")
    twin, twin_result, twin_bound = pickle.loads(pickle.dumps((instance, result, bound)))
    assert_same_instance(instance, twin)
    assert twin_result.bundles == result.bundles
    assert sf.verify(twin, twin_result) == sf.verify(instance, result)
    assert sf.verify(twin, twin_bound) == sf.verify(instance, bound)
    assert answer(twin) == answer(instance)


def test_a_submodular_instance_pickles_after_use():
    covers = csr_array(np.random.default_rng(0).random((12, 30)) < 0.2)
    instance = sf.Instance.submodular(sf.submodular.Coverage(covers), np.ones((3, 12), bool))
    result = sf.solve(instance, gap=0.5)
    assert sf.verify(*pickle.loads(pickle.dumps((instance, result)))) == sf.verify(instance, result)


def test_an_unpickled_instance_is_still_immutable():
    twin = pickle.loads(pickle.dumps(sf.generators.few(5)))
    assert not twin.values.data.flags.writeable


def test_errors_pickle_with_their_details():
    kinds = (sf.InvalidInstance, sf.InvalidOption, sf.VerificationError)
    clashes = (sf.Infeasible, errors.ContradictoryLimits)
    for error in [kind("why") for kind in kinds] + [kind("why", ["a"], [1]) for kind in clashes]:
        twin = pickle.loads(pickle.dumps(error))
        assert (type(twin), str(twin), vars(twin)) == (type(error), "why", vars(error))
    assert pickle.loads(pickle.dumps(sf.Interrupted(sf.solve([[3]])))).result.value == 3


def mapped(array, path):
    np.save(path, array)
    return np.load(path, mmap_mode="r")


@pytest.mark.parametrize("kind", [np.int64, np.int32, np.float64])
def test_read_only_maps_of_files_are_accepted(tmp_path, kind):
    rows = sf.generators.two_value(12).values.astype(kind)
    names = ("data", "indices", "indptr")
    parts = tuple(mapped(getattr(rows, name), tmp_path / f"{name}.npy") for name in names)
    on_disk = csr_array(parts, rows.shape)
    dense = mapped(np.asfortranarray(rows.toarray()), tmp_path / "dense.npy")
    for method in {"exact", *(method for _, method in CALLS)}:
        assert answer(on_disk, method) == answer(rows, method)
    assert answer(dense) == answer(rows.toarray())
    assert sf.bound(on_disk).upper_bound == sf.bound(rows).upper_bound
    assert (sf.kernels.maximum_matching(on_disk) >= 0).sum() == 12
    limit = mapped(np.full(12, 20, np.int32), tmp_path / "limit.npy")
    assert sf.kernels.bipartite_flow(on_disk, limit, 1).value == rows.shape[1]
    assert answer(sf.Instance(on_disk, max_items=limit))[0] > 0
    if kind != np.int32:
        assert np.shares_memory(sf.Instance(on_disk).values.data, parts[0])


@pytest.mark.parametrize("kind", [np.int64, np.float64])
def test_canonical_rows_are_borrowed_and_left_unchanged(kind):
    rows = sf.generators.many(2000).values.astype(kind)
    before = rows.copy()
    tracemalloc.start()
    borrowed = sf.Instance(rows, copy=False).values
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows.data.nbytes
    for name in ("data", "indices", "indptr"):
        assert np.shares_memory(getattr(borrowed, name), getattr(rows, name))
    sf.solve(rows, gap=0.2)
    assert rows.data.flags.writeable
    assert (rows != before).nnz == 0


def endings_when_starved(scenario):
    # With one arena, a thread has no reserve of address space that hides the cap.
    environment = os.environ | {"MALLOC_ARENA_MAX": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, HERE / "starved.py", scenario]
    done = subprocess.run(command, env=environment, capture_output=True, timeout=120, check=True)
    return json.loads(done.stdout)


@ON_LINUX
@pytest.mark.parametrize("scenario", ["two threads", "a tree", "a caller's thread"])
def test_a_failed_allocation_raises_memory_error(scenario):
    assert set(endings_when_starved(scenario)) == {"MemoryError", "done"}


@ON_LINUX
def test_the_work_of_a_thread_that_cannot_start_is_done_by_the_caller():
    assert endings_when_starved("no room for a thread") == ["done"]


def test_every_compiled_module_ships_a_stub():
    compiled = [path for path in PACKAGE.rglob("*") if path.name.endswith(EXTENSION_SUFFIXES[0])]
    stubs = [path.with_name(f"{path.name.partition('.')[0]}.pyi") for path in compiled]
    shipped = [PACKAGE / "py.typed", PACKAGE / "capi.pxd", *stubs]
    assert PACKAGE / "capi.pyi" in stubs
    assert {path.name for path in shipped if not path.exists()} <= {"_runtime.pyi"}
    project = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text())
    patterns = project["tool"]["setuptools"]["package-data"]["*"]
    assert all(any(fnmatch(path.name, pattern) for pattern in patterns) for path in shipped)
