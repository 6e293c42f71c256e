from enum import IntEnum
from typing import Any

__all__ = ["Status"]
__pyx_capi__: dict[str, Any]

class Status(IntEnum):
    OK = 0
    INFEASIBLE = 1
    LIMIT_REACHED = 2
    BAD_POINTER = -1
    BAD_SIZE = -2
    BAD_GRAPH = -3
    BAD_NUMBER = -4
    BAD_START = -5
    NO_MEMORY = -6
    INTERRUPTED = -7
    FAILED = -8

def describe(status: int) -> str: ...
