"""santa-fast verify."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from santa_fast.cli import flags
from santa_fast.cli.alignment import aligned, allocation_of
from santa_fast.cli.console import Exit, print_json, say_lines
from santa_fast.io import read
from santa_fast.io.loading import note_in
from santa_fast.model.certificate import Certificate
from santa_fast.model.direction import direction
from santa_fast.model.errors import InvalidInstance, InvalidOption, SantaError, VerificationError
from santa_fast.model.instance import Instance
from santa_fast.model.objectives import OBJECTIVES
from santa_fast.model.printing import show, show_upper
from santa_fast.model.result import TOLERANCE, Result, bracket, is_closed, relative_gap, show_gap
from santa_fast.verification.allocation import check_allocation
from santa_fast.verification.verify import proved_bound, verify

SUMMARY = "check a saved result from scratch"
EXAMPLES = """\
  santa-fast verify estate.csv result.json

Give the limits that solve was given, or the file that its --save-instance wrote.
A spreadsheet or assignments.json holds no proof, so only its limits and value are checked.
Claims that the proof does not bear out are listed as "not checked"; the exit code is still 0."""


def _worst(result: Result) -> str:
    return "highest" if result.chores else "lowest"


def _status_claim(result: Result) -> str:
    name = OBJECTIVES[result.objective].for_chores if result.chores else result.objective
    return f"it is the best possible under the objective {name}"


def _bound_claim(result: Result) -> str:
    return (
        f"the bound is {direction(result.chores).show_bound(result._bound)}, "
        f"for which it names {result.bound_source!r} but holds no proof"
    )


def _guarantee_claim(result: Result) -> str:
    ratio = f"at most {show_upper(result.guarantee or 1)} times"
    if result.value > 0 if result.chores else result.value < 0:
        return f"its {'value' if result.chores else 'loss'} is {ratio} the optimum"
    return f"the optimum is {ratio} its value"


def _total_claim(result: Result) -> str:
    words = direction(result.chores)
    bound = f"{words.better} {words.show_bound(result.total_bound or 0)}"
    return f"no total at its {words.threshold} is {bound}, for which it holds no proof"


def _threshold_claim(result: Result) -> str:
    return f"everyone is at {show(result._threshold or 0)}; rounding has moved some"


# What each field of a result claims, to follow "the result's claim that".
CLAIMS: Mapping[str, Callable[[Result], str]] = {
    "utilities": lambda _: "its utilities are as listed; rounding has moved some",
    "value": lambda result: f"its value is {show(result.value)}; rounding has moved it",
    "lower_bound": _bound_claim,
    "upper_bound": _bound_claim,
    "status": _status_claim,
    "guarantee": _guarantee_claim,
    "levels_proved": lambda result: (
        f"its {_worst(result)} {result.levels_proved:,} levels are the best possible"
        if result.levels_proved > 1
        else f"its {_worst(result)} level is the best possible"
    ),
    "floor": _threshold_claim,
    "ceiling": _threshold_claim,
    "total_bound": _total_claim,
}


class Checked(NamedTuple):
    """The value and the bound that hold up, as far as the file has them."""

    value: float | None
    bound: float | None
    unconfirmed: list[str]
    total: float | None = None
    total_bound: float | None = None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE RESULT [flags]"
    parser.add_argument("instance", metavar="FILE", help=flags.INSTANCE_HELP)
    parser.add_argument("result", metavar="RESULT", help="a file that solve or bound saved")
    flags.add_json_flag(parser)
    flags.add_instance_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    saved: Any = read(arguments.result)
    if isinstance(saved, Instance):
        raise InvalidOption(f"{arguments.result} holds values, where a result is expected")
    remarks = []
    note = None if isinstance(saved, dict) else note_in(arguments.result)
    if note and flags.reading_note(arguments) is None and not _is_own_file(arguments.instance):
        remarks.append(f"{arguments.result} notes that {note}; these flags were not given here.")
    try:
        instance = flags.read_instance(arguments)
        value, bound, unconfirmed, total, total_bound = _checked(instance, saved)
    except SantaError as error:
        if note and note != flags.reading_note(arguments):
            error.add_note(f"{arguments.result} notes that {note}")
        raise
    chores, words = instance.chores, direction(instance.chores)
    gap = None if value is None or bound is None else relative_gap(*bracket(value, bound, chores))
    if arguments.json:
        ends = {"lower_bound": value, "upper_bound": value} | {words.bound_field: bound}
        proved = {"value": value, "chores": chores, **ends, "gap": gap}
        if total_bound is not None:
            proved |= {
                words.threshold: saved._threshold,
                "total": total,
                "total_bound": total_bound,
            }
        print_json({"status": "verified", **proved, "unconfirmed": unconfirmed})
    else:
        doubts = [
            f"not checked ({field}): the result's claim that {CLAIMS[field](saved)}"
            for field in unconfirmed
        ]
        lines = _report(value, bound, chores)
        if total is not None and total_bound is not None:
            lines.append(
                f"verified: its total is {show(total)}, and with everyone at "
                f"{show(saved._threshold)} {words.or_better} none is {words.better} "
                f"{words.show_bound(total_bound)}{_verdict(total, total_bound, chores, 'total')}"
            )
        say_lines(*lines, *doubts, *remarks)
    return Exit.DONE


def _is_own_file(path: str) -> bool:
    return path.lower().endswith((".json", ".npz"))


def _checked(instance: Instance, saved: Any) -> Checked:
    if isinstance(saved, Result):
        proved = verify(instance, aligned(saved, instance))
        return Checked(
            proved.value, proved._bound, proved.unconfirmed, proved.total, proved.total_bound
        )
    if isinstance(saved, Certificate):
        return Checked(None, proved_bound(instance, saved), [])
    try:
        return Checked(check_allocation(instance, allocation_of(saved, instance)).value, None, [])
    except InvalidInstance as error:
        raise VerificationError(str(error)) from None


def _report(value: float | None, bound: float | None, chores: bool) -> list[str]:
    lines = []
    if value is not None:
        lines.append(f"verified: the allocation meets every limit, and its value is {show(value)}")
    if bound is None:
        lines.append("The file holds no proof of a bound; a .json result would.")
        return [*lines, "Only its allocation was read, so no other claim in it was checked."]
    ending = "" if value is None else _verdict(value, bound, chores)
    words = direction(chores)
    beyond = f"{words.better} {words.show_bound(bound)}"
    return [*lines, f"verified: no allocation has a value {beyond}{ending}"]


def _verdict(value: float, bound: float, chores: bool, name: str = "value") -> str:
    if not is_closed(*(ends := bracket(value, bound, chores))):
        return f" (gap {show_gap(*ends)})"
    within = "" if value == bound else f" within a relative {show(TOLERANCE)}"
    return f", so this {name} is optimal{within}"
