"""The assignment LP and the configuration LP. This is the only package that talks to HiGHS."""

from santa_fast.relaxations.bounding import Bound, bound
from santa_fast.relaxations.configurations import Configurations
from santa_fast.relaxations.estimate import Interval, optimum_interval

__all__ = ["Bound", "Configurations", "Interval", "bound", "optimum_interval"]
