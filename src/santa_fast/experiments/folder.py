"""The files that an experiment writes, which must never take the place of anybody else's."""

from __future__ import annotations

import codecs
import os
from collections.abc import Iterable
from pathlib import Path

from santa_fast.experiments.rows import FIRST_COLUMNS
from santa_fast.experiments.summary import Summary
from santa_fast.model.errors import InvalidOption

RESULTS, SUPERSEDED, SUMMARY, LOCK = "results.csv", "superseded.csv", "summary.csv", ".lock"
PICTURES = ("quality.png", "time.png", "time-profile.png", "value-profile.png")
# How each file begins when it is ours.
OPENINGS = {
    **dict.fromkeys((RESULTS, SUPERSEDED), ",".join(FIRST_COLUMNS).encode()),
    SUMMARY: ",".join(Summary._fields).encode(),
    **dict.fromkeys(PICTURES, b"\x89PNG"),
}


def _identity(path: Path | str) -> tuple[int, int] | str:
    """The same through any link or spelling. Some file systems do not number their files."""
    status = os.stat(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def is_output(path: Path, folder: Path) -> bool:
    """Whether an experiment in `folder` wrote this file."""
    if path.name not in OPENINGS or not (path.is_file() and (folder / path.name).is_file()):
        return False
    if _identity(path) != _identity(folder / path.name):
        return False
    with open(path, "rb") as file:
        opening = file.read(1000)
    return opening.removeprefix(codecs.BOM_UTF8).startswith(OPENINGS[path.name])


def check_nothing_is_lost(folder: Path, inputs: Iterable[Path | str]) -> None:
    """The journal refuses other people's results when it reads them."""
    present = [folder / name for name in (*OPENINGS, LOCK) if (folder / name).is_file()]
    written = {_identity(path): path for path in present}
    for path in inputs:
        if output := written.get(_identity(path)):
            raise InvalidOption(
                f"{path} is an input, and the experiment would write {output.name} over it; "
                "choose another folder for the results"
            )
    summary = folder / SUMMARY
    if summary in present and summary.stat().st_size and not is_output(summary, folder):
        raise InvalidOption(f"{summary} is not the summary of an experiment; move it away")
