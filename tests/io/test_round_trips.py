import os
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from uuid import UUID

import numpy as np
import pytest
from scipy import sparse
from support.cases import limited_case
from support.files import assert_same_instance, offers

import santa_fast as sf
from santa_fast.io import FileNotice

OWN = pytest.mark.parametrize("name", ["a.json", "a.npz"])
SHEETS = pytest.mark.parametrize("name", ["a.csv", "a.tsv", "a.xlsx"])
ANY_NAMES = [
    "1", 1, 2.5, 10**40, None, "", " é\ud800", b"\xff", ("a", (1, 2)), frozenset({1, "b"}),
    float("inf"), date(2020, 1, 2), datetime(2020, 1, 2, 3), Decimal("0.10"), Fraction(1, 3),
    UUID(int=5),
]  # fmt: skip
TEXT_NAMES = ["=A1", "'=A1", "-1", "007", "Total", "copies", 'a,"b";c', "x\ny", "Zoë", "# 1", "1.5"]


def again(content, path, **options):
    sf.write(content, path, **options)
    return sf.read(path)


def assert_same_result(one, other):
    for field in ("value", "upper_bound", "status", "bound_source", "method", "objective"):
        assert repr(getattr(one, field)) == repr(getattr(other, field))
    assert (one.bundles, one.players, one.items) == (other.bundles, other.players, other.items)
    assert (one.stats, one.guarantee) == (other.stats, other.guarantee)
    np.testing.assert_array_equal(one.utilities, other.utilities, strict=True)
    np.testing.assert_array_equal(one.levels, other.levels)
    for field, content in vars(one.certificate).items():
        np.testing.assert_array_equal(content, getattr(other.certificate, field))


@OWN
@pytest.mark.parametrize("whole", [True, False])
def test_our_files_keep_every_limit_and_proof(tmp_path, name, whole):
    verified = 0
    for seed in range(25):
        try:
            instance = limited_case(seed, whole).instance()
            result = sf.solve(instance, threads=1)
        except sf.Infeasible:
            continue
        instance_again, result_again = (
            again(instance, tmp_path / name),
            again(result, tmp_path / name),
        )
        assert_same_instance(instance, instance_again)
        assert_same_result(result, result_again)
        assert sf.verify(instance_again, result_again) == sf.verify(instance, result)
        verified += 1
    assert verified > 5


@OWN
def test_names_of_any_ordinary_type_survive(tmp_path, name):
    instance = sf.Instance(np.eye(len(ANY_NAMES), dtype=int), players=ANY_NAMES, items=ANY_NAMES)
    for content in (instance, sf.solve(instance)):
        read = again(content, tmp_path / name)
        for names in (read.players, read.items):
            assert [(type(name), name) for name in names] == [(type(n), n) for n in ANY_NAMES]


@OWN
def test_identical_players_stay_one_row(tmp_path, name):
    instance = again(sf.Instance.identical([2**55 + 1, 3], 1_000_000), tmp_path / name)
    assert (tmp_path / name).stat().st_size < 2000
    assert (instance.n_pairs, instance._table.value.tolist()) == (2_000_000, [2**55 + 1, 3])


@OWN
def test_a_scale_beyond_floats_survives(tmp_path, name):
    instance = sf.Instance(np.array([[1.1, 2.3], [3.7, 0.9]]) * 1e-300)
    result = sf.solve(instance)
    assert result.certificate.scale > 2**1024
    assert again(result.certificate, tmp_path / name).scale == result.certificate.scale
    assert sf.verify(instance, again(result, tmp_path / name)) == sf.verify(instance, result)


@SHEETS
@pytest.mark.parametrize("layout", ["table", "rows"])
@pytest.mark.parametrize("scale", [2**50 + 1, 1 / 3, 2.0])
def test_spreadsheets_keep_names_order_gaps_and_digits(tmp_path, name, layout, scale):
    rng = np.random.default_rng(0)
    absent = rng.random((11, 11)) < 0.6
    absent[3], absent[:, 4] = True, True
    values = np.ma.masked_array(rng.integers(-9, 9, (11, 11)) * scale, absent)
    instance = sf.Instance(values, players=TEXT_NAMES, items=TEXT_NAMES[::-1])
    assert_same_instance(instance, again(instance, tmp_path / name, format=layout))


@SHEETS
def test_a_table_keeps_limits(tmp_path, name):
    limits = {"copies": [2, 1], "min_copies": 1, "max_items": {"A": 1}, "entitlements": [0.1, 2]}
    instance = sf.Instance({"A": {"x": 1, "y": 2}, "B": {"y": 3}}, **limits)
    assert_same_instance(instance, again(instance, tmp_path / name))


