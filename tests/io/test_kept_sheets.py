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
