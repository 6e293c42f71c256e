"""The flags that commands share: how to read an instance, its limits, and when to stop."""

from __future__ import annotations

import argparse
import csv
import os
import shlex
from collections.abc import Callable
from typing import Any

from santa_fast.cli.account import account_of
from santa_fast.cli.console import complain
from santa_fast.io.draft import DUPLICATE_RULES
from santa_fast.io.limits import Repeated
from santa_fast.io.loading import READ_FORMATS
from santa_fast.io.reading import read_with_account
from santa_fast.model.errors import InvalidOption
from santa_fast.model.instance import Instance
from santa_fast.model.limits import LIMITS, NUMBER_LIMITS, PAIR_LIMITS, Limit

INSTANCE_HELP = (
    "the values: a players x items table or player,item,value rows (CSV, TSV, xlsx), "
    "JSON, Parquet, PrefLib .cat, .npy, .npz or .mtx"
)


def number(text: str) -> float:
    try:
        return int(text)
    except ValueError:
        return float(text)


def listed(text: str) -> list[str]:
    """Comma-separated words. One that holds a comma goes in double quotes."""
    return [word.strip() for word in next(csv.reader(text.splitlines(), skipinitialspace=True), [])]


def _assignments(text: str, words: tuple[str, ...] = ()) -> Any:
    """{name: number} from "a=1,b=2", or a list from "1,2"."""
    entries = [entry.rpartition("=") for entry in listed(text)]
    names = [name.strip() for name, equals, _ in entries if equals]
    if len(set(names)) not in (0, len(entries)):
        raise InvalidOption(f"{text!r} must give each name once, as NAME=NUMBER")
    try:
        numbers = [
            given.strip() if given.strip() in words else number(given) for *_, given in entries
        ]
    except ValueError:
        raise InvalidOption(
            f"{text!r} is not an existing file, a number, or a list such as a=1,b=2"
            if not words
            else f"{text!r} must give numbers or 'forbidden', as in yes=2,no=0,never=forbidden"
        ) from None
    return dict(zip(names, numbers, strict=True)) if names else numbers


def _categories(texts: list[str]) -> Any:
    """Words add up. A list in the file's order stands alone, so the last one counts."""
    given = [_assignments(text, ("forbidden",)) for text in texts]
    if all(isinstance(words, dict) for words in given):
        return {word: value for words in given for word, value in words.items()}
    return given[-1]


def _count_limit(text: str) -> Any:
    try:
        return number(text)
    except ValueError:
        return text if os.path.exists(text) else _assignments(text)


def _pair_limit(text: str) -> Any:
    if os.path.exists(text):
        return text
    if len(listed(text)) != 2:
        raise InvalidOption(f"{text!r} is neither PLAYER,ITEM nor an existing file")
    return [listed(text)]


def _subset_limit(text: str) -> Any:
    return text if os.path.isfile(text) else listed(text)


def _label_limit(text: str) -> Any:
    """A file; or {header: limits} from "role:senior=1..,*=..2" or "role:FILE"."""
    if os.path.isfile(text):
        return text
    header, _, rest = text.partition(":")
    if os.path.isfile(rest):
        return {header: rest}
    entries = [entry.rpartition("=") for entry in listed(rest)]
    limits = {label.strip(): limit for label, _, limit in entries if label}
    if not header or not limits or len(limits) < len(entries):
        raise InvalidOption(
            f"{text!r} is neither an existing file nor the header of a row or column with one "
            "limit for each label, such as role:senior=1.. or 'institution:*=..1'"
        )
    return {header: limits}


def _items_limit(text: str) -> Any:
    if not os.path.isfile(text) and len(listed(text)) < 2:
        raise InvalidOption(f"{text!r} is neither ITEM,ITEM nor an existing file")
    return text if os.path.isfile(text) else [listed(text)]


def _times(texts: list[str]) -> Any:
    if len(texts) > 1:
        raise InvalidOption("give it once; an item that meets twice has two rows in one file")
    if not os.path.isfile(texts[0]) and len(listed(texts[0])) < 2:
        raise InvalidOption(f"{texts[0]!r} is neither START,END nor an existing file")
    return texts[0] if os.path.isfile(texts[0]) else listed(texts[0])


