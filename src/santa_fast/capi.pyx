"""The kernels behind raw pointers and status codes, for Cython and Numba. See capi.pxd.

Each function checks its arguments without the GIL, and then takes it to wrap the pointers in arrays
and to allocate. The kernels release it again for their work. With a workspace, `cheapest_bundle`
never takes it.
"""

import numpy as np

from cpython.buffer cimport PyBUF_WRITE
from cpython.memoryview cimport PyMemoryView_FromMemory
from cpython.ref cimport Py_DECREF, Py_INCREF
from libc.math cimport isfinite

from santa_fast._core.budget cimport Budget
from santa_fast._core.bundle.allowed cimport Allowed, Request, request_for
from santa_fast._core.bundle.knapsack cimport BY_OFFER, Knapsack, cheapest_bundle as cheapest
from santa_fast._core.checks cimport (
    all_within,
    is_aligned,
    is_array,
    is_canonical,
    is_count,
    is_preflow,
    none_negative,
    rows_fit,
    sums_below,
)
from santa_fast._core.flat cimport Columns
from santa_fast._core.types cimport PRICE_BOUND, SUM_BOUND, i32, i64, u8, u64

from santa_fast._core.graph.flow import push_relabel
from santa_fast._core.graph.matching import match_rows
from santa_fast.engine.primal.fixed_targets import BadStart, reach_targets

__all__ = ["Status"]
__dir__ = __all__.copy

cdef i64 FLOW_BOUND = 4 * SUM_BOUND
cdef i64 MOST_EFFORT = 1 << 30


cdef const char* status_message(i32 status) noexcept nogil:
    if status == OK:
        return "done"
    if status == INFEASIBLE:
        return "there is no solution"
    if status == LIMIT_REACHED:
        return "the effort ran out"
    if status == BAD_POINTER:
        return "a pointer is null or misaligned"
    if status == BAD_SIZE:
        return "a size is negative or too large"
    if status == BAD_GRAPH:
        return "indptr must run from 0 to len(indices), and each row's indices rise within range"
    if status == BAD_NUMBER:
        return "a value, price, target, capacity or limit is beyond its range"
    if status == BAD_START:
        return "the starting flow or allocation breaks a limit"
    if status == NO_MEMORY:
        return "there is not enough memory"
    if status == INTERRUPTED:
        return "interrupted"
    return "an exception was raised" if status == FAILED else "an unknown status"


def describe(i32 status):
    """`status_message`, for Python."""
    return status_message(status).decode()


cdef void report(error) noexcept:
    raise error  # and so, having nowhere to go, to sys.unraisablehook


cdef i32 status_of(error) noexcept:
    if isinstance(error, MemoryError):
        return NO_MEMORY
    if not isinstance(error, Exception):
        return INTERRUPTED
    report(error)
    return FAILED


cdef view(const void* array, i64 length, kind):
    """The caller's memory as an array. It must not outlive the call."""
    if length == 0:
        return np.empty(0, kind)
    size = length * np.dtype(kind).itemsize
    return np.frombuffer(PyMemoryView_FromMemory(<char*>array, size, PyBUF_WRITE), kind)


cdef counts(const i32* array, i64 length, i32 default):
    return np.full(length, default, np.int32) if array == NULL else view(array, length, np.int32)


cdef i32 check_graph(
    i64 n_rows, i64 n_columns, i64 n_edges, const i32* indptr, const i32* indices
) noexcept nogil:
    if not (
        is_count(n_rows) and is_count(n_columns) and is_count(n_edges)
        and is_count(n_rows + n_columns + 1024)
    ):
        return BAD_SIZE
    if not (is_array(indptr, n_rows + 1, 4) and is_array(indices, n_edges, 4)):
        return BAD_POINTER
    return OK if is_canonical(n_rows, n_columns, n_edges, indptr, indices) else BAD_GRAPH


cdef i32 maximum_matching(
    i64 n_rows, i64 n_columns, i64 n_edges, const i32* indptr, const i32* indices,
    i32* row_of_column, i64* size,
) noexcept nogil:
    cdef i32 status = check_graph(n_rows, n_columns, n_edges, indptr, indices)
    cdef i64 column
    if status != OK:
        return status
    if not (is_array(row_of_column, n_columns, 4) and is_array(size, 1, 8)):
        return BAD_POINTER
    status = run_matching(n_rows, n_columns, n_edges, indptr, indices, row_of_column)
    if status == OK:
        size[0] = 0
        for column in range(n_columns):
            size[0] += row_of_column[column] >= 0
    return status


