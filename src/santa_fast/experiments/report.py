"""The summary and the pictures, as files beside the results."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from santa_fast.experiments import plots
from santa_fast.experiments.folder import PICTURES, SUMMARY
from santa_fast.experiments.results import Results
from santa_fast.experiments.rows import encoded
from santa_fast.experiments.summary import Summary
from santa_fast.io.atomic import replacing
from santa_fast.model.extras import require

# In the order of `PICTURES`.
DRAWINGS: tuple[Callable[..., object], ...] = (
    plots.plot_quality,
    plots.plot_time,
    partial(plots.plot_profile, measure="seconds"),
    partial(plots.plot_profile, measure="value"),
)
DOTS_AN_INCH = 130


def discard_reports(folder: Path) -> None:
    """So that a report on other rows is never found beside the results."""
    for name in (SUMMARY, *PICTURES):
        (folder / name).unlink(missing_ok=True)


def save_summary(results: Results, folder: Path) -> None:
    """A line for each method, and then one for each method and family."""
    with replacing(folder / SUMMARY) as file:
        file.write(encoded([Summary._fields, *results.summary(), *results.summary(by_family=True)]))


def save_pictures(results: Results, folder: Path) -> None:
    for name, draw in zip(PICTURES, DRAWINGS, strict=True):
        # A bare figure needs no display, and leaves pyplot's state alone.
        figure = require("matplotlib.figure", "plot").Figure(layout="constrained")
        figure.set_size_inches(plots.figure_size(results))
        draw(results, ax=figure.add_subplot())
        with replacing(folder / name) as file:
            figure.savefig(file, format="png", dpi=DOTS_AN_INCH)