def _weights(texts: list[str]) -> Any:
    return _assignments(",".join(texts))


def _each(parse: Callable[[str], Any]) -> Callable[[list[str]], Repeated]:
    return lambda texts: Repeated(map(parse, texts))


def _flag(help_: str, metavar: str | None = None, **more: Any) -> dict[str, Any]:
    return {"help": help_} | ({"metavar": metavar} if metavar else {}) | more


def _switch(help_: str) -> dict[str, Any]:
    return _flag(help_, action="store_true", default=None)


SET_FLAGS = {
    "groups": ("HEADER:LABEL=RANGE,...", _label_limit),
    "conflicts": ("ITEM,ITEM", _items_limit),
    "together": ("ITEM,ITEM,...", _items_limit),
    "pools": ("HEADER:LABEL=N,...", _label_limit),
}


def _limit_flag(limit: Limit) -> dict[str, Any]:
    if limit.kind == "pairs":
        return _flag(limit.help, "PLAYER,ITEM", action="append")
    if limit.kind == "sets":
        return _flag(limit.help, SET_FLAGS[limit.name][0], action="append")
    if limit.kind == "subset":
        return _flag(f"{limit.help}: names, or a file with one a line", "NAME,...", action="append")
    default = "any number" if limit.default is None else limit.default
    return _flag(
        limit.help + f" (default: {default})" * (limit.kind == "count"), "N", action="append"
    )


# Each key is a keyword of `read`.
READING = {
    "chores": _switch("the numbers are costs: give out everything, and minimise the largest load"),
    "ranks": _switch("1 is best; each player gets one item, unless limits say otherwise"),
    "higher_is_better": _switch("maximise the values, though a header speaks of ranks or costs"),
    "parts": _flag("split one list of numbers into this many bundles", "K", type=int),
    "transpose": _switch("swap the file's players and items"),
    "categories": _flag(
        "the value of each worded bid, as in yes=2,maybe=1,no=forbidden; "
        "'conflict' is forbidden by default",
        "WORD=N,...",
        action="append",
    ),
    "missing": _flag(
        "offer blank and unlisted pairs at this value (default: never assign them)",
        "N",
        type=number,
    ),
    "format": _flag(f"one of {', '.join(READ_FORMATS)} (default: detected)", "NAME"),
    "encoding": _flag("such as cp1251 (default: Unicode, or else cp1252)", "NAME"),
    "delimiter": _flag("a character, tab or space (default: detected)", "CHAR"),
    "decimal": _flag("the decimal mark, . or , (default: detected)", "MARK"),
    "sheet": _flag("the worksheet to read", "NAME"),
    "skip_lines": _flag("pass over this many lines at the top", "N", type=int),
    "columns": _flag("the headers of the three columns to use", "PLAYER,ITEM,VALUE"),
    "duplicates": _flag(
        f"for a pair or a player listed twice: {', '.join(DUPLICATE_RULES)}", "RULE"
    ),
    "ignore": _flag("go on without this constraint, row or column", "NAME", action="append"),
    "keep": _flag("this doubtful row or column is a player or an item", "NAME", action="append"),
    "names": _flag(
        "a table's column of names; repeat it to join several", "COLUMN", action="append"
    ),
    "scores": _flag("a further file of values, to be added", "FILE", action="append"),
    "weights": _flag(
        "for the first file and each of --scores (default: 1)", "W,...", action="append"
    ),
    "forbid_zeros": _switch("never assign a pair of value 0, unless it is forced"),
}
LIMIT_FLAGS = {
    **{name: _limit_flag(LIMITS[name]) for name in (*NUMBER_LIMITS, *PAIR_LIMITS, *SET_FLAGS)},
    "times": _flag(
        "never two items at once in a bundle: the headers of their times, or a file with the "
        "columns start and end",
        "START,END[,DAYS]",
        action="append",
    ),
    "labels": _flag(
        "a row for each item, with columns of labels or times", "FILE", action="append"
    ),
    "constraints": _flag(
        "OpenReview's rows of paper,reviewer and -1, 0 or 1", "FILE", action="append"
    ),
    "quotas": _flag(
        "OpenReview's rows of reviewer,most papers; others get --copies", "FILE", action="append"
    ),
}
LIMITS_DESCRIPTION = """\
Players and items are meant after --transpose. N is one number for all, a list such as
Ada=2,Ben=1, or a file of name,number rows. Repeated flags add up: --max-items Ada=1
--max-items 3 gives everyone else 3. A pair's flag also takes a file of pairs.
HEADER names a row or column with a label for each item. A RANGE is 1.. (at least), ..2
(at most), 1..2 or 2 (exactly), and the label * stands for every other: --groups
role:senior=1.. --groups 'institution:*=..1'. The flags for sets of items take files too."""
PARSERS: dict[str, Any] = {
    "categories": _categories,
    "columns": listed,
    "weights": _weights,
    "times": _times,
    **{name: _each(parse) for name, (_, parse) in SET_FLAGS.items()},
    **dict.fromkeys(PAIR_LIMITS, _each(_pair_limit)),
    **{
        name: _each(_subset_limit if limit.kind == "subset" else _count_limit)
        for name, limit in NUMBER_LIMITS.items()
    },
}


