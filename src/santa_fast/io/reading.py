"""The public `read`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from santa_fast.arguments import one_of, whole_number
from santa_fast.io import limits, openreview, set_limits
from santa_fast.io.draft import DUPLICATE_RULES, Draft
from santa_fast.io.lists import split_among
from santa_fast.io.loading import READ_FORMATS, from_document, load
from santa_fast.io.numbers import finite_number
from santa_fast.io.source import Account, Categories, FilePath, Source
from santa_fast.model.errors import InvalidInstance, InvalidOption
from santa_fast.model.limits import LIMITS

Paths = FilePath | Sequence[FilePath] | None

AS_GIVEN = (
    "transpose", "encoding", "sheet", "columns", "categories", "higher_is_better", "chores",
    "ranks",
)  # fmt: skip
RESHAPING = ("transpose", "missing", "parts", "scores", "weights", "forbid_zeros")
FOR_INSTANCES = (*RESHAPING, "chores", "ranks", "constraints", "quotas", "labels", "times", *LIMITS)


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
    keep: Sequence[str] = (),
    names: str | Sequence[str] = (),
    higher_is_better: bool = False,
    chores: bool = False,
    ranks: bool = False,
    parts: int | None = None,
    scores: Paths = None,
    weights: Sequence[float] | None = None,
    forbid_zeros: bool = False,
    constraints: Paths = None,
    quotas: Paths = None,
    labels: Paths = None,
    times: FilePath | Sequence[str] | None = None,
    copies: Any = None,
    min_copies: Any = None,
    min_items: Any = None,
    max_items: Any = None,
    forbidden: Any = None,
    forced: Any = None,
    entitlements: Any = None,
    exempt: Any = None,
    groups: Any = None,
    conflicts: Any = None,
    together: Any = None,
    pools: Any = None,
) -> Any:
    """Read an instance, a result or a certificate from a file of any supported kind.

    Most files need only `path`. Each assumption, such as a skipped title, raises the warning
    `FileNotice`. A message that names a flag such as `--skip-lines` means the keyword `skip_lines`.

    Limits speak of the players and items after `transpose`. Each takes what it does in `Instance`,
    or the path of a file. `scores`, `constraints`, `quotas` and `labels` take one path or several.

    Args:
        path: The file, or a dict in fairpyx's layout.
        format: "table", "matrix", "rows", "openreview", "fairpyx", "preflib" or "matrix-market";
            by default the content decides.
        transpose: The file's players are the items, and its items the players.
        encoding: The text's encoding; by default Unicode, or else cp1252.
        delimiter: What separates the cells; by default it is detected.
        decimal: The decimal mark, "." or ","; by default it is detected.
        sheet: The name of the worksheet to read.
        skip_lines: How many lines to pass over at the top.
        columns: The headers of the player, item and value columns.
        categories: {word: value} for worded bids, where None or "forbidden" rules the pair out.
        missing: The value of pairs that are blank or not listed. By default they are not on offer.
        duplicates: "first", "last", "min", "max" or "sum", for a pair listed twice; and
            "first" or "last" for a player who has two rows.
        ignore: Constraints, rows or columns to go on without, by name.
        keep: Rows or columns that are players or items, though they look like totals or limits.
        names: The header of a table's column of names, or of several columns to join.
        higher_is_better: Values are maximised, though a header speaks of ranks or costs.
        chores: The numbers are costs. A blank is then never taken for 0.
        ranks: The numbers are ranks, and 1 is best. A blank is then never taken for 0.
        parts: The file is one list of numbers, to be split among so many identical players.
        scores: Further files of values to add.
        weights: A weight for the first file, and for each of `scores`.
        forbid_zeros: Never assign a pair of value 0, unless it is forced.
        constraints: OpenReview's file of pairs to forbid or force.
        quotas: OpenReview's file of the most papers for each reviewer.
        labels: Further files with a row for each item, and columns of labels or times.
        times: The headers of start, end and perhaps days, or a file with "start" and "end".
            No bundle then holds two items that overlap.
        copies: The most players who get an item.
        min_copies: The fewest players who get an item.
        min_items: The fewest items in a bundle.
        max_items: The most items in a bundle.
        forbidden: Pairs never to assign.
        forced: Pairs always to assign.
        entitlements: The players' shares.
        exempt: Players who do not count as the worst-off.
        groups: Also {header: {label: limit}}, for a row or column that labels the items. A limit
            is "1..", "..2", "1..2" or exactly 2, and the label "*" stands for every other.
        conflicts: Pairs of items that no bundle holds both of.
        together: Sets of items of which a bundle holds all or none.
        pools: Also {header: {label: most}}, as for `groups`.

    Returns:
        An `Instance`, a `Result` or a `Certificate`, whichever the file holds. An allocation
        without proof, such as a result written as a spreadsheet, gives {player: items}.

    Raises:
        InvalidInstance: The file is malformed or ambiguous. The message names the line and cause.

    Example:
        >>> import santa_fast as sf
        >>> sf.read("examples/estate.csv", max_items=3)
        Instance(4 players, 8 items, 32 pairs, max_items)
    """
    return _read(locals())[0]


def read_with_account(path: FilePath, **keywords: Any) -> tuple[Any, Account]:
    """As `read`, with what it left out."""
    return _read((read.__kwdefaults__ or {}) | keywords | {"path": path})


def _read(given: Mapping[str, Any]) -> tuple[Any, Account]:
    source = _source(given)
    content = _loaded(given["path"], source)
    if isinstance(content, Draft):
        content = limits.finished(
            _with_limits(_shaped(content, source, given), source, given), source
        )
    elif any(_is_given(given.get(name)) for name in FOR_INSTANCES):
        raise InvalidOption(f"{source.name} holds no instance, so limits do not apply to it")
    for flag, complaint in (
        ("ignore", "no row or column has that name"),
        ("keep", "no row or column of that name is in doubt"),
    ):
        for name in getattr(source, flag):
            if name not in source.account.met:
                source.notice(f"--{flag} {name!r} has no effect: {complaint}")
    return content, source.account


def _source(given: Mapping[str, Any]) -> Source:
    path, parts = given["path"], given["parts"]
    source = Source(
        "the dict" if isinstance(path, Mapping) else os.fspath(path),
        format=_choice("format", given["format"], READ_FORMATS),
        delimiter=_delimiter(given["delimiter"]),
        decimal=_choice("decimal", given["decimal"], (".", ",")),
        skip_lines=whole_number("skip_lines", given["skip_lines"], 0),
        duplicates=_choice("duplicates", given["duplicates"], DUPLICATE_RULES),
        parts=None if parts is None else whole_number("parts", parts, 1),
        labelled=set_limits.label_headers(given),
        seeks_days=len(set_limits.time_headers(given["times"])) == 2,
        **{name: _several(given[name]) for name in ("ignore", "keep", "names")},
        **{name: given[name] for name in AS_GIVEN},
    )
    if source.parts and (source.transpose or given["missing"] is not None):
        raise InvalidOption("parts splits one list, so transpose and missing do not apply")
    if source.higher_is_better and source.lower_is_better:
        raise InvalidOption("higher_is_better contradicts chores and ranks")
    return source


def _is_given(keyword: Any) -> bool:
    return keyword is not None and keyword is not False


def _several(given: Any) -> Any:
    return () if given is None else [given] if limits.is_path(given) else list(given)


def _shaped(draft: Draft, source: Source, given: Mapping[str, Any]) -> Draft:
    """With the players and items that the caller means."""
    if draft.function is not None and any(_is_given(given[name]) for name in RESHAPING):
        raise InvalidOption(
            f"{source.name} is submodular, so transpose and missing do not apply, "
            "nor do parts, scores and forbid_zeros"
        )
    if given["scores"] or given["weights"] is not None:
        draft = _weighted(draft, source, _several(given["scores"]), given["weights"])
    if source.parts:
        draft = split_among(draft, source.parts, source)
    if source.transpose:
        table = draft.named.table
        source.check_implied(table.n_players * len(table.item) if table.shared else 0)
        draft = draft.transposed()
    return draft


def _weighted(first: Draft, source: Source, paths: list[FilePath], weights: Any) -> Draft:
    weights = [1] * (len(paths) + 1) if weights is None else weights
    if np.ndim(weights) != 1 or len(weights) != len(paths) + 1:
        raise InvalidOption(f"weights must list one number for each of the {len(paths) + 1} files")
    drafts = [first, *(_loaded(path, replace(source, name=os.fspath(path))) for path in paths)]
    for path, draft in zip(paths, drafts[1:], strict=True):
        if not isinstance(draft, Draft):
            raise InvalidOption(f"{path} holds a result, where scores are expected")
        if len(draft.named.table.item) + len(draft.barred[0]) == 0:
            raise source.beside(path).error("it holds no scores")
    return openreview.weighted_sum(drafts, [finite_number("a weight", w) for w in weights], source)


def _with_limits(draft: Draft, source: Source, given: Mapping[str, Any]) -> Draft:
    constraints = openreview.read_constraints(draft, source, _several(given["constraints"]))
    if given["missing"] is not None:
        draft = openreview.with_unscored_players(draft, constraints)
        source.check_implied(len(draft.named.players) * len(draft.named.items))
        draft = draft.filled(finite_number("missing", given["missing"]))
    draft = limits.with_count_limits(draft, source, given)
    if quotas := _several(given["quotas"]):
        draft = openreview.with_quotas(draft, source, quotas)
    for side, rules in constraints:
        draft = openreview.with_constraints(draft, source, side, rules)
    draft = limits.with_pair_limits(draft, source, given["forbidden"], given["forced"])
    draft = set_limits.with_set_limits(draft, source, given, _several(given["labels"]))
    return openreview.without_zeros(draft) if given["forbid_zeros"] else draft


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
