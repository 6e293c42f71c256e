import gzip
import unicodedata

import numpy as np
import pytest
from support.files import offers

import santa_fast as sf
from santa_fast.io import FileNotice

TABLE = "heir,house,café\nZoë,1200.5,3\nBen,,0\n"
ROWS = "player,item,value\nZoë,house,1200.5\nZoë,café,3\nBen,café,0\n"
OFFERS = {("Zoë", "house"): 1200.5, ("Zoë", "café"): 3, ("Ben", "café"): 0}
CLEAN = pytest.mark.parametrize("text", [TABLE, ROWS, ROWS.split("\n", 1)[1]])
SPELLINGS = {
    "as it is": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "unmarked UTF-16": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "grouped": lambda text: text.replace(",", ";").replace("1200.5", "1.200,50 €"),
    "currency": lambda text: text.replace("1200.5", '"$1,200.50"'),
    "bars": lambda text: text.replace(",", "|"),
    "spaces": lambda text: text.replace(",", " , ").replace("\n", "\xa0\n "),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n  \n"),
    "margins": lambda text: "".join(f",{line},\n" for line in text.splitlines()),
    "quotes": lambda text: '"' + text.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "sep line": lambda text: "sep=:\n" + text.replace(",", ":"),
    "split accents": lambda text: unicodedata.normalize("NFD", text),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@CLEAN
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_spelling_reads_like_the_clean_file(saved, text, spelling):
    assert offers(sf.read(saved(SPELLINGS[spelling](text)))) == OFFERS


@pytest.mark.parametrize("text", [TABLE, ROWS])
@pytest.mark.parametrize("title", ["Estate\n\n", "Estate,,\n", "# a, b\n", "Year:,2024\nBy:,me\n"])
def test_a_title_is_skipped_with_a_notice(saved, text, title):
    with pytest.warns(FileNotice, match="line 1.*title"):
        assert offers(sf.read(saved(title + text))) == OFFERS


@CLEAN
def test_lines_can_be_skipped(saved, text):
    assert offers(sf.read(saved("1;2;3;4\na,b,c,d\n" + text), skip_lines=2)) == OFFERS


@CLEAN
def test_cp1252_is_assumed_with_a_notice(saved, text):
    with pytest.warns(FileNotice, match="cp1252.*--encoding"):
        assert offers(sf.read(saved(text.encode("cp1252")))) == OFFERS


def test_another_code_page_is_suggested_and_can_be_named(saved):
    path = saved("\n".join(["heir,пианино,картины,машина", "Людмила,1,2,3"]).encode("cp1251"))
    with pytest.warns(FileNotice, match="perhaps.*cp1251"):
        sf.read(path)
    assert sf.read(path, encoding="cp1251").players == ("Людмила",)


@pytest.mark.parametrize(
    "text",
    [
        "AGENT,Good,Utility\nA,x,1\nA,y,2",
        "score,item_id,playerName\n1,x,A\n2,y,A",
        "Students,Courses,Bid (points)\nA,x,1\nA,y,2",
        "bid,submission,bidder\n1,x,A\n2,y,A",
        "player,item,amount\nA,x,1\nA,y,2",
        ",x,y\nA,1,2",
        "y,x,heir\n2,1,A",
        "anything,x,y\nA,1,2",
        "heir x  y\n A 1   2",
    ],
)
def test_usual_headers_are_understood_in_any_order(saved, text):
    instance = sf.read(saved(text))
    assert offers(instance) == {("A", "x"): 1, ("A", "y"): 2}
    assert instance.is_integral


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("paper,reviewer,score\nA,x,1\nA,y,2", "'paper' is read as the players"),
        ("wer,was,wert\nA,x,1\nA,y,2", "read as a header"),
        ("player,item,value,date\nA,x,1,May\nA,y,2,", "not used: 'date'"),
        ("player,item,value\nA,x,1\nA,y,2\nTotal,,3", "line 4: skipped as a total"),
        ("heir,x,y\nA,1,2\nTotal,1,2", "line 3: skipped as a total"),
        ("heir,x,y,Sum\nA,1,2,3", "column 4: skipped as a total"),
        ("heir,x,notes,y\nA,1,eldest,2", "holds remarks"),
        ("item,x,y\nA,1,2", "--transpose"),
    ],
)
def test_each_assumption_is_announced(saved, text, notice):
    with pytest.warns(FileNotice, match=notice):
        assert offers(sf.read(saved(text))) == {("A", "x"): 1, ("A", "y"): 2}


