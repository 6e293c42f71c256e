"""The files in fixtures/ were written by the first release of each version. Never rewrite them."""

import json
from pathlib import Path

import pytest
from support.files import offers

import santa_fast as sf
from santa_fast.io.instance_file import VERSION

FIXTURES = Path(__file__).parent / "fixtures"


def changed(saved, kind, path, value):
    document = fields = json.loads((FIXTURES / f"{kind}-v1.json").read_text("utf-8"))
    *parents, key = path
    for parent in parents:
        fields = fields[parent]
    fields[key] = value
    return saved(json.dumps(document), "a.json")


@pytest.mark.parametrize("version", range(1, VERSION + 1))
@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_every_version_still_opens_and_verifies(version, suffix):
    """Only results have a second version."""
    instance, result, certificate = (
        sf.read(FIXTURES / f"{name}.{suffix}")
        for name in ("instance-v1", f"result-v{version}", "certificate-v1")
    )
    assert sf.verify(instance, result).total_bound == (18.5 if version > 1 else None)
    assert (instance.players, instance.items) == (("Zoë", ("team", 2)), ("x", 7, "z"))
    assert list(offers(instance).values()) == [6.5, 4, 1, 5, 3]
    assert len(instance.limits) == 6
    assert result.bundles == {"Zoë": ["x", 7], ("team", 2): ["x", "z"]}
    assert sf.verify(instance, result).value == 4
    assert certificate.upper_bound == result.certificate.upper_bound


@pytest.mark.parametrize(
    ("kind", "path", "value", "message"),
    [
        ("instance", ["version"], VERSION + 1, "upgrade"),
        ("instance", ["valuation", "type"], "coverage", "newer"),
        ("instance", ["limits", "budgets"], [1], "'limits.budgets' cannot be honoured"),
        ("instance", ["players"], 2 * 10**9, "the limit"),
        ("instance", ["players"], ["a", "a"], "duplicate"),
        ("instance", ["players"], ["a", {"code": "x"}], "not a name"),
        ("instance", ["valuation", "starts"], [0, 9, 5], "starts"),
        ("instance", ["valuation", "items"], [0, 1, 3, 0, 2], "position from 0 to 2"),
        ("instance", ["valuation", "items"], [0, 1, 1, 0, 2], "does not rise"),
        ("instance", ["valuation", "numbers"], "integer", "whole numbers"),
        ("result", ["bundles", 0, "items"], ["w"], "no item 'w'"),
        ("result", ["bundles", 0, "items"], ["x", "x"], "twice"),
        ("result", ["certificate", "prices"], [2**70, 0, 0], "64 bits"),
        ("result", ["certificate", "scale_exponent"], 10**12, "within"),
        ("result", ["value"], "4", "field value"),
    ],
)
def test_a_faulty_field_is_named(saved, kind, path, value, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        sf.read(changed(saved, kind, path, value))


def test_a_result_may_gain_fields(saved):
    assert sf.read(changed(saved, "result", ["future"], {"a": 1})).value == 4


def every_path(content, path=()):
    if path:
        yield path
    if isinstance(content, dict | list):
        for key in content if isinstance(content, dict) else range(min(len(content), 1)):
            yield from every_path(content[key], (*path, key))


@pytest.mark.parametrize("kind", ["instance", "result"])
def test_no_damaged_field_escapes_as_another_error(saved, kind):
    instance, result = (sf.read(FIXTURES / f"{name}-v1.json") for name in ("instance", "result"))
    refused = 0
    for path in every_path(json.loads((FIXTURES / f"{kind}-v1.json").read_text("utf-8"))):
        for value in (None, "x", -1, 0.5, 10**400, [], [[]], {}, True):
            try:
                read = sf.read(changed(saved, kind, path, value))
                sf.verify(*((read, result) if kind == "instance" else (instance, read)))
            except sf.SantaError:
                refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format":\n"santa', "line 2, column 1"),
        ('{"A": {"x": 1, "x": 2}}', "'x' is listed twice"),
        ("[" * 100_000, "cannot be read"),
        ("3", "players x items"),
    ],
    ids=["cut short", "repeated key", "too deep", "no table"],
)
def test_faulty_json_is_refused(saved, text, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        sf.read(saved(text, "a.json"))


def test_the_callers_limits_replace_the_files_with_a_notice():
    with pytest.warns(sf.io.FileNotice, match="replaced"):
        assert sf.read(FIXTURES / "instance-v1.json", copies=3).copies.tolist() == [3, 3, 3]
    with pytest.raises(sf.InvalidInstance, match="cannot be transposed"):
        sf.read(FIXTURES / "instance-v1.json", transpose=True)
    with pytest.raises(sf.InvalidOption, match="no instance"):
        sf.read(FIXTURES / "result-v1.json", copies=3)
