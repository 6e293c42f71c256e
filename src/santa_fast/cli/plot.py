"""santa-fast plot."""

from __future__ import annotations

import argparse
from pathlib import Path

from santa_fast import plot
from santa_fast.cli import flags
from santa_fast.cli.alignment import aligned
from santa_fast.cli.console import Exit, check_outputs
from santa_fast.io import read
from santa_fast.io.atomic import replacing
from santa_fast.model.errors import InvalidOption
from santa_fast.model.extras import require
from santa_fast.model.result import Result

SUMMARY = "draw a saved result"
EXAMPLES = """\
  santa-fast plot result.json --output utilities.png
  santa-fast plot result.json --kind bundles --instance estate.csv --output bundles.svg

a tree needs a traced run:
  santa-fast solve small.json --method alternating-tree --option trace=true --output traced.json
  santa-fast plot traced.json --kind tree --output tree.png"""
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
DOTS_AN_INCH = 150


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s RESULT --output PICTURE [flags]"
    parser.add_argument("result", metavar="RESULT", help="a .json or .npz file that solve saved")
    parser.add_argument(
        "-o", "--output", required=True, metavar="PICTURE", help=", ".join(PICTURE_SUFFIXES)
    )
    parser.add_argument(
        "--kind",
        choices=("utilities", "progress", "bundles", "tradeoff", "tree"),
        default="utilities",
        help="utilities against value and bound (the default); value and bound over time; "
        "who gets what; the best total against the floor; or an alternating tree",
    )
    parser.add_argument(
        "--instance", metavar="FILE", help="the values; bundles and tradeoff need them"
    )
    parser.add_argument("--step", type=int, metavar="N", help="of a tree (default: its largest)")
    flags.add_instance_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    suffix = Path(arguments.output).suffix.lower()
    if suffix not in PICTURE_SUFFIXES:
        raise InvalidOption(f"{arguments.output} must end in {', '.join(PICTURE_SUFFIXES)}")
    if arguments.kind in ("bundles", "tradeoff") and not arguments.instance:
        raise InvalidOption(f"--kind {arguments.kind} needs the values: pass --instance FILE")
    check_outputs([arguments.output], [arguments.result, *flags.input_files(arguments)])
    result = read(arguments.result)
    if not isinstance(result, Result):
        raise InvalidOption(f"{arguments.result} is not a result; save one with solve -o FILE.json")
    # A bare figure needs no display, and leaves pyplot's state alone.
    figure = require("matplotlib.figure", "plot").Figure(figsize=(7, 4), layout="constrained")
    ax = figure.add_subplot()
    if arguments.kind == "bundles":
        instance = flags.read_instance(arguments)
        figure.set_figheight(plot.shares.height_for(instance.n_players))
        plot.bundles(aligned(result, instance), instance, ax=ax)
    elif arguments.kind == "tradeoff":
        instance = flags.read_instance(arguments)
        plot.tradeoff(aligned(result, instance), instance, ax=ax)
    elif arguments.kind == "tree":
        figure.set_size_inches(9, 6)
        plot.tree(result, step=arguments.step, ax=ax)
    else:
        getattr(plot, arguments.kind)(result, ax=ax)
    with replacing(arguments.output) as file:
        figure.savefig(file, format=suffix[1:], dpi=DOTS_AN_INCH)
    return Exit.DONE
