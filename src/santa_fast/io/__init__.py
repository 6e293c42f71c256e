"""Instances and results in files: spreadsheets, bids, arrays, and our own format."""

from santa_fast.io.fairpyx import fairpyx_max_min
from santa_fast.io.reading import read
from santa_fast.io.source import FileNotice
from santa_fast.io.writing import write

__all__ = ["FileNotice", "fairpyx_max_min", "read", "write"]
__dir__ = __all__.copy
