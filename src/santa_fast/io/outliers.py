"""Lines of numbers that are no values: limits, identifiers, and other facts such as prices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast.io.grid import SAMPLE, Axis, Finding, Role
from santa_fast.io.spelling import unit_of
from santa_fast.io.vocabulary import LIMIT_LABELS, SUMMARIES, folded

# What a label's kind limits, where the line has a number for each player and for each item.
LIMITS_BY_KIND = {
    "most": ("max_items", "copies"),
    "least": ("min_items", "min_copies"),
    "seats": (None, "copies"),
    "share": ("entitlements", None),
    "quantity": ("max_items", "copies"),
}
FACTS = ("identifier", "detail", "time", "group", "value")
# So many times larger or smaller is another scale.
UNLIKE = 4
BUDGETS = (1, 10, 20, 50, 100, 200, 500, 1000, 10_000)


def own_limits(axis: Axis) -> Iterator[tuple[int, Finding]]:
    """Those under our own labels, such as `max_items`."""
    for line, label in enumerate(axis.labels or ()):
        if not label[-1:].isdigit() and (name := LIMIT_LABELS.get(folded(label))):
            yield line, Finding(Role.LIMIT, plain=True, limit=name)


def labelled_lines(axis: Axis) -> Iterator[tuple[int, Finding]]:
    """Where label and cells agree, that settles it. Where only one of them tells, it is a doubt."""
    is_list = axis.body.source.parts is not None
    ordinary = _ordinary(axis)
    for line in [line for line in axis.meanings if line not in axis.findings][:SAMPLE]:
        kind, plain = axis.meanings[line]
        own = _numbers(axis, [line])
        if not len(own) or (is_list and axis.word == "row"):
            continue
        rest = _numbers(axis, [other for other in ordinary if other != line])
        outside = not ordinary or not ordinary[0] < line < ordinary[-1]
        is_unlike = _is_unlike(own, rest)
        if kind in LIMITS_BY_KIND:
            if found := _limit(axis, line, own, is_unlike and outside):
                yield line, found
        elif kind == "identifier":
            if _identifies(axis, line, own, plain) and (plain or outside):
                yield line, Finding(Role.REMARKS, "holds identifiers and is not used", plain)
            elif plain and outside:
                yield line, Finding(Role.DOUBTFUL, "is labelled as an identifier", True)
        elif kind in FACTS and ordinary and outside and not is_list:
            if kind == "value" and not axis.holds_players:  # it may be a total, or an item
                continue
            if plain and is_unlike:
                yield line, Finding(Role.REMARKS, "is unlike the values, and is not used", True)
            elif plain or (is_unlike and axis.holds_players):
                doubt = f"is labelled as a fact about each {axis.other.member.split()[1]}"
                yield line, Finding(Role.DOUBTFUL, doubt, plain)


def _ordinary(axis: Axis) -> list[int]:
    """The first and last open lines whose labels say nothing plain."""
    lines = axis.open()
    ends = lines if len(lines) <= SAMPLE else np.append(lines[: SAMPLE // 2], lines[-SAMPLE // 2 :])
    return [line for line in ends.tolist() if not axis.meaning(line).plain]


def _block(axis: Axis, lines: list[int]) -> Floats:
    across = _ordinary(axis.other) or axis.other.open()[:SAMPLE].tolist()
    return axis.numbers[np.ix_(np.array(lines, int), np.array(across, int))]


def _numbers(axis: Axis, lines: list[int]) -> Floats:
    block = _block(axis, lines)
    return np.asarray(block[~np.isnan(block)])


def _is_unlike(own: Floats, rest: Floats) -> bool:
    if not own.any() or not rest.any():
        return False
    sizes = [float(np.abs(numbers[numbers != 0]).mean()) for numbers in (own, rest)]
    return max(sizes) >= UNLIKE * min(sizes)


def _are_counts(numbers: Floats) -> bool:
    return bool(((numbers >= 0) & (numbers % 1 == 0)).all())


def _limit(axis: Axis, line: int, own: Floats, stands_out: bool) -> Finding | None:
    kind, plain = axis.meanings[line]
    name = LIMITS_BY_KIND[str(kind)][axis.holds_players]
    fits = _are_counts(own) if kind != "share" else bool((own > 0).all())
    n_words = len(axis.label(line).split())
    if name is None:
        return None
    # "Max" or "Maximum" alone may be a person, or the greatest of the values.
    if kind in ("most", "least") and n_words == 1 and len(axis.label(line)) <= len("maximum"):
        if _block(axis, [line]).size and own.max() >= _numbers(axis, _ordinary(axis)).max(
            initial=0
        ):
            return Finding(Role.DOUBTFUL, "may be a statistic or a limit", True) if plain else None
    elif plain and fits and kind not in ("quantity", "share"):
        return Finding(Role.LIMIT, f"is read as {name}", True, name)
    is_small = own.max() <= _numbers(axis, _ordinary(axis)).max(initial=0) / UNLIKE
    is_whole = kind == "share" and len(own) > 1 and bool(np.isclose(own.sum(), 1, 0.02))
    is_seats = kind == "seats" and n_words == 1 and line >= _ordinary(axis)[-1] if not plain else 0
    if plain or (fits and (is_whole or is_seats or (stands_out and is_small))):
        flag = f"--{name.replace('_', '-')}"
        advice = (
            f"If it means {name}, label it so, or give it with {flag} and pass --ignore {{0!r}}. "
            f"If it is {axis.member}, pass --keep {{0!r}}"
        )
        reason = "cannot be honoured: it looks like a limit"
        return Finding(Role.DOUBTFUL, reason, plain, advice=advice)
    return None


def _identifies(axis: Axis, line: int, own: Floats, plain: bool) -> bool:
    if not _are_counts(own) or len(np.unique(own)) < len(own):
        return False
    if _precedes_names(axis, line) or _is_padded(axis, line):
        return True
    if plain:
        return bool(_is_running(own) or (own.min() >= 100 and own.max() < 10 * own.min()))
    rest = _numbers(axis, [other for other in _ordinary(axis) if other != line])
    return _are_codes(own, rest, 4, 20) or (_is_running(own) and len(own) > 3)


def _is_running(own: Floats) -> bool:
    return len(own) > 1 and bool((np.diff(own) == 1).all())


def _is_padded(axis: Axis, line: int) -> bool:
    """Whether it has digits with a leading 0, as telephone numbers do."""
    words = axis.words(line)
    return all(word.isdigit() and len(word) > 2 for word in words) and any(
        word.startswith("0") and word.strip("0") for word in words
    )


def _are_codes(own: Floats, rest: Floats, digits: int, factor: float) -> bool:
    """Distinct, of one length, not round, and far above the rest."""
    if len(own) < 2 or not _are_counts(own) or len(np.unique(own)) < len(own):
        return False
    lengths = {len(str(int(number))) for number in own.tolist()}
    is_far = own.min() >= factor * np.abs(rest).max(initial=0)
    return len(lengths) == 1 and min(lengths) >= digits and bool(is_far and (own % 10).any())


def _precedes_names(axis: Axis, line: int) -> bool:
    """Whether the names stand between it and the values."""
    names = axis.having(Role.NAMES)
    return bool(names) and line < names[0] < axis.open()[-1]


def unlabelled_lines(axis: Axis) -> Iterator[tuple[int, Finding]]:
    """The first and the last line, where only the cells can tell."""
    while len(lines := _ordinary(axis)) > 1:
        found = {k: _oddity(axis, k, lines) for k in (lines[0], lines[-1])}
        n_known = len(axis.findings)
        yield from ((line, finding) for line, finding in found.items() if finding)
        if len(axis.findings) == n_known or axis.having(Role.DOUBTFUL):
            return


def _oddity(axis: Axis, line: int, lines: list[int]) -> Finding | None:
    others = [other for other in lines if other != line]
    own, rest = _numbers(axis, [line]), _numbers(axis, others)
    if len(own) < 2 or not len(rest):
        return None
    if _precedes_names(axis, line):
        is_index = _is_running(own) and (len(own) > 3 or not axis.label(line))
        if is_index or _are_codes(own, rest, 5, 100):
            return Finding(Role.REMARKS, "holds identifiers and is not used")
        if _are_counts(own) and (_is_running(own) or _is_unlike(own, rest)) and own.min() >= 0:
            return Finding(Role.DOUBTFUL, "stands before the names, and may hold identifiers")
    if axis.body.source.parts is not None:
        return None
    is_close = np.ptp(own) < own.min() / 200 and _are_codes(own, rest, 5, 100)
    counts_up = len(own) > 5 and _is_running(own) and not _is_running(_numbers(axis, others[:1]))
    if is_close or _is_padded(axis, line) or (line == lines[0] and counts_up):
        return Finding(Role.DOUBTFUL, "looks like identifiers")
    if line == lines[0] and _are_codes(own, rest, 7, 10_000):
        return Finding(Role.DOUBTFUL, "looks like identifiers")
    if len(others) > 1 and _has_own_unit(axis, line, others):
        return Finding(Role.DOUBTFUL, f"is the only {axis.word} in its unit")
    if len(others) > 1 and _is_unlike(own, rest) and _is_off_budget(axis, line, others):
        return Finding(Role.DOUBTFUL, "is no part of the points that each player has spent")
    if _lacks_total(axis, line, others):
        return Finding(Role.DOUBTFUL, f"is the only {axis.word} without a total")
    return None


def _has_own_unit(axis: Axis, line: int, others: list[int]) -> bool:
    """One item may well be priced with its currency, but not one player, nor in per cent."""
    units = set(map(unit_of, axis.words(line)))
    if "" in units or not (axis.holds_players or units == {"%"}):
        return False
    return not units.intersection(unit_of(word) for k in others[:5] for word in axis.words(k))


def _is_off_budget(axis: Axis, line: int, others: list[int]) -> bool:
    """Whether the players' values add up to one round number, but only without this line."""
    if len(axis.open()) > SAMPLE:
        return False
    block, own = np.nan_to_num(_block(axis, others)), _numbers(axis, [line])
    spent = block.sum(axis=int(axis.holds_players))
    if not any(np.allclose(spent, budget) for budget in BUDGETS):
        return False
    if axis.holds_players:
        return not np.isclose(own.sum(), spent[0])
    return np.unique(block, axis=1).shape[1] > 1 and bool((own % 10).any())


def _lacks_total(axis: Axis, line: int, others: list[int]) -> bool:
    totals = [k for k in axis.other.having(Role.TOTAL) if axis.other.meaning(k).kind in SUMMARIES]
    return len(others) > 1 and any(
        not axis.valued[line, k] and axis.valued[others, k].all() for k in totals
    )
