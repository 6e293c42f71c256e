"""The public `read`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

from santa_fast.arguments import one_of, whole_number
from santa_fast.io import limits
from santa_fast.io.draft import DUPLICATE_RULES, Draft
from santa_fast.io.lists import split_among
from santa_fast.io.loading import READ_FORMATS, from_document, load
from santa_fast.io.numbers import finite_number
from santa_fast.io.source import Categories, FilePath, Source
from santa_fast.model.errors import InvalidInstance, InvalidOption
from santa_fast.model.limits import LIMITS


def read(
    path: FilePath | Mapping[str, Any],
    *,
    format: str | None = None,
    transpose: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    skip_lines: int = 0,
    columns: Sequence[str] | None = None,
    categories: Categories | None = None,
    missing: float | None = None,
    duplicates: str | None = None,
    ignore: Sequence[str] = (),
    chores: bool = False,
    ranks: bool = False,
    parts: int | None = None,
    constraints: FilePath | None = None,
    quotas: FilePath | None = None,
    copies: Any = None,
    min_copies: Any = None,
    min_items: Any = None,
    max_items: Any = None,
    forbidden: Any = None,
    forced: Any = None,
    entitlements: Any = None,
    exempt: Any = None,
) -> Any:
    """Read an `Instance` from a file of any supported kind, or from a dict in fairpyx's layout.

    A result file gives a `Result` and a certificate file a `Certificate`. An allocation without
    proof, such as a result written as a spreadsheet, gives {player: items}.

    How to read, where the file does not say:

    - `format`: "table", "matrix", "rows", "openreview", "fairpyx", "preflib" or "matrix-market".
    - `transpose`: the file's players are the items, and its items the players.
    - `encoding`, `delimiter`, `decimal`: how text is spelled; `decimal` is "." or ",".
    - `sheet`: a worksheet's name. `skip_lines`: lines to pass over at the top.
    - `columns`: the headers of the player, item and value columns.
    - `categories`: {word: value} for worded bids, where None or "forbidden" rules the pair out.
    - `missing`: the value of pairs that are blank or not listed. By default they are not on offer.
    - `duplicates`: "first", "last", "min", "max" or "sum", for a pair listed twice.
    - `ignore`: constraints, rows or columns to go on without, by name.

    What the numbers mean:

    - `chores`, `ranks`: as for `Instance`. A blank is then never taken for 0.
    - `parts`: the file is one list of numbers, to be split among so many identical players.

    `constraints` and `quotas` are OpenReview's files. The other limits are those of `Instance`,
    and each may also be the path of a file. All speak of players and items after `transpose`.

    Raises `InvalidInstance` naming the line and the cause, and warns of each assumption with a
    `FileNotice`. A message that names a flag such as --skip-lines means the keyword `skip_lines`.
    """
    given = locals()  # the limits are read by name, as their table lists them
    source = Source(
        "the dict" if isinstance(path, Mapping) else os.fspath(path),
        format=_choice("format", format, READ_FORMATS),
        transpose=transpose,
        encoding=encoding,
        delimiter=_delimiter(delimiter),
        decimal=_choice("decimal", decimal, (".", ",")),
        sheet=sheet,
        skip_lines=whole_number("skip_lines", skip_lines, 0),
        columns=columns,
        categories=categories,
        duplicates=_choice("duplicates", duplicates, DUPLICATE_RULES),
        ignore=[ignore] if isinstance(ignore, str) else ignore,
        chores=chores,
        ranks=ranks,
        parts=None if parts is None else whole_number("parts", parts, 1),
    )
    if parts and (transpose or missing is not None):
        raise InvalidOption(
            "parts splits one list of numbers, so transpose and missing do not apply"
        )
    draft = _loaded(path, source)
    if not isinstance(draft, Draft):
        changes = (missing, constraints, quotas, *map(given.get, LIMITS))
        if (
            transpose
            or parts
            or source.lower_is_better
            or any(change is not None for change in changes)
        ):
            raise InvalidOption(f"{source.name} holds no instance, so limits do not apply to it")
        return draft
    if draft.function is not None and (transpose or missing is not None or parts):
        raise InvalidOption(
            f"{source.name} is submodular, so transpose and missing do not apply, nor does parts"
        )
    if source.parts:
        draft = split_among(draft, source.parts, source)
    if transpose:
        table = draft.named.table
        source.check_implied(table.n_players * len(table.item) if table.shared else 0)
        draft = draft.transposed()
    if missing is not None:
        source.check_implied(len(draft.named.players) * len(draft.named.items))
        draft = draft.filled(finite_number("missing", missing))
    draft = limits.with_count_limits(draft, source, given)
    if quotas is not None:
        draft = limits.with_quotas(draft, source, quotas)
    if constraints is not None:
        draft = limits.with_constraints(draft, source, constraints)
    return limits.finished(limits.with_pair_limits(draft, source, forbidden, forced), source)


def _loaded(path: FilePath | Mapping[str, Any], source: Source) -> Any:
    try:
        return from_document(path, source) if isinstance(path, Mapping) else load(source)
    except InvalidInstance as error:
        if not str(error).startswith(source.name):  # the model knows nothing of files
            error.args = (f"{source.name}: {error}",)
        raise
    except RecursionError:
        raise source.error("its lists or objects are nested too deeply") from None


def _choice(name: str, given: str | None, choices: Sequence[str]) -> str | None:
    return None if given is None else one_of(name, given, choices)


def _delimiter(given: str | None) -> str | None:
    given = {"tab": "\t", "\\t": "\t", "space": " "}.get(given or "", given)
    if given is not None and (len(given) != 1 or not given.isascii() or given in '"\r\n\0'):
        raise InvalidOption(f"delimiter must be one ASCII character, tab or space; not {given!r}")
    return given
