import random

import pytest
from support.files import assert_same_instance, offers

import santa_fast as sf
from santa_fast.io import FileNotice

pytestmark = pytest.mark.filterwarnings("ignore::santa_fast.io.FileNotice")

# Real names that hold a word which could also label a total, a limit or a remark.
ITEMS = [
    "piano", "Total Recall", "Rank Xerox shares", "Mean Girls", "Max Ernst print", "Gift card",
    "No. 5 perfume", "Lot 7", "Room [A]", "Room [B]", "Shares", "Phone", "Stock", "Notes", "Seats",
    "Time Machine", "Number Theory", "Price of Salt",
]  # fmt: skip
PEOPLE = ["Ada", "Ben", "Max Weber", "Li Min", "Grant", "Mary Jane van der Berg", "Dr. Wu", "Bill"]
ESTATE = {("Ada", "a"): 55, ("Ada", "b"): 30, ("Ada", "c"): 15}
ESTATE |= {("Ben", "a"): 40, ("Ben", "b"): 37, ("Ben", "c"): 23}


def clean_table(rng):
    n, m = rng.choice([1, 2, 2, 3, 6]), rng.choice([2, 3, 3, 4, 8])
    top, step = rng.choice([(1, 1), (5, 1), (10, 10), (100, 1), (1000, 1)])
    values = [[rng.randint(0, top) * step for _ in range(m)] for _ in range(n)]
    style, column = rng.choice(["plain", "dominant", "sum", "identical"]), rng.choice([0, -1])
    for row in values:
        if style == "dominant":
            row[column] = (row[column] + 1) * 1000
        if style == "sum" and n <= 2 and m == 3:
            row[2] = row[0] + row[1]
        if style == "identical":
            row[:] = values[0]
    players = rng.choice([rng.sample(PEOPLE, n), rng.sample(range(10**6), n), range(1, n + 1)])
    items = rng.choice([rng.sample(ITEMS, m), range(1, m + 1)])
    return list(map(str, players)), list(map(str, items)), values


def test_clean_tables_read_as_they_are_written(saved):
    rng, refusals = random.Random(0), []
    for _ in range(600):
        players, items, values = clean_table(rng)
        rows = [
            ["heir", *items],
            *([name, *row] for name, row in zip(players, values, strict=True)),
        ]
        try:
            instance = sf.read(saved("\n".join(",".join(map(str, row)) for row in rows)))
        except sf.InvalidInstance as error:
            refusals.append(str(error))
        else:
            assert (list(instance.players), list(instance.items)) == (players, items)
            assert instance.values.toarray().tolist() == values
    assert len(refusals) <= 3
    assert all("--keep" in message for message in refusals)


