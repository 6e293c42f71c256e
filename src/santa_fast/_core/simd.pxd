# A function that returns `vectorised` is void. Where the toolchain can, it is compiled twice,
# with all that it calls inlined, and the loader picks the copy that suits the processor.

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
    #define SANTA_VECTORISED \
        __attribute__((flatten, target_clones("arch=x86-64-v3", "default")))
    #else
    #define SANTA_VECTORISED
    #endif
    """
    ctypedef void vectorised "SANTA_VECTORISED void"

cdef enum:
    # Scratch rows are padded to a multiple of this, which spares their loops a scalar remainder.
    WIDTH = 16
