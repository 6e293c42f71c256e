"""Start and end times, turned into groups of items that take place at once."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from santa_fast.io.labels import WEEKDAYS, Labelling, weekdays_in
from santa_fast.io.spelling import spelled_number
from santa_fast.model.groups import Group
from santa_fast.model.names import Names

CLOCK = re.compile(r"(\d\d?)(?::([0-5]\d)(?::([0-5]\d))?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
NUMBER = re.compile(r"-?\d+(?:([.,])(\d+))?")
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
DAY = 24 * 3600
FORMS = "write 14:30, 2:30 pm, 2025-03-31 14:30 or a plain number"


class Moment(NamedTuple):
    """Only moments of one `kind` can be compared."""

    kind: str
    at: Any


class Meeting(NamedTuple):
    item: int
    start: Any
    end: Any
    name: str


def clash_groups(lines: Sequence[Labelling], positions: list[int], items: Names) -> list[Group]:
    """One group for each largest set of items that overlap at some moment.

    `lines` are the starts, the ends and perhaps the days. Their entry k is about the item at
    `positions[k]`, or about none if that is -1.
    """
    starts, ends, *days = lines
    by_day: dict[str, list[Meeting]] = defaultdict(list)
    first_kinds: dict[bool, tuple[str, str]] = {}

    def check_kind(line: Labelling, entry: int, kind: str) -> None:
        first, cell = first_kinds.setdefault(line in days, (kind, line.cells[entry]))
        if kind != first:
            raise line.error(entry, f"is {kind}, but {cell!r} is {first}; write all alike")

    for entry, item in enumerate(positions):
        if item < 0 or not any(line.cells[entry] for line in lines):
            continue
        start, end = _moment(starts, entry), _moment(ends, entry)
        check_kind(starts, entry, start.kind)
        check_kind(ends, entry, end.kind)
        if end.at <= start.at:
            advice = "; use the 24-hour clock up to 24:00, and dates for what runs past midnight"
            complaint = f"is not after the start, {starts.cells[entry]!r}"
            raise ends.error(entry, complaint + advice * ("clock" in end.kind))
        on = [""]
        if days:
            if isinstance(start.at, datetime):
                complaint = f"is a day, but the times have dates; see --ignore {days[0].header!r}"
                raise days[0].error(entry, complaint)
            kind, on = _days(days[0], entry)
            check_kind(days[0], entry, kind)
        for day in on:
            name = f"{day} {starts.cells[entry]}".strip()
            by_day[day].append(Meeting(item, start.at, end.at, name))
    timed = {meeting.item for meetings in by_day.values() for meeting in meetings}
    if not timed:
        raise starts.source.error(f"no item has a time under {starts.header!r}")
    if untimed := [item for item in range(len(items)) if item not in timed]:
        starts.source.notice(f"there is no time, and so no clash, for {items.some(untimed)}")
    if all(ISO_DATE.fullmatch(cell) for cell in ends.cells if cell):
        ends.source.notice("an item that ends on the date when another starts does not clash")
    cliques = _maximal(clique for meetings in by_day.values() for clique in _cliques(meetings))
    return [Group(items.pick(sorted(members)), most=1, name=name) for members, name in cliques]


def _moment(line: Labelling, entry: int) -> Moment:
    cell, mark = line.cells[entry], line.source.decimal
    if number := NUMBER.fullmatch(cell):
        if not mark and len(number[2] or "") == 3:
            raise line.error(entry, "may have decimals or thousands; settle it with --decimal")
        if (at := spelled_number(cell, mark or number[1] or ".")) is not None:
            return Moment("a plain number", at)
    elif ISO_DATE.match(cell):
        if date := _date(cell):
            if date.tzinfo:
                return Moment("a date with a time zone", date.astimezone(UTC))
            return Moment("a date", date)
    elif clock := CLOCK.fullmatch(cell):
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        seconds = 60 * minute + second
        if clock[4] and 1 <= hour <= 12:
            hour = hour % 12 + 12 * (clock[4] in "pP")
            return Moment("a clock time with am or pm", 3600 * hour + seconds)
        if not clock[4] and 3600 * hour + seconds <= DAY:
            return Moment("a clock time without am or pm", 3600 * hour + seconds)
    raise line.error(entry, f"is not a time; {FORMS}")


def _date(cell: str) -> datetime | None:
    try:
        return datetime.fromisoformat(re.sub(r"(?<=^.{10})[ T](?=\d:)", " 0", cell))
    except ValueError:
        return None


def _days(line: Labelling, entry: int) -> tuple[str, list[str]]:
    cell = line.cells[entry]
    if ISO_DATE.fullmatch(cell) and _date(cell):
        return "a date", [cell]
    if weekdays := weekdays_in(cell):
        return "a weekday", [WEEKDAYS[day][:3].title() for day in dict.fromkeys(weekdays)]
    advice = f"write Mon, Mon Wed, Mon-Fri or 2025-03-31, or pass --ignore {line.header!r}"
    raise line.error(entry, f"is not a day; {advice}")


def _cliques(meetings: list[Meeting]) -> Iterator[tuple[frozenset[int], str]]:
    """What is going on at each end that follows a start. At one moment, ends come first."""
    events = [(each.start, True, each) for each in meetings]
    events += [(each.end, False, each) for each in meetings]
    going: Counter[int] = Counter()
    latest = None
    for _, begins, meeting in sorted(events):
        if latest and not begins and len(going) > 1:
            yield frozenset(going), latest.name
        latest = meeting if begins else None
        going[meeting.item] += 1 if begins else -1
        if not going[meeting.item]:
            del going[meeting.item]


def _maximal(cliques: Iterable[tuple[frozenset[int], str]]) -> list[tuple[frozenset[int], str]]:
    """Where items meet several times, one day's clique may lie within another's."""
    named: dict[frozenset[int], str] = {}
    for members, name in cliques:
        named.setdefault(members, name)
    around: dict[Hashable, list[frozenset[int]]] = defaultdict(list)
    for members in named:
        for item in members:
            around[item].append(members)
    return [
        (members, name)
        for members, name in named.items()
        if not any(members < other for other in min((around[item] for item in members), key=len))
    ]
