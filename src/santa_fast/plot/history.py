"""The value and the bound over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from santa_fast.model.errors import InvalidOption
from santa_fast.model.result import Result, show_gap
from santa_fast.plot.style import (
    BLUE,
    PALE_BLUE,
    VERMILION,
    axes_or_new,
    legend_above,
    measure,
    value_and_bound,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SPAN_FOR_LOG_TIME = 30


def progress(result: Result, *, ax: Axes | None = None) -> Axes:
    """The value rising and the upper bound falling, with the gap between them shaded."""
    trace = result.stats.trace
    if not trace:
        raise InvalidOption("this result has no record of its progress")
    ending = trace[-1]._replace(seconds=max(result.stats.seconds, trace[-1].seconds))
    seconds, values, bounds = np.array([*trace, ending], float).T
    ax = axes_or_new(ax)
    value, bound = value_and_bound(result)
    for series, colour, name in ((values, BLUE, value), (bounds, VERMILION, bound)):
        ax.step(seconds, series, where="post", color=colour, label=name, marker=".", markevery=[-1])
    gap = f"gap {show_gap(result.value, result.upper_bound)}"
    ax.fill_between(seconds, values, bounds, step="post", color=PALE_BLUE, alpha=0.5, label=gap)
    if seconds[-1] > SPAN_FOR_LOG_TIME * seconds[0] > 0:
        ax.set_xscale("log")
    # A first bound can be many times the last, and would flatten all that follows.
    ceiling = 2 * bounds[-1] - min(values[0], 0)
    if bounds[0] > ceiling > bounds[-1]:
        ax.set_ylim(values[0] - 0.05 * (ceiling - values[0]), ceiling)
    ax.set(xlabel="seconds", ylabel=f"least {measure(result)}")
    legend_above(ax)
    return ax