def _spelled(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def add_instance_flags(parser: argparse.ArgumentParser) -> None:
    groups = (
        (parser.add_argument_group("limits", LIMITS_DESCRIPTION), LIMIT_FLAGS),
        (parser.add_argument_group("reading the values"), READING),
    )
    for group, flags in groups:
        for keyword, settings in flags.items():
            group.add_argument(_spelled(keyword), **settings)


def add_stopping_flags(group: Any) -> None:
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop after this long")
    group.add_argument(
        "--gap",
        type=_fraction,
        help="stop at this relative gap, such as 0.01 or 1%%; 0 runs until all is proved",
    )


def add_json_flag(group: Any) -> None:
    group.add_argument("--json", action="store_true", help="print one JSON object instead of text")


def _fraction(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number or a percentage") from None


def _given(arguments: argparse.Namespace) -> dict[str, Any]:
    given = {key: getattr(arguments, key) for key in READING | LIMIT_FLAGS}
    return {key: value for key, value in given.items() if value is not None}


def input_files(arguments: argparse.Namespace) -> list[object]:
    """Everything that may name a file to be read for the instance."""
    repeated = (getattr(arguments, key) or () for key in (*LIMIT_FLAGS, "scores"))
    by_label = (*(arguments.groups or ()), *(arguments.pools or ()))
    return [
        arguments.instance,
        *(text for texts in repeated for text in texts),
        *(text.partition(":")[2] for text in by_label if ":" in text),
    ]


def read_file(arguments: argparse.Namespace) -> Any:
    """Of an instance, it says on standard error what was read."""
    keywords = _given(arguments)
    for key in keywords.keys() & PARSERS.keys():
        try:
            keywords[key] = PARSERS[key](keywords[key])
        except InvalidOption as error:
            raise InvalidOption(f"{_spelled(key)}: {error}") from None
    content, account = read_with_account(arguments.instance, **keywords)
    if isinstance(content, Instance):
        complain(*account_of(content, arguments.instance, account.left_out, account.n_forbidden))
    return content


def read_instance(arguments: argparse.Namespace) -> Instance:
    instance = read_file(arguments)
    if not isinstance(instance, Instance):
        raise InvalidOption(f"{arguments.instance} holds a result, where values are expected")
    return instance


def reading_note(arguments: argparse.Namespace) -> str | None:
    """How the instance was read, for whoever verifies the result later."""
    words = []
    for key, value in _given(arguments).items():
        for one in value if isinstance(value, list) else [value]:
            words += [_spelled(key)] if one is True else [_spelled(key), str(one)]
    return f"its instance was read with {shlex.join(words)}" if words else None
