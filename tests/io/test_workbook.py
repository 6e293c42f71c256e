import io
import zipfile

import openpyxl
import pytest
from support.files import offers

import santa_fast as sf
from santa_fast.io import FileNotice

TABLE = [["heir", "x", 7], ["A", 1.125, None], ["B", "2", 3]]
OFFERS = {("A", "x"): 1.125, ("B", "x"): 2, ("B", "7"): 3}


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def edited(content, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(file, "w") as after:
        assert any(old in before.read(name) for name in before.namelist())
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    return file.getvalue()


@pytest.mark.parametrize("decimal", [None, ","])
def test_numeric_cells_do_not_depend_on_the_decimal_mark(saved, decimal):
    path = saved(workbook(Values=TABLE, Sheet2=[]), "a.xlsx")
    assert offers(sf.read(path, decimal=decimal)) == OFFERS


def test_the_table_may_stand_anywhere_on_the_only_sheet_that_has_one(saved):
    rows = [[None, "Estate"], [], *([None, None, *row] for row in TABLE)]
    with pytest.warns(FileNotice) as notices:
        assert offers(sf.read(saved(workbook(Cover=[["Hello"]], Values=rows), "a.xlsx"))) == OFFERS
    assert "and not 'Cover'" in str(notices[0].message)


def test_two_tables_need_a_choice(saved):
    path = saved(workbook(Old=[["p", "i", 1]], New=TABLE), "a.xlsx")
    with pytest.raises(sf.InvalidInstance, match=r"Old, New.*--sheet"):
        sf.read(path)
    assert offers(sf.read(path, sheet="new")) == OFFERS
    assert offers(sf.read(path, sheet="Old")) == {("p", "i"): 1}
    with pytest.raises(sf.InvalidInstance, match="no sheet 'Other'"):
        sf.read(path, sheet="Other")


def test_a_formula_counts_only_once_it_is_calculated(saved):
    content = workbook(Values=[["heir", "x"], ["A", "=2+3"]])
    with pytest.raises(sf.InvalidInstance, match="cell B2: the formula has no saved value"):
        sf.read(saved(content, "a.xlsx"))
    assert offers(sf.read(saved(edited(content, b"</f>", b"</f><v>5</v>")))) == {("A", "x"): 5}


def test_an_absurd_declared_size_is_not_believed(saved):
    content = edited(workbook(Values=TABLE), b'ref="A1:C3"', b'ref="A1:XFD1048576"')
    assert offers(sf.read(saved(content, "a.xlsx"))) == OFFERS


def test_faults_name_the_row_or_the_damage(saved):
    with pytest.raises(sf.InvalidInstance, match="row 5, column 'x': '#REF!'"):
        sf.read(saved(workbook(Values=[*TABLE, [], ["C", "#REF!", 1]]), "a.xlsx"))
    with pytest.raises(sf.InvalidInstance, match="damaged"):
        sf.read(saved(workbook(Values=TABLE)[:-50], "a.xlsx"))
    with pytest.raises(sf.InvalidInstance, match="damaged"):
        sf.read(saved(edited(workbook(Values=TABLE), b"</sheetData>", b"<"), "a.xlsx"))


def test_a_name_that_looks_like_a_formula_stays_text(tmp_path):
    instance = sf.Instance([[1]], players=["=1+1"], items=["=HYPERLINK(A1)"])
    for content in (instance, sf.solve(instance)):
        sf.write(content, tmp_path / "a.xlsx")
        book = openpyxl.load_workbook(tmp_path / "a.xlsx")
        cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
        assert "=1+1" in [cell.value for cell in cells]
        assert "f" not in {cell.data_type for cell in cells}
        sf.write(content, tmp_path / "a.csv")
        assert (tmp_path / "a.csv").read_text().count("'=") == 2
