"""Oracles for users' own functions: a Python callable, or the addresses of compiled code.

Compiled code answers NaN where it raised. The call is then repeated from Python, which raises the
exception itself. Nothing more is asked of a function that has failed.
"""

import numpy as np

cimport cython
from libc.math cimport fabs
from libc.string cimport memcpy, memmove

from santa_fast._core.oracles.oracle cimport Oracle
from santa_fast._core.types cimport i32, i64, u8

ctypedef double (*BundleValue)(i64* items, i64 n) noexcept nogil
ctypedef double (*Step)(void* state, i64 item) noexcept nogil

cdef enum:
    WORK_PER_PYTHON_CALL = 5000
    WORK_PER_MEMBER = 8
    WORK_PER_STEP = 14
    NO_ITEM = -1


cdef class UserOracle(Oracle):
    cdef object function
    cdef bint integral
    cdef double limit

    def __init__(self, function):
        super().__init__(function.n_items)
        self.function, self.integral = function, function.is_integral
        self.limit = function.value_limit

    cdef inline bint is_valid(self, double value) noexcept nogil:
        return fabs(value) < self.limit and (not self.integral or value == <double><i64>value)


@cython.final
cdef class BundleOracle(UserOracle):
    """Evaluates whole bundles, which it passes in rising order."""

    cdef BundleValue compiled
    cdef i64[::1] rising, argument
    cdef i32 last_asked  # whose gain or loss was asked for last, if nothing has changed since
    cdef double last_answer

    def __init__(self, function, size_t address):
        super().__init__(function)
        self.compiled, self.last_asked = <BundleValue>address, NO_ITEM
        self.rising, self.argument = np.empty((2, self.n_items + 1), np.int64)

    cdef double toggled_value(self, i32 j, i32 size) noexcept nogil:
        """The value of the `size` items in `rising`, with j added or removed."""
        if j != self.last_asked:
            self.last_asked, self.last_answer = j, self.call(j, size)
        return self.last_answer

    cdef i32 prepare(self, i32 j, i32 size) noexcept nogil:
        memcpy(&self.argument[0], &self.rising[0], size * sizeof(i64))
        return size if j == NO_ITEM else toggle(&self.argument[0], size, j)

    cdef double call(self, i32 j, i32 size) noexcept nogil:
        cdef i64 n = self.prepare(j, size)
        cdef double value
        if self.failed or n == 0:
            return 0
        if self.compiled != NULL:
            self.work += WORK_PER_MEMBER * (n + 8)
            value = self.compiled(&self.argument[0], n)
            if self.is_valid(value):
                return value
            self.prepare(j, size)  # the function may have changed its argument
        self.work += WORK_PER_PYTHON_CALL + 20 * WORK_PER_MEMBER * n
        with gil:
            return self.call_python(n)

    cdef double call_python(self, i64 n) noexcept:
        try:
            items = np.asarray(self.argument)[:n]
            if self.compiled != NULL:
                self.function.explain_failure(items.tolist())
            return self.function.evaluate(items)
        except BaseException as error:
            self.failed, self.error = True, error
            return 0

    cdef double gain(self, i32 j) noexcept nogil:
        return self.toggled_value(j, self.size) - self.value

    cdef double loss(self, i32 j) noexcept nogil:
        return self.value - self.toggled_value(j, self.size)

    cdef void enter(self, i32 j) noexcept nogil:
        self.change(j, self.size - 1)

    cdef void leave(self, i32 j) noexcept nogil:
        self.change(j, self.size + 1)

    cdef void change(self, i32 j, i32 old_size) noexcept nogil:
        self.value = self.toggled_value(j, old_size)
        toggle(&self.rising[0], old_size, j)
        self.last_asked = NO_ITEM

    cdef void forget(self) noexcept nogil:
        self.last_asked = NO_ITEM

    cdef void load(self, const i32* items, i32 n) noexcept nogil:
        cdef i32 i
        self.clear()
        for i in range(n):
            self.members[i] = items[i]
            self.place[items[i]] = i
            toggle(&self.rising[0], i, items[i])
        self.size, self.value = n, self.call(NO_ITEM, n)


cdef inline i32 toggle(i64* rising, i32 size, i32 j) noexcept nogil:
    """Insert j into a rising array, or delete it. Returns the new size."""
    cdef i32 place = size
    while place and rising[place - 1] > j:
        place -= 1
    if place and rising[place - 1] == j:
        memmove(rising + place - 1, rising + place, (size - place) * sizeof(i64))
        return size - 1
    memmove(rising + place + 1, rising + place, (size - place) * sizeof(i64))
    rising[place] = j
    return size + 1


@cython.final
cdef class StepOracle(UserOracle):
    """Keeps a state that the user's steps update. `take` answers the value lost."""

    cdef Step ask, put, take
    cdef u8[::1] state, empty_state

    def __init__(self, function, size_t gain, size_t add, size_t remove):
        super().__init__(function)
        self.ask, self.put, self.take = <Step>gain, <Step>add, <Step>remove
        self.empty_state = np.append(function.state.view(np.uint8), np.uint8(0))
        self.state = np.array(self.empty_state)

    cdef inline double step(self, Step step, i32 j) noexcept nogil:
        cdef double change
        if self.failed:
            return 0
        self.work += WORK_PER_STEP
        change = step(&self.state[0], j)
        if self.is_valid(change) and fabs(self.value) < self.limit:
            return change
        with gil:
            self.fail(j, step == self.take)
        return 0

    cdef void fail(self, i32 j, bint removing) noexcept:
        self.failed = True
        try:
            others = [k for k in np.asarray(self.members)[:self.size].tolist() if k != j]
            self.function.explain_step(others, j, removing)
        except BaseException as error:
            self.error = error

    cdef double gain(self, i32 j) noexcept nogil:
        return self.step(self.ask, j)

    cdef double loss(self, i32 j) noexcept nogil:
        cdef double loss
        if self.take == NULL:
            return Oracle.loss(self, j)
        loss = self.step(self.take, j)
        self.step(self.put, j)
        return loss

    cdef void enter(self, i32 j) noexcept nogil:
        self.value += self.step(self.ask, j)
        self.step(self.put, j)

    cdef void leave(self, i32 j) noexcept nogil:
        if self.take == NULL:
            self.load(&self.members[0], self.size)
        else:
            self.value -= self.step(self.take, j)

    cdef void forget(self) noexcept nogil:
        """Copying is exact, so only a long state of whole numbers is emptied by removals."""
        cdef i32 i
        if self.take != NULL and self.integral and self.state.shape[0] > 1000 * <i64>self.size:
            for i in range(self.size):
                self.step(self.take, self.members[i])
        else:
            memcpy(&self.state[0], &self.empty_state[0], self.state.shape[0])
            self.work += self.state.shape[0] // 32
