# A binary heap of entries in an array, with the smallest key[entry] on top.

from santa_fast._core.types cimport i32


cdef inline void sift_down(i32* heap, const double* key, i32 place, i32 size) noexcept nogil:
    cdef i32 entry = heap[place], child
    while place < size // 2:
        child = 2 * place + 1
        if child + 1 < size and key[heap[child + 1]] < key[heap[child]]:
            child += 1
        if key[heap[child]] >= key[entry]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = entry


cdef inline void sift_up(i32* heap, const double* key, i32 place) noexcept nogil:
    cdef i32 entry = heap[place]
    while place > 0 and key[entry] < key[heap[(place - 1) // 2]]:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = entry
