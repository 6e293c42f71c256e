import random

import pytest
from support.kept_sheets import SHEETS

import santa_fast as sf

pytestmark = pytest.mark.filterwarnings("ignore::santa_fast.io.FileNotice")


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_is_read_as_meant_or_refused_with_a_way_on(saved, name):
    sheet = SHEETS[name]
    path, refusal = saved(sheet.text), None
    flag, keywords = sheet.way_on or (None, {})
    try:
        instance = sf.read(path, **sheet.options)
    except sf.InvalidInstance as error:
        refusal = str(error)
    if refusal or flag in ("--ranks", "--chores", "--parts"):
        assert flag in refusal
        instance = sf.read(path, **sheet.options, **keywords)
    else:
        for limit, numbers in sheet.limits.items():
            assert getattr(instance, limit).tolist() == numbers
    assert list(map(str, instance.players)) == sheet.players
    assert list(instance.items) == sheet.items
    offered, values = instance.wants.toarray(), instance.values.toarray().astype(object)
    values[~offered] = None
    assert values.tolist() == sheet.values


def test_a_damaged_sheet_never_escapes_as_another_error(saved):
    rng, outcomes = random.Random(0), set()
    scraps = ["", "", "0", "-3", "1e300", "Total", "Max", "x", "5%", "ID", "Name", "conflict", "{"]
    flags = [
        {},
        {"transpose": True},
        {"parts": 2},
        {"ranks": True},
        {"names": "2"},
        {"ignore": "x"},
    ]
    for _ in range(500):
        text = rng.choice(list(SHEETS.values())).text
        delimiter = ";" if ";" in text else ","
        rows = [line.split(delimiter) for line in text.splitlines()]
        for _ in range(rng.randrange(8)):
            row, at = rng.choice(rows), rng.randrange(6)
            for changed in rng.choice([[row], [row], rows]):
                changed[at : at + 1] = rng.choice([[], [rng.choice(scraps)], [scraps[at]]])
        text = "\n".join(map(delimiter.join, rows[: rng.choice([2, 3, 9, 9])]))
        try:
            outcomes.add(type(sf.read(saved(text), **rng.choice(flags))))
        except sf.SantaError:
            outcomes.add(sf.SantaError)
    assert outcomes == {sf.Instance, sf.SantaError}
