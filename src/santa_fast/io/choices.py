"""Sheets in which each player names her choices in order, across columns or within one cell."""

from __future__ import annotations

from dataclasses import replace

from santa_fast.io.layout import ROWS_TO_LOOK_AT, value_test
from santa_fast.io.naming import name_columns, row_labels, sampled_columns
from santa_fast.io.sheet import Sheet, sheet_of
from santa_fast.io.vocabulary import folded, is_word, senses_in


def choice_columns(sheet: Sheet) -> list[int]:
    """Those headed "1st choice" and so on; or a ranking as Microsoft's forms save it, "A;B;C;"."""
    header, is_value = sheet.row(0), value_test(sheet)
    rows = [sheet.row(row) for row in range(1, min(len(sheet), ROWS_TO_LOOK_AT))]
    found = []
    for at, label in enumerate(header[:ROWS_TO_LOOK_AT]):
        cells = [row[at] for row in rows if at < len(row) and row[at]]
        if any(is_value(cell) or is_word(cell, "bid", "no") for cell in cells):
            continue
        if not senses_in(label) & {"choice", "rank"} or sheet.source.ignores(label):
            continue
        if cells and all(cell.endswith(";") for cell in cells):
            return [at]
        found += [at] * bool(cells)
    return found if len(found) > 1 else []


def ranked_pairs(sheet: Sheet, columns: list[int]) -> Sheet:
    """The choices as player,item,rank rows, each with the line that it came from."""
    header, body, source = sheet.row(0), sheet.rows(slice(1, None)), sheet.source
    if not source.ranks:
        complaint = f"{header[columns[0]][:60]!r} names items in order of choice; pass --ranks"
        raise sheet.error(0, complaint)
    others = [column for column in sampled_columns(body, header) if column.at not in columns]
    names_at = name_columns(sheet, header, others) if others else []
    players = row_labels(body, names_at) if names_at else list(map(str, body.lines))
    answers: dict[str, int] = {}
    for row, player in enumerate(players):
        if answers.setdefault(player, row) != row and source.duplicates != "first":
            if source.duplicates != "last":
                earlier = body.place(answers[player])
                advice = "keep one answer with --duplicates first|last"
                raise body.error(row, f"{player!r} is already at {earlier}; {advice}")
            answers[player] = row
    pairs, origins = [], []
    for player, row in answers.items():
        cells = [body.cell(body.first[row] + at) if at < body.width[row] else "" for at in columns]
        choices = [cell.strip() for cell in (cells[0].split(";") if len(cells) == 1 else cells)]
        if not any(choices):
            raise body.error(row, f"{player!r} has chosen nothing; add a choice, or remove the row")
        for rank, item in enumerate(choices, 1):
            if item and folded(item) not in map(folded, choices[: rank - 1]):
                pairs.append((player, item, rank))
                origins.append(row)
    unused = [column.label for column in others if column.at not in names_at and column.label]
    source.account.left_out.extend(f"column {label[:40]!r}" for label in unused)
    listed = sheet_of([("player", "item", "rank"), *pairs], source, sheet.line_word)
    return replace(listed, lines=sheet.lines[[0, *(row + 1 for row in origins)]])
