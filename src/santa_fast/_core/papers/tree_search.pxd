from santa_fast._core.budget cimport Budget
from santa_fast._core.types cimport i32, i64, u8

cdef enum:
    NONE = -1
    FAT = -2  # in place of a pool: the bundle is one fat item

cpdef enum Outcome:
    SERVED = 0
    STUCK = 1
    STOPPED = 2

cpdef enum Event:
    PLANT, EXTEND, CASCADE, CONTRACT, BUILD, COLLAPSE, SETTLE, SERVE, ABORT

cdef struct Counters:
    i64 trees
    i64 steps
    i64 extensions
    i64 contractions
    i64 builds
    i64 collapses
    i64 cascades
    i64 waits
    i64 path_flips
    i64 aborts
    i64 max_layers
    i64 max_tree_players


cdef class TreeSearch:
    # What may be taken.
    cdef i32 n_players
    cdef const i32[::1] item, fat_start, fat_stop, first_pool, last_pool, pool_start, pool_stop
    cdef const i64[::1] weight, need, claim
    # The matching. Bundles are disjoint, so one link an item chains them all.
    cdef i32[::1] holder, next_held, first_held, pool_of
    # A pool's entries before `held_until` are held, if no bundle was released since `held_since`.
    cdef i32[::1] held_until
    cdef i64[::1] held_since
    cdef i64 releases
    # The wanted edges, disjoint too. `edge_pool` is NONE for a number not in use.
    cdef u8[::1] claimed
    cdef i32[::1] next_claimed, first_claimed, edge_pool, edge_player, edge_layer
    # The root and the blockers. `layer_of` is NONE for everyone else.
    cdef i32[::1] member, layer_of
    cdef i32 n_members, root
    # The bundle found last.
    cdef i32[::1] found
    cdef i32 n_found, found_pool
    cdef i64 found_free

    cdef Counters counts
    cdef Budget budget
    cdef bint stopped, observed
    cdef i64 steps_left
    cdef object observer

    cdef int serve(self) except -1 nogil
    cdef int note(self, Event event) except -1 nogil
    cdef void count_step(self) noexcept nogil
    cdef bint gather_free(self, i32 pool, i64 goal) noexcept nogil
    cdef bint gather(self, i32 pool, i64 goal) noexcept nogil
    cdef void gather_from_edge(self, i32 edge) noexcept nogil
    cdef void add_edge(self, i32 edge, i32 player, i32 layer) noexcept nogil
    cdef void drop_edge(self, i32 edge) noexcept nogil
    cdef i32 enlist_blockers(self, i32 edge) noexcept nogil
    cdef void dismiss_from(self, i32 position) noexcept nogil
    cdef void release(self, i32 player) noexcept nogil
    cdef void take_found(self, i32 player) noexcept nogil
    cdef i64 thin_weight(self, const i32* edges, i32 n_edges) noexcept nogil

    cdef inline bint in_tree(self, i32 item) noexcept nogil:
        return self.claimed[item] or (
            self.holder[item] != NONE and self.layer_of[self.holder[item]] != NONE
        )

    cdef inline void spend(self, i64 work) noexcept nogil:
        self.stopped |= self.budget.spend(work)
