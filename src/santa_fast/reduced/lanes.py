"""Run a kernel on several threads, each on a lane of its own. No thread outlives the call."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from threading import Thread
from typing import TypeVar

from santa_fast._core.budget import Budget

Lane = TypeVar("Lane")
Answer = TypeVar("Answer")

PAIRS_PER_LANE = 50_000


def lanes_for(n_pairs: int, threads: int) -> int:
    """How many lanes a pass is worth, given what it costs to start a thread."""
    return max(min(threads, n_pairs // PAIRS_PER_LANE), 1)


def ranges(count: int, n_lanes: int) -> list[tuple[int, int]]:
    return list(pairwise(count * lane // n_lanes for lane in range(n_lanes + 1)))


def side_by_side(
    job: Callable[[Lane, Budget], Answer],
    lanes: Sequence[Lane],
    budget: Budget,
    threads: int | None = None,
) -> list[Answer]:
    """The job's answer for each lane. Each thread may spend the whole budget, and the busiest
    is charged. An error in one, Ctrl-C included, cancels the budget and reaches the caller."""
    count = min(threads or len(lanes), len(lanes))
    if count <= 1:
        return [job(lane, budget) for lane in lanes]
    parts = [budget.part() for _ in range(count)]
    answers: dict[int, Answer] = {}
    errors: list[BaseException] = []

    def work(thread: int) -> None:
        try:
            for position in range(thread, len(lanes), count):
                answers[position] = job(lanes[position], parts[thread])
        except BaseException as error:
            errors.append(error)
            budget.cancel()

    started, ours = [], [0]
    try:
        for thread in range(1, count):
            worker = Thread(target=work, args=(thread,))
            try:
                worker.start()
                started.append(worker)
            except RuntimeError:  # the system has no thread to spare
                ours.append(thread)
        for thread in ours:
            work(thread)
        for worker in started:
            worker.join()
    except BaseException:
        budget.cancel()
        for worker in started:
            worker.join()
        raise
    if errors:
        raise errors[0]
    budget.charge(max(part.work for part in parts))
    return [answers[position] for position in range(len(lanes))]
