"""The folder of an experiment: rows saved as they come, and found again by their keys.

Invariant: results.csv has at most one row for each run of the spec, and no others. Rows of earlier
specs wait in superseded.csv. A file is either appended to or replaced whole, so a kill at any
moment costs at most the line being written.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from santa_fast.experiments.folder import LOCK, RESULTS, SUPERSEDED
from santa_fast.experiments.jobs import Job
from santa_fast.experiments.rows import COLUMNS, Row, as_line, encoded, parse
from santa_fast.io.atomic import replacing
from santa_fast.model.errors import InvalidOption


def read_rows(path: Path) -> list[Row]:
    rows = parse(path.read_bytes())
    if rows is None:
        raise InvalidOption(f"{path} does not have the columns of an experiment; move it away")
    return rows


def _write(path: Path, rows: Iterable[Row]) -> None:
    with replacing(path) as file:
        file.write(encoded([COLUMNS]))
        file.writelines(map(as_line, rows))


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keep a second driver out. The system drops the lock of one that is killed."""
    from filelock import FileLock, Timeout  # slow to import, and workers never need it

    if folder.exists() and not folder.is_dir():
        raise InvalidOption(f"{folder} is a file; name a folder for the results")
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InvalidOption(f"another experiment is running in {folder}") from None
    try:
        yield
    finally:
        lock.release()


class Journal:
    def __init__(self, folder: Path, jobs: Sequence[Job], retry_failed: bool) -> None:
        self.path, self.jobs = folder / RESULTS, jobs
        files = (folder / SUPERSEDED, self.path)
        older, current = (read_rows(path) if path.exists() else [] for path in files)
        known = {row.key: row for row in (*older, *current) if row.key}
        self.finished = {
            job.key: replace(row, label=job.variant.label)
            for job in jobs
            if (row := known.get(job.key)) and not (retry_failed and row.failed)
        }
        self.outdates_reports = bool(current and (self.waiting or self.rows != current))
        keys = {job.key for job in jobs}
        # A row that comes back is dropped from the older file only once it is safe in the newer.
        if any(row.key and row.key not in keys for row in current):
            _write(files[0], known.values())
        self.tidy()
        if files[0].exists():
            _write(files[0], (row for key, row in known.items() if key not in keys))

    @property
    def rows(self) -> list[Row]:
        return [self.finished[job.key] for job in self.jobs if job.key in self.finished]

    @property
    def waiting(self) -> list[Job]:
        return [job for job in self.jobs if job.key not in self.finished]

    def add(self, job: Job, row: Row) -> None:
        with open(self.path, "ab") as file:
            file.write(as_line(row))
            file.flush()
            os.fsync(file.fileno())
        self.finished[job.key] = row

    def tidy(self) -> None:
        """Write the rows again, whole and in the order of the spec."""
        _write(self.path, self.rows)
