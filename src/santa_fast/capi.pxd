# The C-level interface: `from santa_fast cimport capi`. docs/embedding.md is its manual.
#
# These signatures and numbers never change. Any thread may call, with or without the GIL. Nothing
# is raised and no pointer is kept. Arguments are checked before any work, and an argument that is
# refused leaves all outputs as they were.
#
# A graph is CSR: row r has the columns indices[indptr[r]:indptr[r + 1]], strictly rising.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t


cpdef enum Status:
    OK = 0
    INFEASIBLE = 1  # proved to have no solution
    LIMIT_REACHED = 2  # the effort ran out first
    BAD_POINTER = -1  # null or misaligned
    BAD_SIZE = -2  # negative, too large for int32, or too large for the workspace
    BAD_GRAPH = -3
    BAD_NUMBER = -4  # beyond its range
    BAD_START = -5  # the starting flow or allocation breaks a limit
    NO_MEMORY = -6
    INTERRUPTED = -7  # by Ctrl-C, which the caller should now raise
    FAILED = -8  # by any other exception, which went to sys.unraisablehook


cdef const char* status_message(int32_t status) noexcept nogil

cdef int32_t maximum_matching(
    int64_t n_rows, int64_t n_columns, int64_t n_edges,
    const int32_t* indptr, const int32_t* indices,
    int32_t* row_of_column,  # out, by column; -1 if unmatched
    int64_t* size,  # out
) noexcept nogil

cdef int32_t bipartite_flow(
    int64_t n_rows, int64_t n_columns, int64_t n_edges,
    const int32_t* indptr, const int32_t* indices,
    const int64_t* supply,  # by row
    const int64_t* capacity,  # by column
    const int64_t* edge_capacity,  # by edge, or NULL for no limit
    int64_t* flow,  # in and out, by edge; zeros for a cold start
    uint8_t* cut_rows,  # out, or NULL: the supply side of the smallest minimum cut
    uint8_t* cut_columns,  # likewise
    int64_t* value,  # out
) noexcept nogil

cdef int32_t new_workspace(int64_t most_items, int64_t most_effort, void** workspace) noexcept nogil

cdef void free_workspace(void* workspace) noexcept nogil

cdef int32_t cheapest_bundle(
    void* workspace,  # for one thread at a time; or NULL, to allocate one for this call
    int64_t n_items, const int64_t* values, const int64_t* prices,
    int64_t target, int64_t min_items, int64_t max_items, int64_t effort,
    uint8_t* chosen,  # out, by item
    int64_t* cost,  # out: the price of the chosen items
    int64_t* floor,  # out: no bundle costs less
) noexcept nogil

cdef int32_t price_search(
    int64_t n_players, int64_t n_items, int64_t n_pairs,
    const int32_t* indptr, const int32_t* indices, const int64_t* values,
    const int64_t* targets,  # by player
    const int32_t* min_items,  # by player, or NULL for 0
    const int32_t* max_items,  # by player, or NULL for no limit
    const int32_t* min_copies,  # by item, or NULL for 0
    const int32_t* copies,  # by item, or NULL for 1
    int64_t work, uint64_t seed,
    double* prices,  # in and out, by item; zeros for a cold start
    uint8_t* held,  # in and out, by pair; zeros for a cold start
) noexcept nogil
