"""The loops over every cell of a delimited file: splitting, naming, and reading numbers.

Cells live in one UTF-8 buffer, trimmed and unquoted: cell k is text[ends[k]:ends[k + 1]].
Cell 0 is always empty, and stands for any cell that a row lacks. Each pass is linear.
"""

import numpy as np

from cpython.conversion cimport PyOS_string_to_double
from cpython.exc cimport PyErr_CheckSignals
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport fma
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from santa_fast._core.types cimport prefetch


cpdef enum Kind:
    BLANK = 0
    WHOLE = 1
    FRACTION = 2  # an exponent but no decimal mark
    POINT = 3
    COMMA = 4
    POINT_OR_THOUSANDS = 5  # such as 1.234
    COMMA_OR_THOUSANDS = 6
    OTHER = 7

cdef enum:
    QUOTE = 34
    LONGEST_NUMBER = 63
    SIGNAL_MASK = 0xFFFF
    BATCH = 32
    EXACT_POWERS = 23

cdef double[EXACT_POWERS] POWERS_OF_TEN = [float(f"1e{power}") for power in range(23)]


cdef inline bint ends_line(uint8_t byte) noexcept nogil:
    return byte == 10 or byte == 13


cdef inline bint is_space(uint8_t byte) noexcept nogil:
    return byte == 32 or byte == 9 or byte == 0 or byte == 26


cdef inline bint separates(uint8_t byte, uint8_t delimiter) noexcept nogil:
    return byte == delimiter or (delimiter == 32 and byte == 9)


cdef inline int64_t past_spaces(const uint8_t* data, int64_t at, uint8_t delimiter) noexcept nogil:
    while is_space(data[at]) and (data[at] != delimiter or delimiter == 32):
        at += 1
    return at


cdef inline int64_t trimmed_end(const uint8_t* text, int64_t start, int64_t end) noexcept nogil:
    while end > start:
        if is_space(text[end - 1]):
            end -= 1
        elif end - start > 1 and text[end - 1] == 0xA0 and text[end - 2] == 0xC2:
            end -= 2  # a no-break space
        else:
            break
    return end


cdef int64_t occurrences(
    const uint8_t* data, int64_t size, uint8_t one, uint8_t other
) noexcept nogil:
    cdef int64_t total = 0, block, at
    cdef uint8_t few  # a count as narrow as the data lets the compiler use vector instructions
    for block in range(0, size, 240):
        few = 0
        for at in range(block, min(block + 240, size)):
            few += (data[at] == one) | (data[at] == other)
        total += few
    return total


def split(uint8_t[::1] content, uint8_t delimiter):
    """Returns (ends, each row's first cell and one more, each row's line, open quote).

    `content` must end with a line feed, and is overwritten with the cells' text. Rows of empty
    cells are dropped. A space as the delimiter means any run of spaces and tabs. The last entry
    is the line of a quote that never closes, or 0.
    """
    cdef int64_t size = content.shape[0], at, most_rows, most_cells
    if size == 0 or content[size - 1] != 10:
        raise ValueError("the content must end with a line feed")
    cdef uint8_t* data = &content[0]  # written at `used`, which never passes the reading at `at`
    cdef uint8_t[256] closes
    for at in range(256):
        closes[at] = ends_line(at) or separates(at, delimiter)
    most_rows = occurrences(data, size, 10, 13)
    most_cells = occurrences(data, size, delimiter, 9 if delimiter == 32 else delimiter)
    if most_cells + most_rows + 2 >= 1 << 31:
        raise OverflowError
    # Pages that stay untouched cost no memory, so generous sizes are free.
    ends_array = np.zeros(most_cells + most_rows + 2, np.int64)
    first_array = np.empty(most_rows + 1, np.int32)
    line_array = np.empty(most_rows, np.int32)
    cdef uint8_t byte
    cdef int64_t[::1] ends = ends_array
    cdef int32_t[::1] first = first_array, lines = line_array
    cdef int64_t used = 0, cells = 1, rows = 0, line = 1, start, opened = 0
    at = 0
    first[0] = 1
    while at < size and not opened:
        if line & SIGNAL_MASK == 0:
            PyErr_CheckSignals()
        lines[rows] = line
        while True:
            start = used
            at = past_spaces(data, at, delimiter)
            if data[at] == QUOTE:
                opened = line
                at = past_spaces(data, at + 1, 32)
                while at < size - 1:
                    if data[at] == QUOTE:
                        at += 1
                        if data[at] != QUOTE:
                            opened = 0
                            break
                    line += data[at] == 10 or (data[at] == 13 and data[at + 1] != 10)
                    data[used] = data[at]
                    used += 1
                    at += 1
            byte = data[at]
            while not closes[byte]:
                data[used] = byte
                used += 1
                at += 1
                byte = data[at]
            used = trimmed_end(data, start, used)
            cells += 1
            ends[cells] = used
            if delimiter == 32:
                at = past_spaces(data, at, delimiter)
            if ends_line(data[at]):
                break
            at += delimiter != 32
        at += 2 if data[at] == 13 and data[at + 1] == 10 else 1
        line += 1
        if used == ends[first[rows]]:
            cells = first[rows]
        else:
            rows += 1
            first[rows] = cells
    return ends_array[:cells + 1], first_array[:rows + 1], line_array[:rows], opened


