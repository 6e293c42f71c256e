import time
from pathlib import Path

import pytest

from santa_fast.experiments import running
from santa_fast.experiments.trial import perform

TROUBLES = Path(__file__).with_name("troubles.py")


@pytest.fixture
def trouble():
    """Makes the [[instances]] table of a generator in troubles.py."""
    return lambda name, **arguments: {
        "generator": f"{TROUBLES}:{name}",
        "arguments": {key: str(value) for key, value in arguments.items()},
        "name": name,
    }


@pytest.fixture
def in_process(monkeypatch):
    """Runs are made in this process, which is quicker. Gives the list of those made."""
    made = []

    def run_here(jobs, cores, record):
        for job in jobs:
            made.append(job)
            record(job, perform(job))

    monkeypatch.setattr(running, "run_locally", run_here)
    return made


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.01)

    return wait
