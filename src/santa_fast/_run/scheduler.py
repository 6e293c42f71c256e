"""Share the threads among tasks, in rounds.

In a round each chosen task gets a slice of the budget, on one thread or on several. Tasks see each
other's results only between rounds, in a fixed order, so a run limited by work alone is repeatable.
"""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from santa_fast._core.budget import Budget
from santa_fast._core.threads import side_by_side
from santa_fast._run.run import Run

WORK_PER_SECOND = 4e8  # roughly, on a slow core; it only sizes slices and plans
SMALLEST_SLICE = 200_000
LARGEST_SLICE = 10_000_000
SLICE_PER_PAIR = 8
# Below this a slice is over before a thread could start.
SMALLEST_THREADED_SLICE = 600_000


class Task(ABC):
    """A resumable job. Only `work` runs off the main thread, and it must not change the run."""

    phase: str

    def __init__(self, run: Run) -> None:
        self.run = run
        self.spent = self.spent_at_last_gain = 0
        self.turn = 0.0
        self.threads = 1  # granted for this round

    @property
    def useful_threads(self) -> int:
        return 1

    @property
    def can_wait(self) -> bool:
        """Whether it should get only the threads that no other task can use, and for nothing."""
        return False

    @abstractmethod
    def weight(self) -> float:
        """The task's claim on the threads; 0 while it has nothing to do."""

    @abstractmethod
    def work(self, budget: Budget) -> None: ...

    @abstractmethod
    def deliver(self) -> bool:
        """Hand results to the run. True if they improved it."""

    @property
    def freshness(self) -> float:
        """1 after a gain, falling towards 0 as the work since then outgrows the work before."""
        grace = 5_000_000 + 1000 * self.run.problem.n_pairs
        return (self.spent_at_last_gain + grace) / (self.spent + grace)


def run_rounds(run: Run, tasks: Sequence[Task], budget: Budget, done: Callable[[], bool]) -> None:
    smallest = max(SMALLEST_SLICE, SLICE_PER_PAIR * run.problem.n_pairs)
    while not (done() or budget.exhausted) and (chosen := _choose(tasks, run.settings.threads)):
        size = max(min(budget.work // 8, LARGEST_SLICE), smallest)
        if run.settings.time_limit is None:
            piece = budget.part(work=size)
        else:
            piece = budget.part(seconds=size / WORK_PER_SECOND)
        if size >= SMALLEST_THREADED_SLICE:
            seconds = side_by_side(_timed, chosen, piece)
        else:
            chosen = chosen[:1]
            seconds = [_timed(chosen[0], piece)]
        budget.charge(size)
        for task, spent in zip(chosen, seconds, strict=True):
            task.spent += size * task.threads
            task.turn += (not task.can_wait) * size * task.threads / max(task.weight(), 1e-3)
            run.add_seconds(task.phase, spent)
            if task.deliver():
                task.spent_at_last_gain = task.spent
        run.report()


def _choose(tasks: Sequence[Task], threads: int) -> list[Task]:
    """Stride scheduling: the tasks that have had least, for their weights, go next."""
    waiting = [task for task in tasks if task.weight() > 0]
    waiting.sort(key=lambda task: (task.can_wait, task.turn))
    chosen = []
    for task in waiting:
        if threads:
            task.threads = min(task.useful_threads, threads)
            threads -= task.threads
            chosen.append(task)
    for task in tasks:
        # A task saves up no turns while it has nothing to do.
        task.turn = max(task.turn, waiting[0].turn if waiting else 0)
    return chosen


def _timed(task: Task, budget: Budget) -> float:
    started = time.perf_counter()
    task.work(budget)
    return time.perf_counter() - started
