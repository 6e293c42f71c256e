"""Lines without values: text beside a table, headings within it, and footers below it."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from santa_fast.io.grid import SAMPLE, Axis, Finding, Role
from santa_fast.io.layout import is_address, is_date
from santa_fast.io.text import name_from
from santa_fast.io.vocabulary import NAMES, SIDES, folded, is_word, senses_in

ABOUT_A_LINE = frozenset(("note", "group", "address", "time", "identifier", *NAMES))
# Such as "about 2", "5 kg", "#N/A" and "?".
FAILED_NUMBER = re.compile(r"([^\W\d]+ )?\W*\d[\d.,' ]*( [^\W\d]+|\w?\W*)|#.*|\W+")
REMARKS = Finding(Role.REMARKS, "holds remarks and is not used")


def text_lines(axis: Axis) -> Iterator[tuple[int, Finding]]:
    """Text is remarks, unless it may be worded bids, mistyped numbers, or a rule."""
    lines, across = axis.open(), axis.other.open()
    text, valued = (marks[np.ix_(lines, across)] for marks in (axis.text, axis.valued))
    has_text, has_values = text.any(axis=1), valued.any(axis=1)
    if not has_text.any():
        return
    with_values = lines[has_values]
    mixed = lines[has_text & has_values][:SAMPLE].tolist()
    bids = {
        folded(word) for line in mixed if not _is_noted(axis, line) for word in axis.words(line)
    }
    names = {folded(label) for side in (axis, axis.other) for label in side.labels or ()} - {""}
    yield from ((line, REMARKS) for line in mixed if _is_noted(axis, line))
    for line in lines[has_text & ~has_values][:SAMPLE].tolist():
        words, senses = axis.words(line), senses_in(axis.label(line))
        mentioned = {folded(part) for word in words for part in re.split("[,;/]", word)}
        is_header = words == [axis.other.label(k) for k in across[:SAMPLE]]
        is_labelled = bool(senses & ABOUT_A_LINE) or not axis.label(line)
        if is_header or all(is_date(word) or is_address(word) for word in words):
            yield line, REMARKS
        elif not len(with_values):
            if is_labelled and line not in axis.asked and axis.word == "column":
                yield line, REMARKS
        elif senses & {"conflict", "constraint"} or (mentioned <= names and not is_labelled):
            rule = "may be a rule on pairs, which a table holds only as blank cells"
            advice = "Give it with --forbidden or --forced, and then pass --ignore {0!r}"
            yield line, Finding(Role.DOUBTFUL, rule, True, advice=advice)
        elif line in axis.asked or any(folded(word) in bids for word in words):
            continue
        elif is_labelled or _is_free_text(axis, line, words, (with_values[0], with_values[-1])):
            if "note" in senses or not all(is_word(word, "bid", "no") for word in words):
                yield line, REMARKS
            else:
                yield line, _unclear(words)
        else:
            yield line, _unclear(words)


def _is_noted(axis: Axis, line: int) -> bool:
    """Under a plain label for remarks, a cell that happens to be a number changes nothing."""
    words = axis.label(line).split()
    return len(words) == 1 and "note" in senses_in(words[0])


def _is_free_text(axis: Axis, line: int, words: list[str], values: tuple[int, int]) -> bool:
    if any(is_word(word, "bid", "no") for word in words) and max(map(len, words)) < 8:
        return False
    if all(map(FAILED_NUMBER.fullmatch, words)):
        return False
    is_prose = any(len(word.split()) > 2 for word in words)
    outside = line < values[0] or (line > values[1] and axis.word == "column")
    return is_prose or (
        outside and (len(words) > 1 or axis.from_form) and not axis.body.source.categories
    )


def _unclear(words: list[str]) -> Finding:
    advice = "If these are remarks, pass --ignore {0!r}"
    if not re.search(r"\d", words[0]):
        advice += "; if they are bids, give each word a number or 'forbidden' with --categories"
    return Finding(Role.DOUBTFUL, f"{words[0][:60]!r} is not a number", True, advice=advice)


def empty_lines(axis: Axis) -> Iterator[tuple[int, Finding]]:
    """A name with no values is a player or an item like any other, unless it looks like none."""
    lines, body = axis.open(), axis.body
    filled = (axis.text | axis.valued)[np.ix_(lines, axis.other.open())].any(axis=1)
    if filled.all() or not axis.labels:
        return
    others = [axis.label(line) for line in lines[filled][:SAMPLE]]
    longest = max((len(label.split()) for label in others), default=0)
    gaps = np.diff(body.lines, prepend=body.lines[0] - 1) > 1
    last = int(lines[filled].max(initial=0))
    is_spaced = axis.word == "column" or 2 * gaps[: last + 1].sum() > last
    for line in lines[~filled].tolist():
        label, senses = axis.label(line), senses_in(axis.label(line))
        if not label:
            yield line, REMARKS if axis.words(line) else Finding(Role.IGNORED, plain=True)
        elif name_from(label) != label or not others:
            continue
        elif axis.word == "column":
            if _is_made_by_forms(axis, line):
                yield line, Finding(Role.REMARKS, "is empty and is not used")
        else:
            n_words, below = len(label.split()), line > last
            is_short = bool(body.width[line] < axis.cells.shape[1])
            is_dated = bool(re.search(r"\d", label)) and not re.search(r"\d", "".join(others))
            signs = (
                not is_spaced and bool(gaps[last + 1 if below else line : line + 1].any()),
                below and axis.meaning(last) in (("total", True), ("mean", True)),
                is_short,
                bool(senses & {"note", "group"}) and not senses.intersection(SIDES),
                bool(re.search(r"^[*#(]|:( |$)|\w{4}[.!]$|。", label)),
                n_words > max(longest + 1, 3),
                n_words > max(longest + 3, 5) or (n_words > 4 and is_dated),
                label.isupper() and len(label) > 3 and not any(map(str.isupper, others)),
            )
            if sum(signs) > 1:
                yield line, Finding(Role.REMARKS, "has no values, and is skipped as a remark")
            elif any(signs) and not is_short and axis.holds_players:
                yield line, Finding(Role.DOUBTFUL, "has no values, and may be a remark")


def _is_made_by_forms(axis: Axis, line: int) -> bool:
    senses = senses_in(axis.label(line))
    return bool(senses & {"note", "time", "address", "name", "value"}) and (
        axis.from_form or _is_noted(axis, line)
    )
