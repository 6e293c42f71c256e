"""The step that gives each row and column of a table its role.

Each rule looks at one axis, and names the lines that hold no values. A line is left out only where
its label and its cells agree, or where its cells leave no doubt. If there is doubt, the table is
refused. A new role is a member of `Role`, a rule here, and its use in `table.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from santa_fast.io.grid import Axis, Finding, Grid, Role
from santa_fast.io.labels import check_label_sides, label_lines
from santa_fast.io.outliers import labelled_lines, own_limits, unlabelled_lines
from santa_fast.io.remarks import empty_lines, text_lines
from santa_fast.io.text import name_from
from santa_fast.io.totals import summaries
from santa_fast.model.errors import InvalidInstance

Rule = Callable[[Axis], Iterator[tuple[int, Finding]]]
MOST_NOTICES = 10


def _ignored(axis: Axis) -> Iterator[tuple[int, Finding]]:
    source = axis.body.source
    for line, label in enumerate(axis.labels or ()) if source.ignore else ():
        if source.ignores(label) or source.ignores(name_from(label)):
            yield line, Finding(Role.IGNORED, plain=True)


def _unasked(axis: Axis) -> Iterator[tuple[int, Finding]]:
    """Numbers in a form that answer another question than the one about the items."""
    for line in axis.open().tolist() if axis.from_form and axis.asked else ():
        if line not in axis.asked:
            yield line, Finding(Role.DOUBTFUL, "is no part of the question about the items", True)


# Each sees what those before it have found.
RULES: tuple[Rule, ...] = (
    _ignored,
    label_lines,
    own_limits,
    text_lines,
    empty_lines,
    labelled_lines,
    summaries,
    unlabelled_lines,
    _unasked,
)


def give_roles(grid: Grid) -> None:
    axes = [axis for axis in (grid.columns, grid.rows) if axis.labels]
    for rule in RULES:
        for axis in axes:
            for line, finding in rule(axis):
                if not _stands(axis, line, finding):
                    continue
                if finding.role is Role.NOTABLE:
                    _mention(axis, line, finding)
                else:
                    axis.findings[line] = finding
    check_label_sides(grid)
    doubts = [(axis, line) for axis in axes for line in axis.having(Role.DOUBTFUL)]
    if doubts:
        raise _refusal(doubts)
    for axis in axes:
        _announce(axis)


def _stands(axis: Axis, line: int, finding: Finding) -> bool:
    label = axis.label(line)
    if line in axis.findings or (finding.role in (Role.DOUBTFUL, Role.NOTABLE) and not label):
        return False
    if finding.role in (Role.IGNORED, Role.LABELS):
        return True
    is_last = len(axis.findings) + 1 == len(axis.cells)
    kept = axis.body.source.keeps(name_from(label))
    is_numeric = axis.valued[line].any()
    return not (kept or (is_last and is_numeric)) and (
        finding.plain or axis.trusts_cells or bool(axis.text[line].any())
    )


def _mention(axis: Axis, line: int, finding: Finding) -> None:
    label = name_from(axis.label(line))
    axis.body.source.notice(
        f"{axis.place(line)}: {label!r} {finding.reason}, but is read as {axis.member}; "
        f"--ignore {label!r} leaves it out, and --keep confirms it"
    )


def _refusal(doubts: list[tuple[Axis, int]]) -> InvalidInstance:
    (axis, line), *more = doubts
    label, finding = name_from(axis.label(line)), axis.findings[line]
    advice = finding.advice or (
        f"To leave it out, pass --ignore {{0!r}}; if it is {axis.member}, pass --keep {{0!r}}"
    )
    message, place = f"{label!r} {finding.reason}", axis.place(line)
    if finding.reason.endswith("is not a number"):
        rows, first = axis.word == "row", int(axis.text[line, axis.other.open()].argmax())
        crossing = int(axis.other.open()[first])
        row_place = axis.place(line) if rows else axis.other.place(crossing)
        column = axis.other.label(crossing) if rows else label
        message, place = finding.reason, f"{row_place}, column {column!r}"
    also = ", ".join(repr(axis.label(line)) for axis, line in more[:MOST_NOTICES])
    return axis.body.source.error(
        f"{message}. {advice.format(label)}{also and '. Also in doubt: '}{also}", place
    )


def _announce(axis: Axis) -> None:
    source, n_notices = axis.body.source, 0
    for line, (role, reason, *_) in sorted(axis.findings.items()):
        label = axis.label(line)
        if role not in (Role.NAMES, Role.LIMIT, Role.LABELS) and (label or reason):
            source.account.left_out.append(
                f"{axis.word} {label[:40]!r}" if label else axis.place(line)
            )
        n_notices += bool(reason)
        if reason and n_notices <= MOST_NOTICES:
            subject = f"{label[:60]!r}" if label else "it"
            said = f"{reason} ({subject})" if role is Role.TOTAL else f"{subject} {reason}"
            source.notice(f"{axis.place(line)}: {said}")
    if n_notices > MOST_NOTICES:
        source.notice(f"{n_notices - MOST_NOTICES:,} more {axis.word}s hold no values")
