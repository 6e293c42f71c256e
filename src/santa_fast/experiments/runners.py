"""Processes that each make one run at a time, so that a crash or a timeout hurts no other run.

An executor decides what runs where: a thread pool, or Dask. Its threads borrow these processes.
`multiprocessing` cannot serve. Its pools fail all their tasks when one process dies, it imports the
caller's script again, and Dask's workers are daemons, which it forbids to have children.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress

from santa_fast.experiments.jobs import Job
from santa_fast.experiments.rows import Row

# The solver's own threads are the only ones that a run is given cores for.
ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)  # fmt: skip
SECONDS_TO_EXIT = 2
LAST_WORDS_BYTES = 1000


class Runner:
    """A process, in a group of its own so that Ctrl-C reaches only the driver."""

    def __init__(self) -> None:
        self.errors = tempfile.TemporaryFile()  # noqa: SIM115
        self.expired = False
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "santa_fast.experiments.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.errors,
            env=os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            process_group=0,
        )

    def perform(self, job: Job) -> Row:
        requests, replies = self.process.stdin, self.process.stdout
        assert requests is not None
        assert replies is not None
        try:
            pickle.dump(job, requests)
            requests.flush()
            pickle.load(replies)
            with self._deadline(job.timeout):
                row: Row = pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            if self.expired:
                reason = f"stopped at the timeout of {job.timeout:g} s"
                return job.row("timeout", reason, seconds=job.timeout)
            return job.row("crashed", self._cause_of_death())
        return row

    @contextmanager
    def _deadline(self, seconds: float | None) -> Iterator[None]:
        timer = threading.Timer(min(seconds or float("inf"), threading.TIMEOUT_MAX), self._expire)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()

    def _expire(self) -> None:
        self.expired = True
        self.kill()

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(SECONDS_TO_EXIT)
        self.kill()
        code = self.process.wait()
        cause = f"its process ended with exit code {code}"
        if code < 0:
            cause = f"its process was ended by signal {-code} ({signal.strsignal(-code)})"
        self.errors.seek(max(self.errors.seek(0, os.SEEK_END) - LAST_WORDS_BYTES, 0))
        last_words = self.errors.read().decode(errors="replace").strip().splitlines()[-1:]
        return ", after writing: ".join([cause, *last_words])

    @property
    def is_alive(self) -> bool:
        return not self.expired and self.process.poll() is None

    def kill(self) -> None:
        """End the process, and whatever a generator has started from it."""
        if self.process.poll() is None and hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self.errors, self.process:
            pass
        self.process.wait()


class Runners:
    """Lends processes to threads. A run with k threads holds k of the `cores`, or all of them."""

    def __init__(self, cores: int) -> None:
        self.cores = cores
        self._free_cores = threading.Semaphore(cores)
        self._turn_to_reserve = threading.Lock()
        self._guard = threading.Lock()
        self._idle: list[Runner] = []
        self._busy: set[Runner] = set()
        self._closed = False

    def perform(self, job: Job) -> Row:
        """Raises `CancelledError` once closed."""
        with self._reserved(min(job.threads, self.cores)):
            with self._lent(fresh=False) as runner:
                row = runner.perform(job)
            if row.status == "crashed":
                # An earlier run may have damaged the process, or somebody else may have killed it.
                with self._lent(fresh=True) as runner:
                    row = runner.perform(job)
        return row

    @contextmanager
    def _reserved(self, cores: int) -> Iterator[None]:
        with self._turn_to_reserve:
            for _ in range(cores):
                self._free_cores.acquire()
        try:
            yield
        finally:
            self._free_cores.release(cores)

    @contextmanager
    def _lent(self, fresh: bool) -> Iterator[Runner]:
        with self._guard:
            if self._closed:
                raise CancelledError
            while self._idle and not self._idle[-1].is_alive:
                self._idle.pop().close()
            runner = self._idle.pop() if self._idle and not fresh else Runner()
            self._busy.add(runner)
        try:
            yield runner
        except BaseException:
            runner.close()
            raise
        finally:
            with self._guard:
                self._busy.remove(runner)
                if self._closed or not runner.is_alive:
                    runner.close()
                else:
                    self._idle.append(runner)
        if self._closed:
            raise CancelledError

    def close(self) -> None:
        with self._guard:
            self._closed = True
            for runner in self._busy:
                runner.kill()
            while self._idle:
                self._idle.pop().close()
