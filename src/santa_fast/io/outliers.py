"""Lines of numbers that are no values: limits, identifiers, and other facts such as prices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast.io.grid import SAMPLE, Axis, Finding, Role
from santa_fast.io.spelling import unit_of
from santa_fast.io.vocabulary import LIMIT_LABELS, SUMMARIES, folded, is_known, meaning_of, words_in

# What a label's kind limits, where the line has a number for each player and for each item.
LIMITS_BY_KIND = {
    "most": ("max_items", "copies"),
    "least": ("min_items", "min_copies"),
    "seats": (None, "copies"),
    "share": ("entitlements", None),
    "quantity": ("max_items", "copies"),
}
IDENTIFIERS = Finding(Role.REMARKS, "holds identifiers and is not used")
# So many times larger or smaller is another scale.
UNLIKE = 4
# An item may be worth any multiple of the others, but players are compared with each other.
TOWERING = 10
BUDGETS = (10, 20, 50, 100, 200, 500, 1000, 10_000)


def own_limits(axis: Axis) -> Iterator[tuple[int, Finding]]:
    """Those under our own labels, such as `max_items`."""
    for line, label in enumerate(axis.labels or ()):
        if name := LIMIT_LABELS.get(folded(label)):
            yield line, Finding(Role.LIMIT, plain=True, limit=name)


def labelled_lines(axis: Axis) -> Iterator[tuple[int, Finding]]:
    """Where label and cells agree, that settles it. Where only one of them tells, it is a doubt."""
    if axis.body.source.parts and axis.word == "row":
        return
    ordinary = _ordinary(axis)
    ordinary = [line for line in ordinary if line not in axis.meanings] or ordinary
    for line in [line for line in axis.meanings if line not in axis.findings][:SAMPLE]:
        own, others = _numbers(axis, [line]), [other for other in ordinary if other != line]
        judge = JUDGES.get(str(axis.meanings[line].kind))
        if judge and len(own):
            outside = not others or not others[0] < line < others[-1]
            if found := judge(axis, line, own, _numbers(axis, others), outside):
                yield line, found


def _ordinary(axis: Axis) -> list[int]:
    """The first and last open lines whose labels say nothing plain."""
    lines = axis.open()
    ends = lines if len(lines) <= SAMPLE else np.append(lines[: SAMPLE // 2], lines[-SAMPLE // 2 :])
    return [line for line in ends.tolist() if not axis.meaning(line).plain]


def _block(axis: Axis, lines: list[int]) -> Floats:
    across = _ordinary(axis.other) or axis.other.open()[:SAMPLE].tolist()
    return np.asarray(axis.numbers[np.ix_(np.array(lines, int), np.array(across, int))])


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


def _limit(axis: Axis, line: int, own: Floats, rest: Floats, outside: bool) -> Finding | None:
    (kind, plain), label = axis.meanings[line], axis.label(line)
    name = LIMITS_BY_KIND[str(kind)][axis.holds_players]
    fits = bool((own > 0).all()) if kind == "share" else _are_counts(own)
    if kind in ("most", "least"):
        if len(words_in(label)) == 1:  # a person, or a statistic for a later rule
            is_small = outside and fits and 0 < own.min() <= own.max() < rest.max(initial=0)
            is_odd = is_small and not axis.holds_players and not plain
            return Finding(Role.NOTABLE, "may be a limit") if is_odd else None
        # Such as "Max talks", but not "Max Weber".
        hinted = len(label.split()) == 2 and label.split()[1].islower() and outside
    elif kind == "share":
        hinted = is_known(label) and len(own) > 1 and bool(np.isclose(own.sum(), 1, 0.02))
    else:  # an item may be called "Stock" or "Places", but hardly a player
        hinted = axis.holds_players and is_known(label) and outside
    if name and plain and fits and kind not in ("quantity", "share"):
        return Finding(Role.LIMIT, f"is read as {name}", True, name)
    if name and (plain or (fits and hinted)):
        flag = f"--{name.replace('_', '-')}"
        advice = (
            f"If it means {name}, label it so, or give it with {flag} and pass --ignore {{0!r}}. "
            f"If it is {axis.member}, pass --keep {{0!r}}"
        )
        reason = "cannot be honoured: it looks like a limit"
        return Finding(Role.DOUBTFUL, reason, plain, advice=advice)
    return None


def _identifier(axis: Axis, line: int, own: Floats, rest: Floats, outside: bool) -> Finding | None:
    plain, label = axis.meanings[line].plain, axis.label(line)
    ends_plainly = plain or meaning_of(words_in(label)[-1]) == ("identifier", True)
    if _are_counts(own) and len(np.unique(own)) == len(own):
        is_apart = _is_running(own) or _are_codes(own, rest, 3, 1)
        if _precedes_names(axis, line) or (outside and ends_plainly and is_apart):
            return IDENTIFIERS._replace(plain=plain)
    if (plain and outside) or (ends_plainly and _are_codes(own, rest, 3, UNLIKE)):
        return Finding(Role.DOUBTFUL, "is labelled as an identifier", plain)
    if is_known(label) and outside and _are_codes(own, rest, 5, 2000):
        return Finding(Role.DOUBTFUL, "looks like identifiers")
    return None


def _fact(axis: Axis, line: int, own: Floats, rest: Floats, outside: bool) -> Finding | None:
    """Such as an appraised value, or a student's year."""
    kind, plain = axis.meanings[line]
    # As an item, "Points" is a total if anything.
    if not len(rest) or axis.body.source.parts or (kind == "value" and not axis.holds_players):
        return None
    is_unlike = _is_unlike(own, rest)
    if plain and is_unlike and outside:
        return Finding(Role.REMARKS, "is unlike the values, and is not used", True)
    # "Price" may be a person, but seldom beside the items' names.
    is_hinted = kind == "detail" and axis.word == "column" and is_known(axis.label(line))
    if (plain and (outside or is_unlike)) or (
        is_hinted and axis.holds_players and line <= axis.open()[0]
    ):
        doubt = f"is labelled as a fact about each {axis.other.member.split()[1]}"
        return Finding(Role.DOUBTFUL, doubt, plain)
    return None