@pytest.mark.parametrize(
    "text",
    [
        "x,a,b,c,\nAda,55,30,15,100\nBen,40,37,23,100",
        "x,Total,a,b,c\nAda,100,55,30,15\nBen,100,40,37,23",
        "x,a,b,c,Gesamtpunkte\nAda,55,30,15,100\nBen,40,37,23,100\nSumme,95,67,38,200",
        "x,a,b,c\nAda,55,30,15\nBen,40,37,23\nRazem,95,67,38\nMoyenne,47.5,33.5,19",
        "x,a,b,c\nAda,55,30,15\nBen,40,37,23\nMaximum,55,37,23",
        "x,a,b,c\nCategory,old,new,new\nAda,55,30,15\nBen,40,37,23\nSource: our meeting",
        ",old,new,new\nheir,a,b,c\nAda,55,30,15\nBen,40,37,23",
        "x,Huone,a,b,c\nAda,keittiö,55,30,15\nBen,keittiö,40,37,23",
        "x,Library ID,a,b,c\nAda,7731,55,30,15\nBen,1902,40,37,23",
        "時刻,名前,評価 [a],評価 [b],評価 [c]\n"
        "2026/3/1 9:15,Ada,55,30,15\n2026/3/1 9:17,Ben,40,37,23",
        "Start time,Name,Rate them.a,Rate them.b,Rate them.c\n"
        "3/1/26 9:15,Ada,55,30,15\n3/1/26 9:17,Ben,40,37,23",
        '[{"name": "Ada", "a": 55, "b": 30, "c": 15}, {"name": "Ben", "c": 23, "b": 37, "a": 40}]',
    ],
)  # fmt: skip
def test_what_holds_no_values_is_left_out(saved, text):
    assert offers(sf.read(saved(text), ignore=["Razem"] * ("Razem" in text))) == ESTATE


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("x,a,b,c,合計\nAda,55,30,15,100\nBen,40,37,23,100", "合計"),
        ("x,a,b,c,Total points\nAda,55,30,15,100\nBen,40,37,23,90", "Total points"),
        ("x,a,b,c,Points left\nAda,55,30,15,20\nBen,40,37,23,35", "Points left"),
        ("x,Indeks,a,b,c\nAda,412345,55,30,15\nBen,412377,40,37,23", "Indeks"),
        ("x,udział,a,b,c\nAda,2,55,30,15\nBen,1,40,37,23", "udział"),
        ("x,a,b,c\nWycena,4000,9000,2500\nAda,55,30,15\nBen,40,37,23", "Wycena"),
        ("x,a,b,c\nAda,55,30,15\nBen,40,37,23\nTotal,95,67,38\nMiejsca,20,10,20", "Miejsca"),
        (
            "x,a,b,c\nAda,55,30,15\nBen,40,37,23\nUzgodnione dnia 3 marca,,,",
            "Uzgodnione dnia 3 marca",
        ),
    ],
)
def test_a_doubt_is_refused_and_either_flag_settles_it(saved, text, label):
    with pytest.raises(sf.InvalidInstance, match=f"--ignore '{label}'.*--keep '{label}'"):
        sf.read(saved(text))
    assert offers(sf.read(saved(text), ignore=label)) == ESTATE
    kept = sf.read(saved(text), keep=label)
    assert label in (*kept.players, *kept.items)


def test_a_sum_in_many_cells_needs_no_label(saved):
    text = "x,a,b,c\nAda,55,30,15\nBen,40,37,23\nCy,10,50,41\nRazem,105,117,79"
    assert sf.read(saved(text)).players == ("Ada", "Ben", "Cy")


def test_a_sum_that_may_well_be_chance_is_only_mentioned(saved):
    with pytest.warns(FileNotice, match="'c' equals the sum.*read as an item"):
        assert sf.read(saved("x,a,b,c\nAda,37,45,82\nBen,12,60,72")).n_items == 3


@pytest.mark.parametrize("cells", [("yes", "no"), ("5 kg", "3 kg"), ("n/a", "n/a"), ("b", "")])
def test_text_that_may_be_values_or_a_rule_is_not_dropped(saved, cells):
    with pytest.raises(sf.InvalidInstance, match="'c'"):
        sf.read(saved("x,a,b,c\nAda,1,2,{}\nBen,3,4,{}".format(*cells)))


@pytest.mark.filterwarnings("error")
def test_our_own_tables_read_back_whatever_they_look_like(tmp_path):
    values = [
        [55, 30, 15, 100, 1],
        [40, 37, 23, 100, 2],
        [7, 9, 84, 100, 1],
        [102, 76, 122, 300, 4],
    ]
    players, items = ["A", "Average", "Seats", "D"], ["Student ID", "b", "c", "d", "Max papers"]
    instance = sf.Instance(values, players=players, items=items)
    sf.write(instance, tmp_path / "a.csv")
    assert_same_instance(instance, sf.read(tmp_path / "a.csv"))


