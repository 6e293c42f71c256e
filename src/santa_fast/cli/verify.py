"""santa-fast verify."""

from __future__ import annotations

import argparse
from typing import Any

from santa_fast.cli import flags
from santa_fast.cli.alignment import aligned, allocation_of
from santa_fast.cli.console import Exit, print_json, say
from santa_fast.io import read
from santa_fast.io.loading import note_in
from santa_fast.model.certificate import Certificate
from santa_fast.model.errors import InvalidInstance, InvalidOption, SantaError, VerificationError
from santa_fast.model.instance import Instance
from santa_fast.model.result import Result, relative_gap, show
from santa_fast.verification.allocation import check_allocation
from santa_fast.verification.verify import proved_bound, verify

SUMMARY = "check a saved result from scratch"
EXAMPLES = """\
  santa-fast verify estate.csv result.json

Give the limits that solve was given, or the file that its --save-instance wrote.
A spreadsheet or assignments.json holds no proof, so only its limits and value are checked."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE RESULT [flags]"
    parser.add_argument("instance", metavar="FILE", help=flags.INSTANCE_HELP)
    parser.add_argument("result", metavar="RESULT", help="a file that solve or bound saved")
    flags.add_json_flag(parser)
    flags.add_instance_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    saved = read(arguments.result)
    if isinstance(saved, Instance):
        raise InvalidOption(f"{arguments.result} holds values, where a result is expected")
    remarks = []
    note = None if isinstance(saved, dict) else note_in(arguments.result)
    if note and flags.reading_note(arguments) is None and not _is_own_file(arguments.instance):
        remarks.append(f"{arguments.result} notes that {note}; these flags were not given here.")
    try:
        value, bound = _checked(flags.read_instance(arguments), saved)
    except SantaError as error:
        if note and note != flags.reading_note(arguments):
            error.add_note(f"{arguments.result} notes that {note}")
        raise
    gap = None if value is None or bound is None else relative_gap(value, bound)
    if arguments.json:
        print_json({"status": "verified", "value": value, "upper_bound": bound, "gap": gap})
    else:
        say(*_report(saved, value, bound, gap), *remarks)
    return Exit.DONE


def _is_own_file(path: str) -> bool:
    return path.lower().endswith((".json", ".npz"))


def _checked(instance: Instance, saved: Any) -> tuple[float | None, float | None]:
    """The value and the bound that hold up, as far as the file has them."""
    if isinstance(saved, Result):
        proved = verify(instance, aligned(saved, instance))
        return proved.value, proved.upper_bound
    if isinstance(saved, Certificate):
        return None, proved_bound(instance, saved)
    try:
        utilities, _ = check_allocation(instance, allocation_of(saved, instance))
    except InvalidInstance as error:
        raise VerificationError(str(error)) from None
    levels = utilities if instance.entitlements is None else utilities / instance.entitlements
    return levels.min().item(), None


def _report(saved: Any, value: float | None, bound: float | None, gap: float | None) -> list[str]:
    lines = []
    if value is not None:
        lines.append(f"verified: the allocation meets every limit, and its value is {show(value)}")
    if bound is None:
        return [*lines, "The file holds no proof of a bound; a .json result would."]
    lines.append(f"verified: no allocation has a value above {show(bound)}")
    if gap is not None:
        lines[-1] += f" (gap {gap:.2%})" if gap else ", so this value is optimal"
    if isinstance(saved, Result) and saved.upper_bound < bound:
        lines.append(
            f"The result's tighter bound {show(saved.upper_bound)} comes from "
            f"{saved.bound_source}, which leaves no proof to check."
        )
    return lines
