"""Run a kernel on several threads, each with its own share. No work outlives the call."""

from __future__ import annotations

from _thread import allocate_lock, start_new_thread
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, TypeVar

from santa_fast._core.budget import Budget

Argument = TypeVar("Argument")
Answer = TypeVar("Answer")
Other = TypeVar("Other")

PAIRS_PER_THREAD = 50_000


def threads_for(n_pairs: int, threads: int) -> int:
    """How many threads a pass is worth, given what it costs to start a thread."""
    return max(min(threads, n_pairs // PAIRS_PER_THREAD), 1)


def ranges(count: int, n_ranges: int) -> list[tuple[int, int]]:
    return list(pairwise(count * k // n_ranges for k in range(n_ranges + 1)))


def side_by_side(
    job: Callable[[Argument, Budget], Answer],
    arguments: Sequence[Argument],
    budget: Budget,
    threads: int | None = None,
) -> list[Answer]:
    """The job's answer for each argument. Each thread may spend the whole budget, and the
    busiest is charged. An error in one, Ctrl-C included, cancels the budget and reaches the caller.
    The calling thread does the share of any that fails to start."""
    count = min(threads or len(arguments), len(arguments))
    if count <= 1:
        return [job(argument, budget) for argument in arguments]
    parts = [budget.part() for _ in range(count)]
    answers: dict[int, Answer] = {}
    errors: list[BaseException | None] = [None] * count
    locks, is_taken = [allocate_lock() for _ in parts], [False] * count

    def work(share: int) -> None:
        """Do one thread's share, or wait for whoever has taken it."""
        with locks[share]:
            if is_taken[share]:
                return
            is_taken[share] = True
            try:
                for position in range(share, len(arguments), count):
                    answers[position] = job(arguments[position], parts[share])
            except BaseException as error:
                errors[share] = error
                budget.cancel()

    try:
        for share in range(1, count):
            # `Thread.start` would wait for the thread, and for ever if it died for lack of memory.
            with suppress(RuntimeError):
                start_new_thread(work, (share,))
        for share in range(count):
            work(share)
    except BaseException:
        budget.cancel()
        for share in range(count):
            with locks[share]:
                is_taken[share] = True
        raise
    for failure in filter(None, errors):
        raise failure
    budget.charge(max(part.work for part in parts))
    return [answers[position] for position in range(len(arguments))]


def together(
    one: Callable[[Budget], Answer], other: Callable[[Budget], Other], budget: Budget, threads: int
) -> tuple[Answer, Other]:
    """Two different jobs side by side. The first runs on the calling thread."""
    jobs: list[Callable[[Budget], Any]] = [one, other]
    first, second = side_by_side(lambda job, part: job(part), jobs, budget, threads)
    return first, second
