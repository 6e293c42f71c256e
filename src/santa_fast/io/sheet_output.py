"""Instances and results laid out as rows of cells."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from santa_fast.io.layout import names_pair_columns
from santa_fast.io.source import MOST_IMPLIED_PAIRS, FilePath, notify
from santa_fast.io.text import FORMULA_STARTS, NOT_IN_XML, cell_for, name_from
from santa_fast.io.vocabulary import TABLE_LIMITS, role_of
from santa_fast.io.workbook import MOST_COLUMNS
from santa_fast.model.direction import direction
from santa_fast.model.errors import InvalidOption
from santa_fast.model.instance import Instance
from santa_fast.model.limits import ITEM_LIMITS, LIMITS, NO_LIMIT, PLAYER_LIMITS
from santa_fast.model.result import Result

Rows = Iterable[Sequence[Any]]

SMALL_TABLE = 10_000
CELLS_A_PAIR = 4


def as_text(names: Sequence[Hashable], path: FilePath) -> list[str]:
    """The names for a format that has only text. They must stay distinct."""
    texts = [name_from(cell_for(str(name).strip("\0\x1a"))) for name in names]
    seen = {""}
    for name, text in zip(names, texts, strict=True):
        if text in seen:
            raise InvalidOption(f"as text, the name {name!r} is blank or taken; write .json")
        seen.add(text)
    if not isinstance(names, range) and texts != list(names):
        name, text = next(pair for pair in zip(names, texts, strict=True) if pair[0] != pair[1])
        notify(path, f"names are saved as plain text: {name!r} will read back as {text!r}")
    return texts


def name_cells(names: Sequence[Hashable], path: FilePath, typed: bool) -> list[str]:
    """A workbook has `typed` cells, where text is never a formula and needs no apostrophe."""
    return [
        text if typed and text.startswith(FORMULA_STARTS) else cell_for(text)
        for text in as_text(names, path)
    ]


def refuse_limits(instance: Instance, held: Sequence[str], holder: str) -> None:
    """Nor can any of these files say that lower is better."""
    lost = [instance._kind] * instance.chores
    lost += [name for name in instance._stated_limits if name not in held]
    if lost:
        raise InvalidOption(f"{holder} cannot hold {', '.join(lost)}; write .json or .npz instead")


def instance_rows(instance: Instance, layout: str | None, path: FilePath, typed: bool) -> Rows:
    players, items = (
        name_cells(names, path, typed) for names in (instance.players, instance.items)
    )
    if not items:
        raise InvalidOption("a spreadsheet cannot hold an instance without items")
    cells = len(players) * len(items)
    looks_like_rows = names_pair_columns(["player", *items]) or (
        len(items) <= 2 and role_of(items[0]) is not None
    )
    fits = cells <= MOST_IMPLIED_PAIRS and not (typed and len(items) + 4 > MOST_COLUMNS)
    if layout is None:
        dense = cells <= max(SMALL_TABLE, CELLS_A_PAIR * instance.n_pairs)
        suits = fits and not looks_like_rows and (dense or bool(instance.limits))
        layout = "table" if suits else "rows"
    if layout == "rows":
        refuse_limits(instance, (), "a list of pairs")
        return _pair_rows(instance, players, items)
    refuse_limits(instance, TABLE_LIMITS, "a table")
    if not fits:
        raise InvalidOption(f"a table of {cells:,} cells is too large; use the format 'rows'")
    if looks_like_rows:
        notify(path, "its items are named like columns, so read it with --format table")
    return _table_rows(instance, players, items)


def _limit_cells(instance: Instance, name: str) -> list[Any]:
    limits = getattr(instance, name).tolist()
    blank_is_none = LIMITS[name].kind == "count" and LIMITS[name].default is None
    return [None if blank_is_none and limit == NO_LIMIT else limit for limit in limits]


def _table_rows(instance: Instance, players: list[str], items: list[str]) -> Iterator[list[Any]]:
    table, limits = instance._table, [name for name in LIMITS if LIMITS[name].is_set(instance)]
    beside = {name: _limit_cells(instance, name) for name in PLAYER_LIMITS if name in limits}
    yield ["player", *items, *beside]
    for k, (start, stop) in enumerate(zip(table.start, table.stop, strict=True)):
        row = np.full(len(items), None)
        row[table.item[start:stop]] = table.value[start:stop]
        yield [players[k], *row.tolist(), *(column[k] for column in beside.values())]
    for name in ITEM_LIMITS:
        if name in limits:
            yield [name, *_limit_cells(instance, name), *[None] * len(beside)]


def _pair_rows(instance: Instance, players: list[str], items: list[str]) -> Iterator[Sequence[Any]]:
    """Names are read in order of first sight, so rows without a value keep each in its place."""
    table = instance._table
    highest = np.maximum.accumulate(np.concatenate([[-1], table.item]))
    in_order = highest[-1] == len(items) - 1 and np.diff(highest).max() == 1
    yield "player", "item", "value"
    for k, (start, stop) in enumerate(zip(table.start, table.stop, strict=True)):
        row = dict(
            zip(table.item[start:stop].tolist(), table.value[start:stop].tolist(), strict=True)
        )
        listed = range(len(items)) if k == 0 and not in_order else row or [0]
        for item in listed:
            yield players[k], items[item], row.get(item)


def allocation_rows(result: Result, instance: Instance | None, path: FilePath, typed: bool) -> Rows:
    spelled = replace(
        result,
        players=name_cells(result.players, path, typed),
        items=name_cells(result.items, path, typed),
    )
    columns = spelled._columns(instance)
    return [list(columns), *zip(*columns.values(), strict=True)]


def summary_rows(result: Result, instance: Instance | None) -> Rows:
    return [
        ["status", result.status],
        ["value", result.value],
        [direction(result.chores).bound, result._bound],
        ["gap", result.gap],
        ["method", result.method],
        [],
        *([line] for line in result.explain(instance).text.splitlines()),
    ]


def write_delimited(file: BinaryIO, rows: Rows, delimiter: str, names: Iterable[Hashable]) -> None:
    # Without a byte-order mark Excel misreads UTF-8; with one, simpler programs stumble.
    # It also tells our reader that a file with control characters is text.
    spelled = "".join(map(str, names))
    if not spelled.isascii() or NOT_IN_XML.search(spelled):
        file.write(codecs.BOM_UTF8)
    text = io.TextIOWrapper(file, "utf-8", newline="")
    try:
        csv.writer(text, delimiter=delimiter).writerows(rows)
    except UnicodeEncodeError as error:
        raise InvalidOption(f"{error.object!r:.60} is not valid text; write .json") from None
    finally:
        text.detach()
