from pathlib import Path

from santa_fast.cli.main import main

ESTATE = Path(__file__).parents[2] / "examples" / "estate.csv"


def test_the_example_prints_bundles_value_bound_and_gap(capsys):
    assert main(["solve", str(ESTATE)]) == 0
    printed = capsys.readouterr().out
    assert "Dev (350): cottage" in printed
    assert "value 310, upper bound 310, gap 0.00%" in printed
