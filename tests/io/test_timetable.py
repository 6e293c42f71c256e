"""Times become groups. All timetables are made up."""

from datetime import datetime, time
from itertools import combinations

import numpy as np
import pytest

import santa_fast as sf

pytestmark = pytest.mark.filterwarnings("ignore::santa_fast.io.FileNotice")
DAYS = ["Mon", "Tue", "Wed"]


def clashes(instance):
    assert all((group.least, group.most) == (0, 1) for group in instance.groups)
    return sorted("".join(group.items) for group in instance.groups)


def timed(saved, rows, header="item,start,end"):
    values = saved("player,a,b,c,d,e,f\nP,1,2,3,4,5,6\n")
    return sf.read(values, times=saved(f"{header}\n{rows}\n".replace("|", "\n"), "times.csv"))


@pytest.mark.parametrize("seed", range(30))
def test_groups_are_the_maximal_sets_at_one_moment(saved, seed):
    rng, rows, busy = np.random.default_rng(seed), [], {}
    for item in [*"abcdef", *rng.choice(list("abcdef"), 2)]:
        days = rng.choice(DAYS, rng.integers(1, 3), replace=False)
        start, end = sorted(rng.choice(range(8, 14), 2, replace=False))
        rows.append(f"{item},{' '.join(days)},{start}:00,{end}:00")
        busy.setdefault(item, set()).update((d, h) for d in days for h in range(start, end))
    at_once = [
        set(items)
        for size in range(2, 7)
        for items in combinations("abcdef", size)
        if set.intersection(*(busy[item] for item in items))
    ]
    maximal = ["".join(sorted(one)) for one in at_once if not any(one < two for two in at_once)]
    assert clashes(timed(saved, "|".join(rows), "item,meets,start,end")) == sorted(maximal)


@pytest.mark.parametrize(
    "rows",
    [
        "a,9:00,12:30|b,12:00,13:00|c,13:00,24:00",
        "a,9am,12:30 PM|b,12 p.m.,1pm|c,1:00 pm,2pm",
        "a,9,12.5|b,12,13|c,13,100",
        "a,2025-03-01 22:00,2025-03-02 6:00|b,2025-03-02T05:00,2025-03-03|c,2025-03-03,2025-03-04",
        "a,2025-03-01T09:00Z,2025-03-01T10:00Z|b,2025-03-01T11:30+02:00,2025-03-01T13:00+02:00",
    ],
)
def test_each_form_of_time(saved, rows):
    assert clashes(timed(saved, rows)) == ["ab"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,22:00,6:00,Mon", "line 2, column 'end': '6:00' is not after"),
        ("a,9:00,,Mon", "column 'end': '' is not a time"),
        ("a,9,10:30,Mon", "'10:30' is a clock time"),
        ("a,1:00,2pm,Mon", "'2pm' is a clock time with am"),
        ("a,9:60,25:00,Mon", "'9:60' is not a time"),
        ("a,1.000,2.000,Mon", "--decimal"),
        ("a,03/04/2025 9:00,03/04/2025 10:00,", "is not a time"),
        ("a,2025-02-30,2025-03-04,", "is not a time"),
        ("a,9:00,10:00,T", "column 'day': 'T' is not a day"),
        ("a,9:00,10:00,Mon|b,9:00,10:00,", "line 3, column 'day'"),
        ("a,9:00,10:00,Mon|b,9:00,10:00,2025-03-31", "write all alike"),
    ],
)
def test_doubtful_times_are_refused_by_cell(saved, rows, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        timed(saved, rows, "item,start,end,day")


@pytest.mark.parametrize(("header", "day"), [("meets", "MWF"), ("Tag", "Mo Mi")])
def test_days_that_cannot_be_read_are_not_passed_over(saved, header, day):
    with pytest.raises(sf.InvalidInstance, match=f"'{day}' is not a day"):
        timed(saved, f"a,9:00,10:00,{day}", f"item,start,end,{header}")


def test_values_are_not_taken_for_names_beside_times(saved):
    path = saved("start,end,P,Q,R\n9:00,10:00,3,4,1\n9:30,11:00,5,1,8\n")
    with pytest.raises(sf.InvalidInstance, match="no column seems to hold names"):
        sf.read(path, transpose=True, times=["start", "end"])


def test_times_in_rows(saved):
    text = "student,a,b,c\nP,1,2,3\nQ,3,5,1\nfrom,9,9,9\nto,10,11,10\non,Fri-Mon,Sunday,Tue/Thurs\n"
    assert clashes(sf.read(saved(text), times=["from", "to"])) == ["ab"]
    assert clashes(sf.read(saved(text), times=["from", "to"], ignore=["on"])) == ["abc"]


@pytest.mark.parametrize("moment", [time, lambda hour: datetime(2025, 3, 1, hour)])
def test_times_in_a_workbook(tmp_path, moment):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["start", "end", "shift", "P", "Q"])
    for name, start, end in [("a", 0, 9), ("b", 8, 12), ("c", 12, 15)]:
        book.active.append([moment(start), moment(end), name, start + 2, 7])
    book.save(tmp_path / "shifts.xlsx")
    instance = sf.read(tmp_path / "shifts.xlsx", transpose=True, times=["start", "end"])
    assert clashes(instance) == ["ab"]