cdef i32 run_matching(
    i64 n_rows, i64 n_columns, i64 n_edges, const i32* indptr, const i32* indices,
    i32* row_of_column,
) noexcept with gil:
    try:
        graph = view(indptr, n_rows + 1, np.int32), view(indices, n_edges, np.int32)
        rows = match_rows(*graph, Columns(*graph, n_columns), Budget())[0]
        view(row_of_column, n_columns, np.int32)[:] = rows
    except BaseException as error:
        return status_of(error)
    return OK


cdef i32 bipartite_flow(
    i64 n_rows, i64 n_columns, i64 n_edges, const i32* indptr, const i32* indices,
    const i64* supply, const i64* capacity, const i64* edge_capacity,
    i64* flow, u8* cut_rows, u8* cut_columns, i64* value,
) noexcept nogil:
    cdef i32 status = check_graph(n_rows, n_columns, n_edges, indptr, indices)
    cdef i64 edge, total = 0
    if status != OK:
        return status
    if not (
        is_array(supply, n_rows, 8) and is_array(capacity, n_columns, 8)
        and is_aligned(edge_capacity, 8) and is_array(flow, n_edges, 8) and is_array(value, 1, 8)
    ):
        return BAD_POINTER
    if not (
        all_within(supply, n_rows, 0, FLOW_BOUND) and sums_below(supply, n_rows, FLOW_BOUND)
        and all_within(capacity, n_columns, 0, FLOW_BOUND)
        and (edge_capacity == NULL or all_within(edge_capacity, n_edges, 0, FLOW_BOUND))
    ):
        return BAD_NUMBER
    if not is_preflow(n_rows, indptr, supply, edge_capacity, flow):
        return BAD_START
    status = run_flow(
        n_rows, n_columns, n_edges, indptr, indices, supply, capacity, edge_capacity,
        flow, cut_rows, cut_columns,
    )
    if status == OK:
        for edge in range(n_edges):
            total += flow[edge]
        value[0] = total
    return status


cdef i32 run_flow(
    i64 n_rows, i64 n_columns, i64 n_edges, const i32* indptr, const i32* indices,
    const i64* supply, const i64* capacity, const i64* edge_capacity,
    i64* flow, u8* cut_rows, u8* cut_columns,
) noexcept with gil:
    try:
        graph = view(indptr, n_rows + 1, np.int32), view(indices, n_edges, np.int32)
        limits = np.full(1, FLOW_BOUND, np.int64)
        if edge_capacity != NULL:
            limits = view(edge_capacity, n_edges, np.int64)
        rows, columns = push_relabel(
            *graph, Columns(*graph, n_columns),
            view(supply, n_rows, np.int64), view(capacity, n_columns, np.int64), limits,
            view(flow, n_edges, np.int64), Budget(),
        )
        if cut_rows != NULL:
            view(cut_rows, n_rows, np.uint8)[:] = rows
        if cut_columns != NULL:
            view(cut_columns, n_columns, np.uint8)[:] = columns
    except BaseException as error:
        return status_of(error)
    return OK


cdef class Workspace:
    cdef Knapsack knapsack
    cdef i64 most_items, most_effort


cdef i32 new_workspace(i64 most_items, i64 most_effort, void** workspace) noexcept nogil:
    if not is_array(workspace, 1, sizeof(void*)):
        return BAD_POINTER
    if not is_count(most_items) or not 0 <= most_effort <= MOST_EFFORT:
        return BAD_SIZE
    return allocate(most_items, most_effort, workspace)


cdef i32 allocate(i64 most_items, i64 most_effort, void** workspace) noexcept with gil:
    cdef Workspace made
    try:
        made = Workspace()
        made.knapsack = Knapsack(most_items, most_effort)
    except BaseException as error:
        return status_of(error)
    made.most_items, made.most_effort = most_items, most_effort
    Py_INCREF(made)
    workspace[0] = <void*>made
    return OK


cdef void free_workspace(void* workspace) noexcept nogil:
    if workspace != NULL:
        with gil:
            Py_DECREF(<object>workspace)