def test_names_that_differ_only_in_case_are_pointed_out(saved):
    with pytest.warns(FileNotice, match="'Ada' and 'ADA' look alike"):
        assert sf.read(saved("Ada,x,1\nADA,y,2")).n_players == 2


def test_numbered_pairs_keep_their_names_as_text(saved):
    with pytest.warns(FileNotice, match="read as player,item,value"):
        instance = sf.read(saved("007,1,5\n007,2,6\n7,1,7\n7,3,8"))
    assert (instance.players, instance.items) == (("007", "7"), ("1", "2", "3"))


def test_bare_numbers_are_a_matrix(saved):
    assert sf.read(saved(",5,,\n6,4,0,1\n5,0,3,2"), format="matrix").n_pairs == 9
    assert offers(sf.read(saved("6,4\n5,"))) == {(0, 0): 6, (0, 1): 4, (1, 0): 5}


def test_large_integers_stay_exact(saved):
    assert offers(sf.read(saved(f",x\nA,{2**60 - 1000}"))) == {("A", "x"): 2**60 - 1000}


@pytest.mark.parametrize(
    ("text", "message", "settled_by", "meant"),
    [
        ("heir;x\nA;1.234", "line 2.*--decimal", {"decimal": ","}, {("A", "x"): 1234}),
        ("heir;x\nA;1,234", "line 2.*--decimal", {"decimal": ","}, {("A", "x"): 1.234}),
        ('heir,x\nA,"1,234"', "line 2.*--decimal", {"decimal": "."}, {("A", "x"): 1234}),
        ("heir,x\nA,1.234 €", "line 2.*--decimal", {"decimal": ","}, {("A", "x"): 1234}),
        ("A,x,1\n\nA,x,2", "line 3.*line 1.*--duplicates", {"duplicates": "sum"}, {("A", "x"): 3}),
        ("A,x,1\nA,x,2", "twice", {"duplicates": "first"}, {("A", "x"): 1}),
        ("A,x,3\nA,x,2", "twice", {"duplicates": "last"}, {("A", "x"): 2}),
        ("A,x,3\nA,x,2", "twice", {"duplicates": "max"}, {("A", "x"): 3}),
        ("A,x,3\nA,x,", "a blank here", {"duplicates": "min"}, {("A", "x"): 3}),
        ("A,x,3\nA,x,conflict", "a conflict here", {"duplicates": "max"}, {}),
        ("6,4,0", "--format", {"format": "rows"}, {("6", "4"): 0}),
        ("6,4,0", "--format", {"format": "matrix"}, {(0, 0): 6, (0, 1): 4, (0, 2): 0}),
        ("0,1\n5,6", "line 1.*--format", {"format": "table"}, {("5", "1"): 6}),
        ("x,y\n5,6", "'x' may hold", {"format": "matrix"}, {(0, "x"): 5, (0, "y"): 6}),
        ("A,5\nB,6", "may be a header", {"format": "matrix"}, {("A", 0): 5, ("B", 0): 6}),
        ("heir,x,y\nA,n/a,1", "--categories", {"categories": {"N/A": None}}, {("A", "y"): 1}),
        ("heir,x\nA,1\nTotal,9", "line 3.*--ignore", {"ignore": ["total"]}, {("A", "x"): 1}),
        ("heir,x,quota\nA,1,2", "'quota' cannot", {"ignore": ["quota"]}, {("A", "x"): 1}),
        ("who,what,bid,forced\nA,x,1,1", "'forced' cannot", {"ignore": "forced"}, {("A", "x"): 1}),
        (
            "player,item,score,bid\nA,x,1,2",
            "line 1.*--columns",
            {"columns": ["player", "item", "Bid"]},
            {("A", "x"): 2},
        ),
    ],
)
def test_an_ambiguity_names_the_flag_that_settles_it(saved, text, message, settled_by, meant):
    with pytest.raises(sf.InvalidInstance, match=message):
        sf.read(saved(text))
    assert offers(sf.read(saved(text), **settled_by)) == meant


