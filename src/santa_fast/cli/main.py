"""Parse the command line, run the command, and turn errors into messages and exit codes."""

from __future__ import annotations

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from santa_fast._version import __version__
from santa_fast.cli import bound, convert, generate, methods, plot, run, solve, verify
from santa_fast.cli.console import Exit, complain, print_json
from santa_fast.io import FileNotice
from santa_fast.model.errors import Infeasible, SantaError, Undecided, VerificationError
from santa_fast.model.printing import one_line

# Each has SUMMARY, EXAMPLES, add_arguments(parser) and run(arguments).
COMMANDS = {
    "solve": solve,
    "verify": verify,
    "bound": bound,
    "convert": convert,
    "generate": generate,
    "methods": methods,
    "plot": plot,
    "run": run,
}
DESCRIPTION = """\
Give indivisible items to players so that the worst-off player is as well off as possible,
with a proof of how far from the best the answer can be."""
EPILOG = """\
to begin, save a table with a row for each player and a column for each item:
  heir,cottage,piano,car
  Ada,380,170,90
  Ben,420,20,190
and run: santa-fast solve estate.csv

exit codes: 0 done, 2 bad input, 3 the limits cannot be met, 4 verification failed,
5 the floor or the groups were neither met nor refuted, 130 interrupted.
For a command's flags, run: santa-fast COMMAND --help"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(one_line(message))  # it repeats stray arguments, which may be file names


def build_parser() -> argparse.ArgumentParser:
    # An abbreviated flag would stop working as soon as a similar one was added.
    style: Any = {"allow_abbrev": False, "formatter_class": argparse.RawDescriptionHelpFormatter}
    parser = _Parser("santa-fast", description=DESCRIPTION, epilog=EPILOG, **style)
    parser.add_argument("--version", action="version", version=f"santa-fast {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, command in COMMANDS.items():
        summary = command.SUMMARY
        subparser = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=command.EXAMPLES,
            **style,
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    argv = sys.argv[1:] if argv is None else list(argv)
    if not argv:
        build_parser().print_help(sys.stderr)
        return Exit.BAD_INPUT
    arguments = build_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", FileNotice)
            warnings.showwarning = lambda message, *_, **__: complain(f"note: {message}")
            code: int = arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # as after `| head`; Python would complain again on its way out
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.BROKEN_PIPE
    except (SantaError, OSError, ImportError, MemoryError, KeyboardInterrupt) as error:
        code, status, message = _outcome(error)
        complain(message, *getattr(error, "__notes__", ()))
        if getattr(arguments, "json", False):
            print_json({"status": status, "error": message})
    return code


def _outcome(error: BaseException) -> tuple[Exit, str, str]:
    if isinstance(error, KeyboardInterrupt):
        return Exit.INTERRUPTED, "interrupted", "interrupted before there was anything to report"
    if isinstance(error, Infeasible):
        return Exit.INFEASIBLE, "infeasible", f"the limits cannot be met: {error}"
    if isinstance(error, Undecided):
        return Exit.UNDECIDED, "undecided", f"{error}; a longer --time-limit may decide it"
    if isinstance(error, VerificationError):
        return Exit.NOT_VERIFIED, "rejected", f"verification failed: {error}"
    if isinstance(error, MemoryError):
        return Exit.FAILED, "error", "there is not enough memory"
    if isinstance(error, ImportError):
        return Exit.FAILED, "error", str(error)
    if isinstance(error, OSError) and error.filename:
        return Exit.BAD_INPUT, "error", f"{error.filename}: {error.strerror}"
    return Exit.BAD_INPUT, "error", str(error)