def test_names_can_be_joined_and_namesakes_go_by_address(saved):
    text = "Date,Shift,A,B\n2026-06-01,early,1,2\n2026-06-01,late,3,1\n2026-06-02,early,2,2"
    instance = sf.read(saved(text), names=["Date", "Shift"], transpose=True)
    assert instance.items[1] == "2026-06-01 late"
    text = "Name,Email,a,b\nAda,a@example.org,1,2\nAda,b@example.org,2,2"
    assert sf.read(saved(text)).players == ("a@example.org", "b@example.org")


@pytest.mark.parametrize(
    "text",
    [
        "Name,1st choice,2nd choice\nAda,a,b\nBen,b,",
        "ID,Start time,Name,Rank them\n1,3/1/26 9:15,Ada,a;b;\n2,3/1/26 9:16,Ben,b;",
        "Name,a (rank),b (rank)\nAda,1,2\nBen,,1",
    ],
)
def test_ranks_are_refused_as_values_and_read_as_ranks(saved, text):
    with pytest.raises(sf.InvalidInstance, match="--ranks"):
        sf.read(saved(text))
    found = offers(sf.read(saved(text), ranks=True))
    assert {(p, i[0]): rank for (p, i), rank in found.items()} == {
        ("Ada", "a"): 1,
        ("Ada", "b"): 2,
        ("Ben", "b"): 1,
    }


def test_costs_written_as_negative_values_need_no_flag(saved):
    assert sf.read(saved("who,task,cost\nA,x,-1\nA,y,-2")).values.sum() == -3


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("12.5%", 0.125), ("7 %", 0.07), ("($1,200.00)", -1200), ("-€5", -5), ("€ -5", -5),
        ("1 200 zł", 1200), ("R$ 1.200,50", 1200.5), ("Fr. 40.-", 40), ("USD 3", 3), ("5-", -5),
    ],
)  # fmt: skip
def test_money_and_per_cent(saved, cell, number):
    assert offers(sf.read(saved(f'A,x,"{cell}"'))) == {("A", "x"): number}


@pytest.mark.parametrize("cells", [("-", "1"), ("(3)", "1"), ("50%", "30"), ("5 €", "5 USD")])
def test_what_is_unclear_as_a_number_is_refused(saved, cells):
    with pytest.raises(sf.InvalidInstance, match="line"):
        sf.read(saved("A,x,{}\nA,y,{}".format(*cells)))


def test_a_mapping_of_counts_can_carry_a_default():
    values = {"Ada": {"x": 1}, "Ben": {"x": 1}}
    assert sf.Instance(values, max_items={"Ada": 1, "*": 3}).max_items.tolist() == [1, 3]
    assert sf.Instance([[1, 1]], items=["*", "x"], copies={"*": 3}).copies.tolist() == [3, 1]


def test_a_gap_in_one_of_several_files_is_no_cost_of_nothing(saved):
    with pytest.raises(sf.InvalidInstance, match="same pairs"):
        sf.read(saved("A,x,1\nA,y,2"), scores=saved("A,x,1", "b.csv"), chores=True)


def test_a_last_line_of_pairs_is_skipped_only_if_it_is_a_sentence(saved):
    assert sf.read(saved("A,x,1\nA,y,2\nAgreed on 3 March 2026")).n_pairs == 2
    for last in ("B y 2", "Ben Birch; old car; 2"):
        with pytest.raises(sf.InvalidInstance, match="line 4"):
            sf.read(saved(f"A,x,1\nA,y,2\nA,z,2\n{last}"))


def test_an_answer_to_another_question_is_no_item(saved):
    text = "Aika,Nimi,Vuosi,Arvio [a],Arvio [b]\n1.3.2026 9:15,Ada,2,5,1\n1.3.2026 9:17,Ben,3,2,4"
    with pytest.raises(sf.InvalidInstance, match="'Vuosi' is no part of the question"):
        sf.read(saved(text))
    assert sf.read(saved(text), ignore="Vuosi").items == ("a", "b")
