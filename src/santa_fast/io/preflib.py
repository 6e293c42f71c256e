"""PrefLib's categorical preferences (.cat): voters are the players, alternatives the items."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from santa_fast.io.draft import Draft, table_of
from santa_fast.io.numbers import category_value, category_values
from santa_fast.io.source import Source
from santa_fast.io.spelling import Number
from santa_fast.io.text import name_from
from santa_fast.io.vocabulary import folded
from santa_fast.model.names import Names
from santa_fast.model.values import NamedTable, as_array

GROUP = r"\{[\d,]*\}|\d+"
BALLOT = re.compile(rf"(\d{{1,18}}):((?:{GROUP})(?:,(?:{GROUP}))*),?")
# Each voter and alternative is given a name, which takes about a microsecond and 200 bytes.
MOST_UNLISTED = 2_000_000


def read_preflib(text: str, source: Source) -> Draft:
    """An alternative that a ballot leaves out is a conflict."""
    facts: dict[str, str] = {}
    ballots: list[tuple[str, int, list[str]]] = []
    for number, line in enumerate(re.split("\r\n|\r|\n", text), 1):
        if line.lstrip().startswith("#"):
            key, _, fact = line.lstrip("# \t").partition(":")
            facts[folded(key)] = fact.strip()
        elif line.strip():
            place = f"line {number}"
            match = BALLOT.fullmatch(re.sub(r"\s*([{},:])\s*", r"\1", line.strip()))
            if match is None:
                raise source.error("a ballot must look like '2: {1,4},{},3'", place)
            ballots.append((place, int(match[1]), re.findall(GROUP, match[2])))
    if facts.get("data type", "cat").casefold() != "cat":
        raise source.error(f"it holds PrefLib type {facts['data type']!r}; only 'cat' can be read")
    if not ballots:
        raise source.error("it has no ballots")

    n_items = _count(facts, "number alternatives", source)
    n_voters = sum(count for _, count, _ in ballots)
    source.check_shape(n_voters, n_items, len(ballots) + len(facts), MOST_UNLISTED)
    n_pairs = max(n_voters, len(ballots)) * n_items  # a ballot that nobody cast takes a row too
    source.check_implied(n_pairs)
    source.check_expansion(n_pairs, "pairs")
    if "number voters" in facts and _count(facts, "number voters", source) != n_voters:
        raise source.error(f"it declares {facts['number voters']} voters, but has {n_voters}")
    n_groups = len(ballots[0][2])
    if "number categories" in facts:
        n_groups = _count(facts, "number categories", source)
    rows = [_categories(place, groups, n_groups, n_items, source) for place, _, groups in ballots]
    category = np.array(rows).repeat([count for _, count, _ in ballots], axis=0)

    words = [facts.get(f"category name {k}", str(k)) for k in range(1, n_groups + 1)]
    worth = _worth(words, source)
    offered = np.array([*(value is not None for value in worth), False])[category]
    values = as_array([value or 0 for value in worth])[category[offered]]
    listed, barred = (np.array(mask.nonzero(), np.int32) for mask in (offered, ~offered))
    named = NamedTable(
        table_of((n_voters, n_items), (listed[0], listed[1]), values),
        Names("player", n_voters, [f"voter {k}" for k in range(1, n_voters + 1)]),
        Names("item", n_items, _alternatives(facts, n_items)),
    )
    return Draft(named, barred=(barred[0], barred[1]))


def _count(facts: dict[str, str], key: str, source: Source) -> int:
    if not re.fullmatch(r"\d{1,30}", facts.get(key, "")):
        raise source.error(f"the header needs a line '# {key.upper()}: n' with a whole number")
    return int(facts[key])


def _categories(
    place: str, groups: list[str], n_groups: int, n_items: int, source: Source
) -> np.typing.NDArray[np.int32]:
    """The category of each alternative on one ballot, or -1."""
    if len(groups) != n_groups:
        raise source.error(f"it has {len(groups)} categories where {n_groups} are expected", place)
    row = np.full(n_items, -1, np.int32)
    for category, group in enumerate(groups):
        for digits in re.findall(r"\d+", group):
            if len(digits) > 18 or not 1 <= int(digits) <= n_items:
                raise source.error(f"alternative {digits} is not from 1 to {n_items}", place)
            if row[int(digits) - 1] not in (-1, category):
                raise source.error(f"alternative {digits} is in two categories", place)
            row[int(digits) - 1] = category
    return row


def _worth(words: list[str], source: Source) -> list[Number | None]:
    given = source.categories
    if given is not None and not isinstance(given, Mapping):
        if len(given) == len(words):
            return [category_value(word, value) for word, value in zip(words, given, strict=True)]
        lacking = f"{len(given)} values are given for {len(words)} categories"
    else:
        known = category_values(source)
        unknown = [word for word in words if folded(word) not in known]
        if not unknown:
            return [known[folded(word)] for word in words]
        lacking = f"there is no value for {', '.join(map(repr, unknown))}"
    example = ",".join(f"{folded(word)}=VALUE" for word in words)
    raise source.error(
        f"{lacking}. Give each category a number or 'forbidden' with --categories {example!r}"
    )


def _alternatives(facts: dict[str, str], count: int) -> list[str]:
    names = [name_from(facts.get(f"alternative name {k}") or str(k)) for k in range(1, count + 1)]
    if len(set(names)) == count:
        return names
    return [f"{name} ({k})" for k, name in enumerate(names, 1)]
