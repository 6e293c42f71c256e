"""A user's module. It hands its arrays to the C interface as they are, without the GIL."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from santa_fast cimport capi
from santa_fast.capi cimport INFEASIBLE, OK

NUMBERS_SEEN_BY_C = (OK, INFEASIBLE)


cdef void* at(array) except? NULL:
    return NULL if array is None else <void*><size_t>array.ctypes.data


def message(int32_t status):
    return capi.status_message(status).decode()


def matching(int64_t n, int64_t m, int64_t n_edges, *arrays):
    cdef void* p[4]
    cdef int32_t status
    for k in range(4):
        p[k] = at(arrays[k])
    with nogil:
        status = capi.maximum_matching(
            n, m, n_edges, <int32_t*>p[0], <int32_t*>p[1], <int32_t*>p[2], <int64_t*>p[3]
        )
    return status


def flow(int64_t n, int64_t m, int64_t n_edges, *arrays):
    cdef void* p[9]
    cdef int32_t status
    for k in range(9):
        p[k] = at(arrays[k])
    with nogil:
        status = capi.bipartite_flow(
            n, m, n_edges, <int32_t*>p[0], <int32_t*>p[1], <int64_t*>p[2], <int64_t*>p[3],
            <int64_t*>p[4], <int64_t*>p[5], <uint8_t*>p[6], <uint8_t*>p[7], <int64_t*>p[8],
        )
    return status


def bundle(room, int64_t n, int64_t target, int64_t fewest, int64_t most, int64_t effort, *arrays):
    """`room` is the size of a workspace, or None for none."""
    cdef void* workspace = NULL
    cdef void* p[5]
    cdef int32_t status = OK if room is None else capi.new_workspace(room[0], room[1], &workspace)
    for k in range(5):
        p[k] = at(arrays[k])
    with nogil:
        if status == OK:
            status = capi.cheapest_bundle(
                workspace, n, <int64_t*>p[0], <int64_t*>p[1], target, fewest, most, effort,
                <uint8_t*>p[2], <int64_t*>p[3], <int64_t*>p[4],
            )
        capi.free_workspace(workspace)
    return status


def search(int64_t n, int64_t m, int64_t n_pairs, int64_t work, uint64_t seed, *arrays):
    cdef void* p[10]
    cdef int32_t status
    for k in range(10):
        p[k] = at(arrays[k])
    with nogil:
        status = capi.price_search(
            n, m, n_pairs, <int32_t*>p[0], <int32_t*>p[1], <int64_t*>p[2], <int64_t*>p[3],
            <int32_t*>p[4], <int32_t*>p[5], <int32_t*>p[6], <int32_t*>p[7], work, seed,
            <double*>p[8], <uint8_t*>p[9],
        )
    return status


cdef extern from "pythread.h" nogil:
    ctypedef void* PyThread_type_lock
    PyThread_type_lock PyThread_allocate_lock()
    int PyThread_acquire_lock(PyThread_type_lock, int)
    int PyThread_acquire_lock_timed(PyThread_type_lock, long long, int)
    void PyThread_release_lock(PyThread_type_lock)
    unsigned long PyThread_start_new_thread(void (*)(void*) noexcept nogil, void*)

cdef PyThread_type_lock finished = PyThread_allocate_lock()
cdef int64_t found[2]


cdef void price_a_bundle(void* workspace) noexcept nogil:
    cdef int64_t values[3]
    cdef int64_t prices[3]
    cdef uint8_t chosen[3]
    values[:], prices[:] = [3, 4, 5], [3, 5, 6]
    capi.cheapest_bundle(workspace, 3, values, prices, 8, 0, 3, 100, chosen, &found[0], &found[1])
    PyThread_release_lock(finished)


def cost_from_a_c_thread(bint hold_the_gil):
    """The thread is unknown to Python. If the GIL is held meanwhile, it gets a workspace."""
    cdef void* workspace = NULL
    cdef bint in_time
    found[0] = -1
    if hold_the_gil:
        capi.new_workspace(3, 100, &workspace)
    PyThread_acquire_lock(finished, 0)
    PyThread_start_new_thread(price_a_bundle, workspace)
    if hold_the_gil:
        in_time = PyThread_acquire_lock_timed(finished, 10_000_000, 0)
    else:
        with nogil:
            in_time = PyThread_acquire_lock_timed(finished, 10_000_000, 0)
    if in_time:
        capi.free_workspace(workspace)
    return found[0]