JUDGES = {
    **dict.fromkeys(LIMITS_BY_KIND, _limit),
    **dict.fromkeys(("detail", "time", "group", "value"), _fact),
    "identifier": _identifier,
}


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
            return IDENTIFIERS
        if _are_counts(own) and (_is_running(own) or _is_unlike(own, rest)) and own.min() >= 0:
            return Finding(Role.DOUBTFUL, "stands before the names, and may hold identifiers")
    if axis.body.source.parts is not None:
        return None
    is_close = np.ptp(own) < own.min() / 200 and _are_codes(own, rest, 5, 100)
    counts_up = len(own) > 5 and _is_running(own) and not _is_running(_numbers(axis, others[:1]))
    if is_close or _is_padded(axis, line) or (line == lines[0] and counts_up):
        return Finding(Role.DOUBTFUL, "looks like identifiers")
    if line == lines[0] and _are_codes(own, rest, 5, 10_000):
        return Finding(Role.DOUBTFUL, "looks like identifiers")
    if axis.holds_players and len(others) > 1 and own.min() > TOWERING * np.abs(rest).max() > 0:
        return Finding(Role.DOUBTFUL, "is on a far larger scale than the other players")
    if len(others) > 1 and _has_own_unit(axis, line, others):
        return Finding(Role.DOUBTFUL, f"is the only {axis.word} in its unit")
    if len(others) > 1 and _is_unlike(own, rest) and _is_off_budget(axis, line, others):
        # Two players who spent alike say little about a third who spent less.
        is_weak = axis.holds_players and len(others) < 3 and own.sum() < rest.sum()
        reason = "does not fit the points that each player has spent"
        return Finding(Role.NOTABLE if is_weak else Role.DOUBTFUL, reason)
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
