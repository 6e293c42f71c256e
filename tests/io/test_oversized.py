"""Small files that stand for huge ones."""

import gzip
import io
import json
import zipfile
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from support.files import offers

import santa_fast as sf
from santa_fast.io import source

XFD = 16384


def workbook(cells):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row, column, value in cells:
        book.active.cell(row, column, value)
    book.save(file)
    return file.getvalue()


def repacked(content, change=lambda data: data, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w", method) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return file.getvalue()


def npz(array):
    file = io.BytesIO()
    np.savez(file, array)
    return file.getvalue()


def test_a_table_in_the_last_columns_and_rows_is_read(saved):
    last = range((1 << 20) - 6999, (1 << 20) + 1)
    cells = [(1, XFD, "x"), (1, XFD - 1, "player")]
    cells += [cell for row in last for cell in ((row, XFD - 1, f"p{row}"), (row, XFD, row))]
    assert offers(sf.read(saved(workbook(cells)))) == {(f"p{row}", "x"): row for row in last}


def test_the_cell_that_stretches_a_sheet_is_named(saved):
    cells = [(9, XFD, "note"), *((row, 1, row) for row in range(1, 7001))]
    with pytest.raises(sf.InvalidInstance, match="cell XFD9: it stretches the sheet to 7,000 rows"):
        sf.read(saved(workbook(cells)))


def test_rows_and_cells_that_are_stored_out_of_order_are_all_read(saved):
    cells = [(1, 1, "player"), (1, 2, "x"), (2, 1, "A"), (2, 2, 1), (3, 1, "B"), (3, 2, 2)]

    def reversed_cells(data):
        if b"<sheetData>" not in data:
            return data
        root = ElementTree.fromstring(data)
        rows = root.find("{*}sheetData")
        for parent in (rows, *rows):
            parent[:] = parent[::-1]
        return ElementTree.tostring(root)

    content = repacked(workbook(cells), reversed_cells)
    assert offers(sf.read(saved(content))) == {("A", "x"): 1, ("B", "x"): 2}


def test_wide_margins_in_text_are_passed_over(saved):
    margin = "," * 100_000
    assert offers(sf.read(saved(f"{margin}who,x,y\n{margin}A,1,\n"))) == {("A", "x"): 1}
    assert offers(sf.read(saved(f"4,5{margin}\n" + "6,7\n" * 3), format="matrix"))[3, 1] == 7


def test_a_workbook_that_unpacks_beyond_all_use_is_refused(saved):
    rows = b"<sheetData>" + b"<row/>" * 4_000_000
    content = repacked(workbook([(1, 1, 1)]), lambda data: data.replace(b"<sheetData>", rows))
    with pytest.raises(sf.InvalidInstance, match="bytes of worksheets; the limit for a file of"):
        sf.read(saved(content))


@pytest.mark.parametrize("what", ["bytes of arrays", "array entries", "bytes of text"])
@pytest.mark.parametrize("packing", ["zip", "gzip"])
def test_only_packing_beyond_the_allowance_is_refused(saved, monkeypatch, what, packing):
    monkeypatch.setitem(source.ALLOWANCES, what, 1000)
    plain = npz(np.zeros((1000, 1000), np.int8))
    if what == "bytes of text":
        path = saved(b"", "own.npz" if packing == "zip" else "own.json")
        sf.write(sf.Instance([[1]]), path, note=" " * 10**6)
        plain = path.read_bytes()
    assert sf.read(saved(plain)).n_pairs in (1, 10**6)
    with pytest.raises(sf.InvalidInstance, match=f"{what}; the limit"):
        sf.read(saved(repacked(plain) if packing == "zip" else gzip.compress(plain)))


def test_packing_that_cannot_be_bounded_is_refused(saved):
    with pytest.raises(sf.InvalidInstance, match="neither NumPy nor Excel"):
        sf.read(saved(repacked(npz(np.eye(2)), method=zipfile.ZIP_BZIP2)))


@pytest.mark.parametrize(
    ("alternatives", "ballots"),
    [(1, "9000000: 1"), (9_000_000, "1: 1"), (100, "1000000: 1"), (10**6, "0: 1\n" * 50 + "1: 1")],
    ids=["voters", "alternatives", "pairs", "ballots"],
)
def test_a_few_ballots_cannot_stand_for_millions(saved, alternatives, ballots):
    path = saved(f"# NUMBER ALTERNATIVES: {alternatives}\n{ballots}", "a.cat")
    with pytest.raises(sf.InvalidInstance, match="the limit"):
        sf.read(path, categories=[1])


@pytest.mark.parametrize("depth", [700, 5000])
def test_deep_json_is_refused_wherever_it_stands(saved, depth):
    lists, objects = "[" * depth + "]" * depth, '{"a":' * depth + "1" + "}" * depth
    own = saved(b"", "own.json")
    sf.write(sf.Instance([[1]]), own)
    name = '{"tuple":[' * (depth // 2) + "]}" * (depth // 2)
    renamed = json.dumps(json.loads(own.read_text()) | {"players": ["?"]}).replace('"?"', name)
    for text in (lists, objects, f'{{"valuations": [[1]], "other": {objects}}}', renamed):
        with pytest.raises(sf.InvalidInstance, match=r"deep\.json"):
            sf.read(saved(text, "deep.json"))
        for limit in ("copies", "forbidden", "quotas", "constraints"):
            with pytest.raises(sf.InvalidInstance):
                sf.read(own, **{limit: saved(text, "deep.json")})


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.npy", "a.mtx", "fairpyx.json"])
def test_identical_players_are_not_spelled_out_without_end(tmp_path, name):
    instance = sf.generators.identical(20_000)
    with pytest.raises(sf.InvalidOption, match="1,200,000,000 pairs"):
        sf.write(instance, tmp_path / name, format="fairpyx" if "fairpyx" in name else None)
    assert not list(tmp_path.iterdir())