def test_one_clear_number_settles_the_decimal_mark(saved):
    assert offers(sf.read(saved("heir;x;y\nA;1.234;0,5"))) == {("A", "x"): 1234, ("A", "y"): 0.5}


def test_a_pair_may_be_repeated_with_its_value(saved):
    assert offers(sf.read(saved("A,x,1\nA,x,1.0"))) == {("A", "x"): 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "it is empty"),
        ("heir,x,y\n", "nothing below the header"),
        ("player,item,value\n", "nothing below the header"),
        ("1\n2\n3\n", "only one column"),
        ("heir,x,y\nA,1,2\nB,1", "line 3: it has 2 cells where 3"),
        ("heir,x,y\nA,1,2\nB,1,5,2", "line 3: it has 4 cells where 3"),
        ("A,x,1\nB,y,1,5", "line 2: it has 4 cells where 3"),
        ("heir,x,y\nA,1,about 2", "line 2, column 'y': 'about 2' is not a number"),
        ("A,x,NaN\nB,y,1", "line 1: 'NaN' is not a number"),
        ("A,x,1e999", "line 1: '1e999' is too large"),
        (f"A,x,{10**30}", "line 1.*beyond the bound"),
        ("heir;x;y\nA;1.5;2,5", "'2,5' has a decimal comma, but line 2, column 'x'"),
        ("heir,x,y,z\nA,1,2,3\nA,3,4,5", "line 3: 'A' is already at line 2"),
        ("heir,x,x\nA,1,2", "column 3: 'x' is already at line 1, column 2"),
        ("heir,x,y\nA,1,2\n,3,4", "line 3: it has no name"),
        ("A,x,1\nB,,2\nA,y,1", "line 2: the item has no name"),
        ('heir,x\nA,1\n"B,2\nC,3', "line 3: a quotation mark"),
        ("heir,x,copies\nA,1,2", "copies is a limit on items"),
        (b"heir,caf\xc3\xa9\nZo\xeb,1", "line 2: byte 0xeb.*--encoding"),
        (b"\x89PNG\x01\x02\x03", "neither text"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        (b"\x1f\x8b\x08", "gzip file is damaged"),
    ],
)
def test_a_fault_is_named_with_its_place(saved, content, message):
    with pytest.raises(sf.InvalidInstance, match=f"values.csv.*{message}"):
        sf.read(saved(content))


@pytest.mark.parametrize(
    "options",
    [
        {"format": "csv2"},
        {"encoding": "nonesuch"},
        {"delimiter": ";;"},
        {"decimal": ";"},
        {"missing": float("nan")},
        {"categories": {"yes": "much"}},
        {"categories": [1, 2]},
        {"skip_lines": -1},
    ],
)
def test_a_wrong_option_is_refused(saved, options):
    with pytest.raises(sf.InvalidOption):
        sf.read(saved(TABLE), **options)


def test_a_table_can_hold_limits_either_way_round(saved):
    upright = saved("heir,x,y,Max items,entitlement\nA,1,2,1,\nB,3,,,2.5\ncopies,2,,,", "a.csv")
    sideways = saved("item,A,B,copies\nx,1,3,2\ny,2,,\nmax_items,1,,\nentitlements,,2.5,", "b.csv")
    for instance in (sf.read(upright), sf.read(sideways, transpose=True)):
        assert offers(instance) == {("A", "x"): 1, ("A", "y"): 2, ("B", "x"): 3}
        assert (instance.copies.tolist(), instance.max_items[0]) == ([2, 1], 1)
        assert instance.entitlements.tolist() == [1, 2.5]


def test_damaged_text_never_escapes_as_another_error(saved, recwarn):
    rng, outcomes = np.random.default_rng(0), set()
    for trial in range(600):
        content = bytearray([TABLE, ROWS, "1,2,3\n4,5,6\n"][trial % 3].encode())
        for _ in range(rng.integers(1, 6)):
            at = rng.integers(len(content) + 1)
            content[at : at + rng.integers(8)] = bytes([rng.choice(list(b',;\t\n" .#1a\0\xff'))])
        try:
            outcomes.add(type(sf.read(saved(bytes(content)))))
        except sf.SantaError as error:
            outcomes.add(type(error))
    assert outcomes == {sf.Instance, sf.InvalidInstance}
