"""Share the threads among tasks, in rounds.

In a round each chosen task gets a slice of the budget, on one thread or on several. Tasks see each
other's results only between rounds, in a fixed order, so a run limited by work alone is repeatable.
"""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence

from santa_fast._core.budget import Budget
from santa_fast._core.threads import side_by_side
from santa_fast._run.record import Record


class Task(ABC):
    """A resumable job. Beside other tasks, its `work` must change only the task itself."""

    phase: str

    def __init__(self, run: Record) -> None:
        effort = run.parameters.effort
        self.grace = effort.grace_work + effort.grace_per_pair * run.n_pairs
        self.spent = self.spent_at_last_gain = 0.0
        self.virtual_time = 0.0  # work over weight; the least goes next
        self.threads = 1  # granted for this round
        self.counters: Counter[str] = Counter()  # for the run's statistics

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
        """Hand results to the run, on the calling thread. True if they improved it."""

    @property
    def freshness(self) -> float:
        """1 after a gain, falling towards 0 as the work since then outgrows the work before."""
        return (self.spent_at_last_gain + self.grace) / (self.spent + self.grace)


def run_rounds(
    run: Record,
    tasks: Sequence[Task],
    budget: Budget,
    done: Callable[[], bool],
    threads: int | None = None,
) -> None:
    effort, is_timed = run.parameters.effort, run.settings.goes_by_clock
    threads = threads or run.settings.threads
    least = max(effort.least_slice, effort.slice_per_pair * run.n_pairs)
    while not (done() or budget.exhausted) and (chosen := _choose(tasks, threads)):
        size = max(min(int(effort.slice_share * budget.work), effort.most_slice), least)
        seconds = size / effort.work_per_second
        piece = budget.part(seconds=seconds) if is_timed else budget.part(size)
        chosen = chosen if size >= effort.least_threaded_slice else chosen[:1]
        costs = side_by_side(_measured, chosen, piece)
        # A step that cannot be cut short may overrun its slice, and is charged for that.
        works = [max(size, int(t * effort.work_per_second) if is_timed else w) for t, w in costs]
        budget.charge(max(works))
        for task, (seconds, _), work in zip(chosen, costs, works, strict=True):
            task.spent += work * task.threads
            if not task.can_wait:
                task.virtual_time += work * task.threads / (task.weight() or effort.least_weight)
            run.add_seconds(task.phase, seconds)
            while task.counters:
                run.count(*task.counters.popitem())
            if task.deliver():
                task.spent_at_last_gain = task.spent
        run.report()


def _choose(tasks: Sequence[Task], threads: int) -> list[Task]:
    """Weighted fair queueing: the tasks that have had least, for their weights, go next."""
    waiting = [task for task in tasks if task.weight() > 0]
    waiting.sort(key=lambda task: (task.can_wait, task.virtual_time))
    chosen = []
    for task in waiting:
        if threads:
            task.threads = min(task.useful_threads, threads)
            threads -= task.threads
            chosen.append(task)
    for task in tasks if waiting else ():
        # A task saves up nothing while it has nothing to do.
        task.virtual_time = max(task.virtual_time, waiting[0].virtual_time)
    return chosen


def _measured(task: Task, budget: Budget) -> tuple[float, int]:
    started = time.perf_counter()
    task.work(budget)
    return time.perf_counter() - started, budget.work
