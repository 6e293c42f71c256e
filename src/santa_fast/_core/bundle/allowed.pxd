# The sizes that a bundle may have, and the question that every kernel asks about one player.
# An allowed bundle also keeps to her groups, which `groups.pxd` counts.

from santa_fast._core.types cimport i32, i64


cdef struct Allowed:
    i32 fewest, most  # offers in a bundle

# Which allowed bundle of these n offers is worth at least `target`, and costs least?
cdef struct Request:
    const i32* items
    const i64* values
    i32 n
    i64 target
    Allowed allowed
    # Only where there are groups: whose bundle it is, and the items that are in it already.
    i32 player, n_fixed
    const i32* fixed


cdef inline Request request_for(
    const i32* items, const i64* values, i32 n, i64 target, Allowed allowed
) noexcept nogil:
    cdef Request request  # Cython's own constructor leaves unused code in each module
    request.items, request.values, request.n = items, values, n
    request.target, request.allowed = target, allowed
    request.player, request.n_fixed, request.fixed = 0, 0, NULL
    return request


cdef inline Allowed any_bundle(i32 n_offers) noexcept nogil:
    return Allowed(0, n_offers)


cdef inline bint is_allowed(Allowed allowed, i32 size) noexcept nogil:
    return (size >= allowed.fewest) & (size <= allowed.most)


cdef inline bint allows_all(Allowed allowed, i32 n_offers) noexcept nogil:
    return allowed.fewest <= 0 and allowed.most >= n_offers


cdef inline bint allow_the_same(Allowed one, Allowed other) noexcept nogil:
    return one.fewest == other.fewest and one.most == other.most


cdef inline Allowed narrowed(Allowed allowed, i32 n_fixed) noexcept nogil:
    """What may be added to so many pairs that are fixed in. `most` is negative if nothing fits."""
    return Allowed(allowed.fewest - n_fixed, allowed.most - n_fixed)
