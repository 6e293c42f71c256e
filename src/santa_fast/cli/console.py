"""What commands print, where they may write, and how they end."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import Any

from santa_fast.model.errors import InvalidOption
from santa_fast.model.printing import one_line


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2  # as argparse has it
    INFEASIBLE = 3
    NOT_VERIFIED = 4
    UNDECIDED = 5
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def say_lines(*lines: str) -> None:
    """Names and notes come from files, and must neither forge a line nor steer the terminal."""
    print("\n".join(map(one_line, lines)))


def say(*blocks: str) -> None:
    """For text that is already laid out, such as a table, whose own line breaks are kept."""
    say_lines(*"\n".join(blocks).split("\n"))


def complain(message: str, *notes: str) -> None:
    print("santa-fast:", "\n".join(map(one_line, (message, *notes))), file=sys.stderr)


def print_json(fields: Mapping[str, Any]) -> None:
    print(json.dumps(fields, allow_nan=False))


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[object]) -> None:
    """Fail before the work starts, and never write over an input or another output."""
    taken = {os.path.realpath(path) for path in inputs if isinstance(path, str)}
    for path in filter(None, outputs):
        real = os.path.realpath(path)
        if real in taken:
            raise InvalidOption(f"{path} is already read or written here; choose another name")
        if os.path.isdir(real):
            raise InvalidOption(f"{path} is a folder; name a file")
        if not os.path.isdir(os.path.dirname(real)):
            raise InvalidOption(f"{path}: its folder does not exist")
        if not os.access(real if os.path.exists(real) else os.path.dirname(real), os.W_OK):
            raise InvalidOption(f"{path}: there is no permission to write it")
        taken.add(real)
