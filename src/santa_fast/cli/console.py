"""What commands print, where they may write, and how they end."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import Any

from santa_fast.model.errors import InvalidOption

CONTROL_CHARACTERS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2  # as argparse has it
    INFEASIBLE = 3
    NOT_VERIFIED = 4
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def _harmless(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    return CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], text)


def say(*lines: str) -> None:
    print(_harmless("\n".join(lines)))


def complain(message: str) -> None:
    print(f"santa-fast: {_harmless(message)}", file=sys.stderr)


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
