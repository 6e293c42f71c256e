"""santa-fast bound."""

from __future__ import annotations

import argparse

from santa_fast.cli import flags
from santa_fast.cli.console import Exit, check_outputs, complain, print_json, say_lines
from santa_fast.io import write
from santa_fast.io.writing import check_destination
from santa_fast.model.direction import direction
from santa_fast.model.errors import Interrupted
from santa_fast.model.result import show_bracket

SUMMARY = "prove a bound from a linear relaxation, without dividing anything"
EXAMPLES = """\
  santa-fast bound estate.csv --output certificate.json
  santa-fast verify estate.csv certificate.json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [flags]"
    parser.add_argument("instance", metavar="FILE", help=flags.INSTANCE_HELP)
    parser.add_argument(
        "--relaxation",
        choices=("configuration", "assignment"),
        default="configuration",
        help="the default, configuration, is tighter and slower",
    )
    parser.add_argument(
        "--uncapped",
        action="store_true",
        help="in the assignment LP, let a value count for more than the target",
    )
    flags.add_stopping_flags(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="save the certificate (.json, .npz)")
    flags.add_json_flag(parser)
    flags.add_instance_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from santa_fast import bounds  # the other commands should not pay for it

    if arguments.output:
        check_destination("certificate", arguments.output)
    check_outputs([arguments.output], flags.input_files(arguments))
    instance, code = flags.read_instance(arguments), Exit.DONE
    try:
        bound = bounds.bound(
            instance,
            arguments.relaxation,
            capped=not arguments.uncapped,
            time_limit=arguments.time_limit,
            gap=arguments.gap,
        )
    except Interrupted as interruption:
        bound, code = interruption.result, Exit.INTERRUPTED
        complain("interrupted; this is the best bound so far")
    if arguments.output:
        write(bound.certificate, arguments.output, note=flags.reading_note(arguments))
    low, high = bound.lower_bound, bound.upper_bound
    if arguments.json:
        summary = {"status": "interrupted" if code else "bounded", "relaxation": bound.relaxation}
        ends = {"chores": instance.chores, "upper_bound": high, "lower_bound": low}
        print_json({**summary, **ends, "seconds": bound.stats.seconds})
    else:
        words, reach = direction(instance.chores), show_bracket(low, high, instance.chores)
        proved = words.show_bound(low if instance.chores else high)
        say_lines(f"{words.bound} {proved} (the {bound.relaxation} LP reaches {reach})")
    return code
