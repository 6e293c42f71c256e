"""Lines that sum up others: totals, subtotals, means and the like.

A sum can hold by chance, so each is given rough odds against that, which a label can raise.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Bools, Floats
from santa_fast.io.grid import SAMPLE, Axis, Finding, Positions, Role
from santa_fast.io.vocabulary import SUMMARIES, Meaning, is_known

# The odds at which a line is mentioned, is refused, and is left out; and what a word of its
# label adds, twice over if the label has no other.
NOTABLE, DOUBTFUL, CERTAIN, HINT = 30, 1e3, 1e6, 30
# A spreadsheet sums exact values and may export rounded ones.
TOLERANCE = 0.01
FINEST_DIGITS = 6
# A sum over no more cells than this proves nothing.
FEW_CELLS = 4
EXTREMES = ("most", "least")
# What a line may equal, by the kind of its label.
HINTED = {
    "total": ("sum",),
    "subtotal": ("sum",),
    "mean": ("mean",),
    "statistic": ("median", "maximum", "minimum"),
    "most": ("maximum",),
    "least": ("minimum",),
}


class Match(NamedTuple):
    what: str
    covered: Positions
    odds: float


def summaries(axis: Axis) -> Iterator[tuple[int, Finding]]:
    lines = axis.open()
    across = [k for k in axis.other.open()[:SAMPLE] if not _is_summary(axis.other.meaning(k))]
    if len(lines) < 2 or not across:
        return
    numbers = axis.numbers[np.ix_(lines, across)]
    labelled = np.isin(lines, [k for k in axis.meanings if _is_summary(axis.meanings[k])])
    is_part, covered = ~labelled, np.zeros(len(lines), bool)
    grand_total = None
    for at in _candidates(axis, lines):
        line, label = int(lines[at]), axis.label(lines[at])
        meaning = axis.meaning(line)
        if labelled[at] and np.isnan(numbers[at]).all():
            yield line, Finding(Role.TOTAL, "skipped as a total", True)
            continue
        match = max(_matches(numbers, at, is_part, meaning), key=lambda m: m.odds, default=None)
        if match is None:
            if meaning.plain and meaning.kind in EXTREMES:
                yield line, Finding(Role.DOUBTFUL, "may be a statistic or a limit", True)
            elif labelled[at]:
                what = "mean" if meaning.kind == "mean" else "sum"
                doubt = f"is labelled as a summary, but is not the {what} of the rest"
                yield line, Finding(Role.DOUBTFUL, doubt, True)
            continue
        odds = match.odds * HINT ** _hints(label, meaning, match.what)
        equals = f"equals the {match.what} of {len(match.covered)} other {axis.word}s"
        is_plain = meaning.plain and meaning.kind in (*SUMMARIES, *EXTREMES)
        if meaning.kind in EXTREMES:  # Max and Min are people too
            odds = min(odds, DOUBTFUL if is_known(label) else 0)
        if is_plain or odds >= (CERTAIN if label else DOUBTFUL):
            reason = f"skipped as a {match.what.replace('sum', 'total')}"
            yield line, Finding(Role.TOTAL, reason, is_plain)
        elif odds >= DOUBTFUL:
            yield line, Finding(Role.DOUBTFUL, f"{equals}, which may be chance")
        else:
            if odds >= NOTABLE and at == len(lines) - 1:
                yield line, Finding(Role.NOTABLE, equals)
            continue
        if axis.findings.get(line) is None:  # the caller keeps it
            is_part[at] = True
            continue
        is_part[at] = False
        covered[match.covered] = True
        if meaning == ("total", True) and len(match.covered) > 1:
            grand_total = line
    if grand_total is not None:
        left_out = f"is left out of {axis.label(grand_total)!r}"
        for line in lines[is_part & ~covered & ~np.isnan(numbers).all(axis=1)].tolist():
            yield line, Finding(Role.DOUBTFUL, left_out, True)


def _is_summary(meaning: Meaning) -> bool:
    return meaning.plain and meaning.kind in SUMMARIES


def _hints(label: str, meaning: Meaning, what: str) -> int:
    if not label:
        return 2
    if meaning.kind == "value":
        return what == "sum" and is_known(label)
    if what not in HINTED.get(str(meaning.kind), ()):
        return 0
    return 2 if is_known(label) else 1


def _candidates(axis: Axis, lines: Positions) -> list[int]:
    """Every line of a small table. Of a large one, the ends and those whose labels hint at it."""
    if len(lines) <= SAMPLE:
        return list(range(len(lines)))
    hinted = [line for line, meaning in axis.meanings.items() if meaning.kind in SUMMARIES]
    wanted = [*hinted[-SAMPLE:], *(line for line in hinted if axis.meanings[line].plain)]
    return np.flatnonzero(np.isin(lines, [*wanted, lines[0], *lines[-2:]])).tolist()


def _matches(numbers: Floats, at: int, is_part: Bools, meaning: Meaning) -> Iterator[Match]:
    """The ways in which line `at` sums up lines next to it, or all the others."""
    given = ~np.isnan(numbers[at])
    if not given.any():
        return
    line, parts = numbers[at, given], np.flatnonzero(is_part)
    before, after = parts[parts < at][::-1], parts[parts > at]
    others, labelled = np.append(before, after), _is_summary(meaning)
    at_end = not len(before) or not len(after)
    if not meaning.plain or "sum" in HINTED.get(str(meaning.kind), ("sum",)):
        for run in (before, after, others) if not at_end else (others,):
            sums = np.nan_to_num(numbers[run][:, given]).cumsum(axis=0)
            agrees = np.isclose(line, sums, TOLERANCE if labelled else 1e-12, 0).all(axis=1)
            if agrees.any():
                span = run[: np.flatnonzero(agrees)[-1] + 1]
                # The more spans and places that could have agreed, the less it says that one does.
                tries = (1 if at_end else len(numbers)) * (1 if len(span) == len(run) else len(run))
                yield Match("sum", span, _sum_odds(line, numbers[span][:, given]) / tries)
    wanted = HINTED.get(str(meaning.kind), ("mean",))
    is_placed = meaning.plain or (len(after) <= 2 * bool(meaning.kind) and len(line) > 1)
    if not is_placed or not len(others):
        return
    # Of players who value alike, each is the mean, the greatest and the least of the others.
    if not meaning.plain and (numbers[others][:, given] == line).all(axis=1).any():
        return
    rest = np.ma.masked_invalid(numbers[others][:, given])
    found = [
        ("mean", rest.mean(axis=0)),
        ("mean", rest.filled(0).mean(axis=0)),
        ("median", np.ma.median(rest, axis=0)),  # type: ignore[no-untyped-call]
        ("maximum", rest.max(axis=0)),
        ("minimum", rest.min(axis=0)),
    ]
    rounding = _last_digit(line) * 0.5001
    unit = _unit(np.append(line, rest.compressed()))
    # A mean falls where most numbers do, so only their spread makes it hard to hit.
    spread = (
        np.ma.filled(2 * rest.std(axis=0) if "mean" in wanted else abs(rest).max(axis=0), 0) / unit
    )
    for what, expected in found:
        if what in wanted and (np.abs(line - np.ma.filled(expected, 0)) <= rounding).all():
            distinct = np.unique(np.vstack([line, spread]), axis=1)[1]
            yield Match(what, others, _capped(np.maximum(distinct, 1), len(others)))


def _sum_odds(line: Floats, parts: Floats) -> float:
    """A sum of k numbers of up to n units hits a given number about once in n * k! tries."""
    cases = np.unique(np.nan_to_num(np.vstack([line, parts])), axis=1)
    counts = np.count_nonzero(cases[1:], axis=0)
    cases, counts = cases[:, counts > 1], counts[counts > 1]
    if not len(counts):
        return 1
    levels = np.abs(cases[1:]).max(axis=0) / _unit(cases) + 1
    each = levels * np.array([1, 1, 2, 6, 24])[np.minimum(counts, 4)]
    if len(counts) > 1 and np.ptp(cases[0]) == 0:  # as when everyone has the same points to spend
        return max(_capped(each, len(parts)), min(_product(each) * levels.max(), CERTAIN / 2))
    return _capped(each, len(parts))


def _capped(each: Floats, n_parts: int) -> float:
    """A few cases, of a few numbers each, prove little however large the numbers are."""
    cells = len(each) * n_parts
    cap = DOUBTFUL / 2 if cells <= FEW_CELLS else CERTAIN / 2 if len(each) < 3 else math.inf
    return min(_product(each), cap)


def _product(factors: Floats) -> float:
    return float(np.exp(min(np.log(factors).sum(), 100)))


def _last_digit(numbers: Floats) -> float:
    for digits in range(FINEST_DIGITS):
        if np.allclose(numbers, numbers.round(digits), 1e-14, 0):
            return 10.0**-digits
    return 10.0**-FINEST_DIGITS


def _unit(numbers: Floats) -> float:
    """The largest step of which all are multiples, such as 5 or 0.25."""
    digit = _last_digit(numbers)
    steps = np.minimum(np.abs(numbers) / digit, 2.0**62).round().astype(np.int64)
    return digit * max(int(np.gcd.reduce(steps, axis=None)), 1)
