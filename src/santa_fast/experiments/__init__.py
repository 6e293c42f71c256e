"""Grids of instances, methods, options and seeds: run, verified, saved, resumed and compared."""

from santa_fast.experiments.plots import plot_profile, plot_quality, plot_time
from santa_fast.experiments.results import Results, load
from santa_fast.experiments.rows import Row
from santa_fast.experiments.running import run
from santa_fast.experiments.summary import Summary

__all__ = ["Results", "Row", "Summary", "load", "plot_profile", "plot_quality", "plot_time", "run"]
__dir__ = __all__.copy
