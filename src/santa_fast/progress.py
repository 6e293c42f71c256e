"""Progress lines on standard error."""

from __future__ import annotations

import sys

from santa_fast.model.direction import direction
from santa_fast.model.printing import show
from santa_fast.model.result import Progress, show_gap

SECONDS_BETWEEN_LINES = 0.2


class ProgressPrinter:
    """An observer that prints the time, value, bound and gap, at most five times a second."""

    def __init__(self, chores: bool = False) -> None:
        self._words = direction(chores)
        self._printed: Progress | None = None

    def __call__(self, progress: Progress) -> None:
        if self._printed is None:
            header = f"{'seconds':>9} {'value':>18} {self._words.bound:>18} {'gap':>8}"
            print(header, file=sys.stderr)
        if (
            self._printed is None
            or progress.seconds > self._printed.seconds + SECONDS_BETWEEN_LINES
        ):
            self.print(progress)

    def print(self, progress: Progress) -> None:
        if progress != self._printed:
            self._printed = progress
            seconds, value, bound = progress
            gap = show_gap(progress.lower_bound, progress.upper_bound)
            line = f"{seconds:9.2f} {show(value):>18} {self._words.show_bound(bound):>18} {gap:>8}"
            print(line, file=sys.stderr, flush=True)