cdef i32 cheapest_bundle(
    void* workspace, i64 n_items, const i64* values, const i64* prices,
    i64 target, i64 min_items, i64 max_items, i64 effort, u8* chosen, i64* cost, i64* floor,
) noexcept nogil:
    cdef void* own = NULL
    cdef i32 status
    if not is_count(n_items) or not 0 <= effort <= MOST_EFFORT:
        return BAD_SIZE
    if not (
        is_array(values, n_items, 8) and is_array(prices, n_items, 8)
        and is_array(chosen, n_items, 1) and is_array(cost, 1, 8) and is_array(floor, 1, 8)
    ):
        return BAD_POINTER
    if not (
        sums_below(values, n_items, SUM_BOUND) and sums_below(&target, 1, SUM_BOUND)
        and all_within(prices, n_items, -PRICE_BOUND, PRICE_BOUND)
        and min_items >= 0 and max_items >= 0
    ):
        return BAD_NUMBER
    if workspace == NULL:
        status = allocate(n_items, effort, &own)
        if status != OK:
            return status
        workspace = own
    elif n_items > (<Workspace>workspace).most_items or effort > (<Workspace>workspace).most_effort:
        return BAD_SIZE
    cdef Allowed allowed = Allowed(<i32>min(min_items, n_items + 1), <i32>min(max_items, n_items))
    cdef Request request = request_for(NULL, values, <i32>n_items, target, allowed)
    status = run_knapsack(
        (<Workspace>workspace).knapsack, &request, prices, effort, chosen, cost, floor
    )
    free_workspace(own)
    return status


cdef i32 run_knapsack(
    Knapsack knapsack, const Request* request, const i64* prices, i64 effort,
    u8* chosen, i64* cost, i64* floor,
) noexcept nogil:
    cdef i32 i
    if not cheapest(knapsack, request, prices, BY_OFFER, effort):
        return INFEASIBLE
    for i in range(request.n):
        chosen[i] = knapsack.chosen[i]
    cost[0], floor[0] = knapsack.best_cost, knapsack.floor
    return OK if knapsack.floor >= knapsack.best_cost else LIMIT_REACHED


cdef i32 price_search(
    i64 n_players, i64 n_items, i64 n_pairs, const i32* indptr, const i32* indices,
    const i64* values, const i64* targets,
    const i32* min_items, const i32* max_items, const i32* min_copies, const i32* copies,
    i64 work, u64 seed, double* prices, u8* held,
) noexcept nogil:
    cdef i32 status = check_graph(n_players, n_items, n_pairs, indptr, indices)
    cdef i64 j
    if status != OK:
        return status
    if n_players == 0 or work < 0:
        return BAD_SIZE
    if not (
        is_array(values, n_pairs, 8) and is_array(targets, n_players, 8)
        and is_aligned(min_items, 4) and is_aligned(max_items, 4)
        and is_aligned(min_copies, 4) and is_aligned(copies, 4)
        and is_array(prices, n_items, 8) and is_array(held, n_pairs, 1)
    ):
        return BAD_POINTER
    if not (
        rows_fit(n_players, indptr, values)
        and all_within(targets, n_players, 1 - SUM_BOUND, SUM_BOUND - 1)
        and none_negative(min_items, n_players) and none_negative(max_items, n_players)
        and none_negative(min_copies, n_items) and none_negative(copies, n_items)
    ):
        return BAD_NUMBER
    for j in range(n_items):
        if not isfinite(prices[j]):
            return BAD_NUMBER
    return run_search(
        n_players, n_items, n_pairs, indptr, indices, values, targets,
        min_items, max_items, min_copies, copies, work, seed, prices, held,
    )


cdef i32 run_search(
    i64 n_players, i64 n_items, i64 n_pairs, const i32* indptr, const i32* indices,
    const i64* values, const i64* targets,
    const i32* min_items, const i32* max_items, const i32* min_copies, const i32* copies,
    i64 work, u64 seed, double* prices, u8* held,
) noexcept with gil:
    try:
        rows = (
            view(indptr, n_players + 1, np.int32), view(indices, n_pairs, np.int32),
            view(values, n_pairs, np.int64),
        )
        limits = (
            counts(min_items, n_players, 0), counts(max_items, n_players, <i32>n_items),
            counts(min_copies, n_items, 0), counts(copies, n_items, 1),
        )
        reached = reach_targets(
            rows, limits, view(targets, n_players, np.int64),
            view(prices, n_items, np.float64), view(held, n_pairs, np.uint8), seed, Budget(work),
        )
    except BadStart:
        return BAD_START
    except BaseException as error:
        return status_of(error)
    return LIMIT_REACHED if reached is None else OK if reached else INFEASIBLE
