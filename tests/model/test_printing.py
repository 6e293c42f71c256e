import sys
from dataclasses import replace

import numpy as np
import pytest

import santa_fast as sf
from santa_fast.model.printing import one_line, show, show_lower, show_upper
from santa_fast.model.result import show_gap


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (12345678.94, "12345678.94"),
        (12345678901234.56, "12345678901234.56"),
        (0.1 + 0.2, "0.3"),
        (np.float64(1200), "1200"),
        (np.int64(2**58 + 1), "288230376151711745"),
        (-0.0, "0"),
        (1e-250, "1e-250"),
        (1.5e30, "1.5e+30"),
        (-np.inf, "-inf"),
    ],
)
def test_numbers_are_whole_and_without_noise(number, text):
    assert show(number) == text


def test_bounds_are_rounded_outwards_and_no_further():
    rng = np.random.default_rng(0)
    for number in (rng.normal(size=2000) * 10.0 ** rng.integers(-20, 20, 2000)).tolist():
        for digits in (6, 15):
            low, high = float(show_lower(number, digits)), float(show_upper(number, digits))
            assert low <= number <= high
            assert high - low <= abs(number) * 2 * 10.0 ** (1 - digits)
    assert show_lower(0.1) == show_upper(0.1) == "0.1"
    assert show_upper(12345678.94, 6) == "12345678.94"


@pytest.mark.parametrize(
    ("value", "bound", "text"),
    [
        (7, 7, "0.00%"),
        (2**58, 2**58 + 1, "0.01%"),
        (5.1, 5.100000001, "0.00%"),
        (5.1, 5.1000001, "0.01%"),
        (2, 3, "33.34%"),
        (0.3, 0.4, "25.00%"),
        (-3, 0, "100.00%"),
    ],
)
def test_gaps_are_rounded_up(value, bound, text):
    assert show_gap(value, bound) == text


def test_no_character_breaks_a_line_and_ordinary_names_stay():
    everything = one_line("".join(map(chr, range(sys.maxunicode + 1))))
    assert len(everything.encode().decode().splitlines()) == 1
    assert one_line("a\u202eb\u2066\x1b") == r"a\u202eb\u2066\x1b"
    names = "Zo\u00eb \u05d3\u05df \u0645\u06cc\u200c\u0631\u00a0C:\\new"
    assert one_line(names) == names


def test_results_explanations_and_errors_keep_their_lines():
    def printed(text):
        result = sf.solve({f"A{text}": {f"x{text}": 2, "y": 1}, "B": {f"x{text}": 2}})
        result = replace(result, method=text, bound_source=text, upper_bound=0)
        return f"{result!r}\n{result.explain()}\n{sf.InvalidInstance(text)}".splitlines()

    assert len(printed("a\nb\u2028c\x85d")) == len(printed("a"))


def test_every_printed_bound_is_rounded_outwards(capsys):
    instance = sf.Instance([[1]], entitlements=[3])
    result = sf.solve(instance, progress=True)
    texts = repr(result), result.explain().text, capsys.readouterr().err, repr(sf.bound(instance))
    assert all("0.333333333333334" in text for text in texts)
    assert "from 0.666666666666666 to 1," in repr(
        replace(sf.bound([[1]]), lower_bound=2 / 3, upper_bound=1)
    )


def test_a_notice_is_one_line(tmp_path):
    path = tmp_path / "a\u202eb.json"
    sf.write(sf.Instance([[1]], copies=2), path)
    with pytest.warns(sf.io.FileNotice, match=r"a\\u202eb.json: its own copies"):
        sf.read(path, copies=3)