def test_items_named_like_columns_are_not_mistaken_for_them(tmp_path):
    instance = sf.Instance({"A": {"item": 1, "value": 2}})
    assert_same_instance(instance, again(instance, tmp_path / "a.csv"))


@pytest.mark.parametrize("scale", [2**55 + 1, 1 / 3])
def test_arrays_keep_values(tmp_path, scale):
    dense = sf.Instance(np.array([[1, 0], [0, 1]]) * scale)
    gappy = sf.Instance(sparse.csr_array(([scale, 0 * scale], ([0, 1], [1, 0])), (3, 3)))
    for instance, name in ((dense, "a.npy"), (dense, "a.mtx"), (gappy, "a.mtx")):
        assert_same_instance(instance, again(instance, tmp_path / name))


@SHEETS
def test_a_result_as_a_spreadsheet_reads_back_as_bundles(tmp_path, name):
    instance = sf.Instance({"=A": {"x": 1, "-y": 2}, "B": {}})
    result = sf.solve(instance)
    assert again(result, tmp_path / name, instance=instance) == {"=A": ["x", "-y"], "B": []}


@pytest.mark.parametrize(
    ("arguments", "name", "layout", "message"),
    [
        ({"forced": [(0, 0)]}, "a.csv", None, "cannot hold forced"),
        ({"copies": 2}, "a.csv", "rows", "cannot hold copies"),
        ({"max_items": 1}, "a.mtx", None, "cannot hold max_items"),
        ({"min_items": 1}, "a.json", "fairpyx", "cannot hold min_items"),
        ({"forbidden": [(0, 0)]}, "a.npy", None, "not on offer"),
        ({"items": [1, "1"]}, "a.csv", None, "blank or taken"),
        ({"items": ["a\x01", "b"]}, "a.xlsx", None, "cannot hold"),
        ({"items": [object(), 1]}, "a.json", None, "cannot be saved"),
        ({}, "a.pickle", None, "must end in"),
        ({}, "a.json", "openreview", "no format"),
    ],
)
def test_what_would_be_lost_is_refused_and_the_old_file_stays(
    saved, arguments, name, layout, message
):
    path = saved("old", name)
    with pytest.raises(sf.InvalidOption, match=message):
        sf.write(sf.Instance([[1, 2]], **arguments), path, format=layout)
    assert (path.read_text(), os.listdir(path.parent)) == ("old", [name])


def test_a_change_of_names_is_announced(tmp_path):
    instance = sf.Instance([[1]], players=[("a", 1)])
    with pytest.warns(FileNotice, match="plain text"):
        assert offers(again(instance, tmp_path / "a.csv")) == {("('a', 1)", "0"): 1}
    with pytest.warns(FileNotice, match="no names"):
        sf.write(instance, tmp_path / "a.npy")


def test_a_failed_write_leaves_the_old_file(saved, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    path = saved("old", "a.json")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="No space"):
        sf.write([[1]], path)
    assert (path.read_text(), os.listdir(path.parent)) == ("old", ["a.json"])


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_link_and_the_files_mode_are_kept(saved, tmp_path):
    path, link = saved("old", "a.json"), tmp_path / "link.json"
    path.chmod(0o600)
    link.symlink_to(path)
    sf.write([[1]], link)
    assert (link.is_symlink(), path.stat().st_mode & 0o777) == (True, 0o600)
    assert sf.read(path).n_pairs == 1


@pytest.mark.parametrize("letter", "\x00\x01\x0b\x1a\x1f\ud800\udfff\ufffe\uffff", ids=ascii)
@pytest.mark.parametrize("suffix", ["xlsx", "csv", "tsv", "json", "npz"])
def test_a_name_that_xml_forbids_reads_back_or_is_refused(tmp_path, letter, suffix):
    name, path = f"a{letter}b", tmp_path / f"a.{suffix}"
    instance = sf.Instance([[1, 2]], players=[name], items=["x", name])
    if suffix == "xlsx" or (suffix.endswith("sv") and "\ud800" <= letter <= "\udfff"):
        for content in (instance, sf.solve(instance)):
            with pytest.raises(sf.InvalidOption, match=r"write \.json"):
                sf.write(content, path)
        assert not path.exists()
    else:
        sf.write(instance, path)
        assert offers(sf.read(path)) == offers(instance)
