"""santa-fast convert."""

from __future__ import annotations

import argparse

from santa_fast.cli import flags
from santa_fast.cli.console import Exit, check_outputs, say
from santa_fast.io import write
from santa_fast.model.errors import InvalidOption
from santa_fast.model.instance import Instance

SUMMARY = "write an instance, or a result, as another kind of file"
EXAMPLES = """\
see what is read from a file:
  santa-fast convert estate.xlsx
keep values and limits together:
  santa-fast convert estate.xlsx --max-items 3 --output estate.json
turn a result into a spreadsheet:
  santa-fast convert result.json --output shares.xlsx"""
OUTPUT_HELP = "a file ending in .json, .npz, .csv, .tsv, .xlsx, .npy or .mtx"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [flags]"
    parser.add_argument("instance", metavar="FILE", help=f"{flags.INSTANCE_HELP}; or a result")
    add_output_flags(parser, required=False)
    flags.add_instance_flags(parser)


def add_output_flags(parser: argparse.ArgumentParser, required: bool) -> None:
    parser.add_argument("-o", "--output", required=required, metavar="FILE", help=OUTPUT_HELP)
    parser.add_argument(
        "--output-format",
        choices=("table", "rows", "fairpyx"),
        help="the layout of a spreadsheet, or fairpyx's JSON instead of ours",
    )


def run(arguments: argparse.Namespace) -> int:
    check_outputs([arguments.output], flags.input_files(arguments))
    content = flags.read_file(arguments)
    if isinstance(content, dict):
        raise InvalidOption(
            f"{arguments.instance} holds only an allocation, so cannot be converted"
        )
    if arguments.output:
        write(content, arguments.output, format=arguments.output_format)
    say(*(describe(content) if isinstance(content, Instance) else [repr(content)]))
    return Exit.DONE


def describe(instance: Instance) -> list[str]:
    sides = instance._players, instance._items
    return [repr(instance), *(names.some(range(len(names))) for names in sides if names.given)]