cdef inline uint32_t hash_of(const uint8_t* text, int64_t size, uint64_t salt) noexcept nogil:
    cdef uint64_t state = salt
    cdef int64_t at
    for at in range(size):
        state = (state ^ text[at]) * 0x100000001B3ULL
    return ((state ^ (state >> 29)) * 0x9E3779B97F4A7C15ULL) >> 32


cdef uint64_t[::1] doubled(uint64_t[::1] slots):
    cdef uint64_t[::1] wider = np.zeros(2 * slots.shape[0], np.uint64)
    cdef int64_t old, new, mask = wider.shape[0] - 1
    for old in range(slots.shape[0]):
        if slots[old]:
            new = (slots[old] >> 32) & mask
            while wider[new]:
                new = (new + 1) & mask
            wider[new] = slots[old]
    return wider


cdef inline int64_t probe(
    const uint64_t* slots, int64_t mask, uint64_t hashed, int64_t slot
) noexcept nogil:
    """The first slot from this one on that is empty or has the hash."""
    while slots[slot & mask] and slots[slot & mask] >> 32 != hashed:
        slot += 1
    return slot & mask


cdef struct Word:
    int32_t code
    uint32_t size  # its bytes follow, padded to whole units of 8


def distinct(const uint8_t[::1] text, const int64_t[::1] ends, const int32_t[::1] cells):
    """Returns (a code for each of the cells, the text of each code), in order of first sight."""
    code_array = np.empty(cells.shape[0], np.int32)
    cdef int32_t[::1] codes = code_array
    # A slot holds a hash above the position of a Word in `store`. With a million names each
    # look-up misses the cache twice, so a batch of them is fetched before any is made.
    cdef uint64_t[::1] slots = np.zeros(1024, np.uint64), store = np.empty(1024, np.uint64)
    cdef uint64_t[BATCH] hashes
    cdef uint64_t salt = <uint64_t><int64_t>hash("salt")
    cdef int64_t batch, count, j, cell, size, slot, mask, used = 1, known = 0
    cdef Word* word = NULL
    found = []
    for batch in range(0, cells.shape[0], BATCH):
        if batch & SIGNAL_MASK == 0:
            PyErr_CheckSignals()
        if 2 * known > slots.shape[0]:
            slots = doubled(slots)
        count, mask = min(BATCH, cells.shape[0] - batch), slots.shape[0] - 1
        for j in range(count):
            cell = cells[batch + j]
            hashes[j] = hash_of(&text[ends[cell]], ends[cell + 1] - ends[cell], salt)
            prefetch(&slots[hashes[j] & mask])
        for j in range(count):
            prefetch(&store[<uint32_t>slots[probe(&slots[0], mask, hashes[j], hashes[j])]])
        for j in range(count):
            cell = cells[batch + j]
            size = ends[cell + 1] - ends[cell]
            slot = probe(&slots[0], mask, hashes[j], hashes[j])
            while slots[slot]:
                word = <Word*>&store[<uint32_t>slots[slot]]
                if word.size == size and memcmp(word + 1, &text[ends[cell]], size) == 0:
                    break
                slot = probe(&slots[0], mask, hashes[j], slot + 1)
            if not slots[slot]:
                if used + size // 8 + 2 > store.shape[0]:
                    store = np.resize(store, 2 * (used + size // 8 + 2))
                if (used | size) >> 32:
                    raise MemoryError("the names take more than 32 GiB")
                word = <Word*>&store[used]
                word.code, word.size = known, size
                memcpy(word + 1, &text[ends[cell]], size)
                found.append(PyUnicode_DecodeUTF8(<const char*>(word + 1), size, "replace"))
                slots[slot] = hashes[j] << 32 | used
                used += 1 + (size + 7) // 8
                known += 1
            codes[batch + j] = word.code
    return code_array, found


cdef inline bint divide(uint64_t mantissa, double power, double* quotient) noexcept nogil:
    """mantissa / power, correctly rounded; or false if it is too near a tie to be sure."""
    cdef double high = mantissa
    cdef double low = <int64_t>(mantissa - <uint64_t>high)
    cdef double rough = high / power
    cdef double correction = (fma(-rough, power, high) + low) / power
    quotient[0] = rough + correction * (1 + 1e-9)
    return quotient[0] == rough + correction * (1 - 1e-9)


cdef Kind parse(const uint8_t* text, int64_t size, int64_t* whole, double* real) except *:
    """Plain numbers only, reading a point or a comma as the decimal mark."""
    cdef char[LONGEST_NUMBER + 1] spelled
    cdef int64_t at, digits = 0, zeros = 0, mark = -1, exponent = -1
    cdef int64_t has_sign = text[0] == c'-' or text[0] == c'+'
    cdef uint64_t mantissa = 0
    cdef uint8_t byte
    if size > LONGEST_NUMBER:
        return OTHER
    spelled[0], spelled[size] = text[0], 0
    for at in range(has_sign, size):
        spelled[at] = byte = text[at]
        if c'0' <= byte <= c'9':
            mantissa = 10 * mantissa + (byte - c'0')
            digits += 1
            zeros += zeros + 1 == digits and byte == c'0'
        elif (byte == c'.' or byte == c',') and mark < 0 and exponent < 0:
            mark, spelled[at] = at, c'.'
        elif (byte == c'e' or byte == c'E') and digits and exponent < 0:
            exponent, digits = at, 0
        elif not ((byte == c'-' or byte == c'+') and at == exponent + 1):
            return OTHER
    if digits == 0:
        return OTHER
    if mark < 0 and exponent < 0:
        if digits > 18:
            return OTHER
        whole[0] = -<int64_t>mantissa if text[0] == c'-' else <int64_t>mantissa
        real[0] = whole[0]
        return WHOLE
    if (
        exponent < 0
        and digits - zeros <= 19
        and size - mark <= EXACT_POWERS
        and divide(mantissa, POWERS_OF_TEN[size - mark - 1], real)
    ):
        real[0] *= -1 if text[0] == c'-' else 1
    else:
        real[0] = PyOS_string_to_double(spelled, NULL, NULL)
    if mark < 0:
        return FRACTION
    if exponent < 0 and size - mark == 4 and 1 <= mark - has_sign <= 3 and text[has_sign] != c'0':
        return POINT_OR_THOUSANDS if text[mark] == c'.' else COMMA_OR_THOUSANDS
    return POINT if text[mark] == c'.' else COMMA


def numbers(const uint8_t[::1] text, const int64_t[::1] ends, const int32_t[::1] cells):
    """Returns each cell's (kind, value as an integer if it is whole, value as a float)."""
    arrays = [np.zeros(cells.shape[0], kind) for kind in (np.uint8, np.int64, np.float64)]
    cdef uint8_t[::1] kinds = arrays[0]
    cdef int64_t[::1] wholes = arrays[1]
    cdef double[::1] reals = arrays[2]
    cdef int64_t k, start, size
    for k in range(cells.shape[0]):
        if k & SIGNAL_MASK == 0:
            PyErr_CheckSignals()
        start = ends[cells[k]]
        size = ends[cells[k] + 1] - start
        if size:
            kinds[k] = parse(&text[start], size, &wholes[k], &reals[k])
    return tuple(arrays)
