"""Runs on this machine."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from santa_fast.experiments.jobs import Job
from santa_fast.experiments.rows import Row
from santa_fast.experiments.runners import Runners


def run_locally(jobs: Sequence[Job], cores: int, record: Callable[[Job, Row], None]) -> None:
    runners, pool = Runners(cores), ThreadPoolExecutor(cores)
    try:
        futures = {pool.submit(runners.perform, job): job for job in jobs}
        for future in as_completed(futures):
            record(futures[future], future.result())
    finally:
        runners.close()
        pool.shutdown(cancel_futures=True)
