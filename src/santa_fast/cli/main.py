"""Parse the command line, run the command, and turn errors into messages."""

from __future__ import annotations

import argparse
import csv
import sys
from collections.abc import Sequence

from santa_fast.model.errors import InvalidInstance, SantaError
from santa_fast.model.instance import Instance
from santa_fast.model.result import Result, show
from santa_fast.solving import solve

BAD_INPUT = 2


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="santa-fast", description="Max-min fair allocation.")
    command = parser.add_subparsers(required=True).add_parser("solve", help="divide the items")
    command.add_argument("file", help="a CSV table: item names on top, a row for each player")
    arguments = parser.parse_args(argv)
    try:
        print(describe(solve(read_table(arguments.file))))
    except (SantaError, OSError, UnicodeError) as error:
        print(f"santa-fast: {error}", file=sys.stderr)
        return BAD_INPUT
    return 0


def read_table(path: str) -> Instance:
    with open(path, newline="", encoding="utf-8-sig") as file:
        header, *rows = [row for row in csv.reader(file) if row] or [[]]
    values = [[_number(cell, row[0]) for cell in row[1:]] for row in rows]
    return Instance(values, players=[row[0] for row in rows], items=header[1:])


def _number(cell: str, player: str) -> float:
    try:
        return int(cell) if cell.strip().lstrip("-").isdigit() else float(cell)
    except ValueError:
        raise InvalidInstance(f"player {player!r}: {cell!r} is not a number") from None


def describe(result: Result) -> str:
    lines = [
        f"{player} ({show(utility)}): {', '.join(map(str, bundle)) or 'nothing'}"
        for (player, bundle), utility in zip(
            result.bundles.items(), result.utilities.tolist(), strict=True
        )
    ]
    summary = f"value {show(result.value)}, upper bound {show(result.upper_bound)}"
    return "\n".join([*lines, f"{summary}, gap {result.gap:.2%} ({result.status})"])
