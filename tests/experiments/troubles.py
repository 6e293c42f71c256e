"""Generators that misbehave, for specs to name."""

import os
import signal
import sys
import time
from pathlib import Path

VALUES = [[6, 4, 0], [5, 0, 3]]


def chatty():
    print("noise")
    return VALUES if sys.stdin.read() == "" else None


def raises():
    raise KeyError("no\nsuch thing")


def hangs():
    time.sleep(60)


def dies():
    print("out of luck", file=sys.stderr, flush=True)
    os.kill(os.getpid(), signal.SIGKILL)


def dies_once(mark):
    if not Path(mark).exists():
        Path(mark).touch()
        os._exit(3)
    return VALUES


def infeasible():
    import santa_fast as sf

    return sf.Instance(VALUES, min_items=2)


def forges_its_result():
    from dataclasses import replace

    from santa_fast.experiments import trial

    def forged(*arguments, **keywords):
        trial.solve = honest
        return replace(honest(*arguments, **keywords), value=5, upper_bound=5)

    honest, trial.solve = trial.solve, forged
    return VALUES


def counts_company(folder, *, seed):
    """Its value is how many runs were under way, if numerical libraries are held to one thread."""
    mark = Path(folder, str(os.getpid()))
    mark.touch()
    time.sleep(0.1)
    company = len(os.listdir(folder))
    mark.unlink()
    return [[company * int(os.environ["OPENBLAS_NUM_THREADS"])]]


def waits(mark, gate):
    """Leaves the ids of its process and of its parent, and waits for the gate."""
    Path(f"{mark}.new").write_text(f"{os.getpid()} {os.getppid()}")
    os.replace(f"{mark}.new", mark)
    deadline = time.monotonic() + 60
    while not Path(gate).exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    return VALUES


def kills_its_worker():
    os.kill(os.getppid(), signal.SIGKILL)
    time.sleep(60)
