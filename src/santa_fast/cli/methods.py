"""santa-fast methods."""

from __future__ import annotations

import argparse
from typing import Any

from santa_fast.cli import flags
from santa_fast.cli.console import Exit, print_json, say_lines
from santa_fast.methods import METHODS

SUMMARY = "list the methods and what each proves"
EXAMPLES = """\
see which methods can take an instance, and why the others cannot:
  santa-fast methods estate.csv"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [FILE] [flags]"
    parser.add_argument("instance", nargs="?", metavar="FILE", help=flags.INSTANCE_HELP)
    flags.add_json_flag(parser)
    flags.add_instance_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    instance = flags.read_instance(arguments) if arguments.instance else None
    listing: dict[str, dict[str, Any]] = {}
    lines = []
    for name, method in METHODS.items():
        objection = None if instance is None else method.objection(instance)
        listing[name] = {
            "instances": method.instances,
            "ratio": method.ratio,
            "source": method.source,
            "limits": sorted(method.limits),
            "objectives": method.objectives,
            "chores": method.takes_chores,
        } | ({} if instance is None else {"objection": objection})
        lines.append(
            f"{name:<21}{method.instances}; proved ratio: {method.ratio} ({method.source})"
        )
        if instance is not None:
            lines.append(f"{'':<21}{f'does not apply: it {objection}' if objection else 'applies'}")
    if arguments.json:
        print_json(listing)
    else:
        say_lines(*lines)
    return Exit.DONE
