import re
import shutil
from pathlib import Path

import pytest

import santa_fast as sf

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)


def test_the_python_examples_run(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks("files.md", "python")), names)
    assert (names["result"].value, names["bids"].n_players) == (310, 4)


@pytest.mark.parametrize(
    ("page", "language", "limits"),
    [("files.md", "text", ("copies", "entitlements")), ("file-format.md", "json", ("forced",))],
)
def test_the_sample_files_read(saved, page, language, limits):
    assert sf.read(saved(blocks(page, language)[0], "sample")).limits == limits
