"""santa-fast run."""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from santa_fast.cli import flags
from santa_fast.cli.console import Exit, complain, print_json, say

if TYPE_CHECKING:
    from santa_fast.experiments import Results

SUMMARY = "run a grid of instances, methods, options and seeds"
EXAMPLES = """\
a spec:
  seeds = [0, 1, 2]
  methods = ["auto", "lp-rounding"]

  [[instances]]
  generator = ["few", "sparse"]
  size = [20, 100]

run it; the same command resumes after an interruption or a change:
  santa-fast run experiment.toml --out results"""
FAILURES_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SPEC --out DIR [flags]"
    parser.add_argument("spec", metavar="SPEC", help="a TOML file")
    parser.add_argument(
        "-o", "--out", required=True, metavar="DIR", help="for results.csv, a summary and plots"
    )
    parser.add_argument(
        "--workers", type=int, metavar="N", help="cores of this machine to use (default: all)"
    )
    parser.add_argument(
        "--dask", metavar="local|ADDRESS", help="run on a new local Dask cluster, or a running one"
    )
    parser.add_argument(
        "--retry-failed",
        action="store_true",
        help="repeat the runs that raised, timed out, crashed or were rejected",
    )
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a bar on standard error (default: on a terminal)",
    )
    parser.add_argument("--no-plots", action="store_true", help="draw no pictures")
    flags.add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    from santa_fast import experiments  # the other commands should not pay for it

    saved = Path(arguments.out, "results.csv")
    try:
        results = experiments.run(
            arguments.spec,
            arguments.out,
            workers=arguments.workers,
            dask=arguments.dask,
            retry_failed=arguments.retry_failed,
            progress=sys.stderr.isatty() if arguments.progress is None else arguments.progress,
        )
    except KeyboardInterrupt:
        message = f"interrupted; finished runs are in {saved}, and the same command resumes"
        complain(message)
        if arguments.json:
            print_json({"status": "interrupted", "error": message})
        return Exit.INTERRUPTED
    if not arguments.no_plots and any(row.solved for row in results.rows):
        _draw(results, saved.parent)
    statuses = Counter(row.status for row in results.rows)
    if arguments.json:
        summary = [line._asdict() for line in results.summary()]
        counts = {"runs": len(results.rows), "reused": results.reused, "statuses": statuses}
        print_json({"status": "done", **counts, "summary": summary})
    else:
        tally = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
        total = f"{len(results.rows)} runs in {saved} ({results.reused} reused): {tally}"
        say(str(results), "", total)
    _list_failures(results)
    return Exit.NOT_VERIFIED if statuses["rejected"] else Exit.DONE


def _draw(results: Results, folder: Path) -> None:
    from santa_fast.experiments.report import save_pictures

    try:
        save_pictures(results, folder)
    except ModuleNotFoundError as error:
        complain(f"note: no plots were drawn: {error}")


def _list_failures(results: Results) -> None:
    failures = [row for row in results.rows if row.failed]
    for row in failures[:FAILURES_SHOWN]:
        complain(f"{row.status}: {row.label} on {row.instance}, seed {row.seed}: {row.reason}")
    if failures:
        complain(f"{len(failures)} of the runs failed; --retry-failed repeats them")
