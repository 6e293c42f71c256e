"""Runs on Dask. Importing this module imports Dask.

A task hands its run to a process beside the worker, so a run that crashes or must be stopped costs
the cluster no worker. Dask itself repeats the tasks of a worker that is lost.
"""

from __future__ import annotations

import logging
import os
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from dask import config
from distributed import Client, KilledWorker, LocalCluster, WorkerPlugin, as_completed, get_worker

from santa_fast.experiments.jobs import Job, Software
from santa_fast.experiments.rows import Row
from santa_fast.experiments.runners import Runners
from santa_fast.model.errors import InvalidOption

LOOPBACK = "127.0.0.1"
# For our own workers: the driver closes them, and they would each print a traceback.
IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"


class RunnersPlugin(WorkerPlugin):
    """Gives each worker, present or future, as many cores' worth of runners as it has threads."""

    def setup(self, worker: Any) -> None:
        self.runners = Runners(worker.state.nthreads)
        self.software = Software.here()

    def teardown(self, worker: Any) -> None:
        self.runners.close()


class Reply(NamedTuple):
    """The driver judges the software, since a worker with other code may not check its own."""

    row: Row
    software: Software | None


def perform_on_worker(job: Job, plugin: str) -> Reply:
    keeper = get_worker().plugins[plugin]
    assert isinstance(keeper, RunnersPlugin)
    return Reply(keeper.runners.perform(job), keeper.software)


def run_on_dask(
    jobs: Sequence[Job], dask: Any, cores: int, record: Callable[[Job, Row], None]
) -> None:
    """`dask` is "local", an address or a client. `cores` sizes a local cluster."""
    widest = max(job.threads for job in jobs)
    with _connected(dask, min(cores, len(jobs) * widest), widest) as client:
        plugin = f"santa-fast-{uuid.uuid4().hex}"
        client.register_plugin(RunnersPlugin(), name=plugin)
        try:
            # Dask blames a lost worker on all of its tasks, so each suspect is tried again alone.
            for job, _ in _attempt(client, plugin, jobs, record):
                for _, error in _attempt(client, plugin, [job], record):
                    record(job, _lost(job, error))
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.unregister_worker_plugin(plugin)


def _attempt(
    client: Any, plugin: str, jobs: Sequence[Job], record: Callable[[Job, Row], None]
) -> list[tuple[Job, BaseException]]:
    """Record the runs that come back, and return the others."""
    batch = uuid.uuid4().hex
    keys = [f"santa_fast-{batch}-{number}" for number in range(len(jobs))]
    waiting = dict(
        zip(client.map(perform_on_worker, jobs, key=keys, plugin=plugin), jobs, strict=True)
    )
    suspects = []
    try:
        for future, outcome in as_completed(
            list(waiting), loop=client.loop, with_results=True, raise_errors=False
        ):
            if future.cancelled():
                raise ConnectionError("the Dask cluster has gone, or has cancelled the runs")
            job = waiting.pop(future)
            if isinstance(outcome, Reply | Row):
                record(job, _accepted(job, outcome))
            else:
                suspects.append((job, outcome[1]))
            future.release()
    finally:
        for future in waiting:
            future.release()
    return suspects


def _accepted(job: Job, outcome: Reply | Row) -> Row:
    """A bare row comes from an older worker."""
    reply = outcome if isinstance(outcome, Reply) else Reply(outcome, None)
    objection = job.software.objection(reply.software)
    return job.row("error", objection, key="") if objection else reply.row


def _lost(job: Job, error: BaseException) -> Row:
    if isinstance(error, KilledWorker):
        return job.row("crashed", "each Dask worker that took the run died")
    return job.row("error", f"on the Dask worker, {type(error).__name__}: {error}", key="")


@contextmanager
def _connected(dask: Any, cores: int, widest: int) -> Iterator[Any]:
    if isinstance(dask, Client):
        if dask.asynchronous or dask.status != "running":
            raise InvalidOption("the Dask client must be open, and not asynchronous")
        yield dask
    elif not isinstance(dask, str) or not dask.strip():
        raise InvalidOption(f"dask must be 'local', a scheduler's address or a Client: {dask!r}")
    elif dask == "local":
        threads = min(widest, cores)
        with local_cluster(cores // threads, threads) as cluster, _client(cluster) as client:
            yield client
    else:
        with _client(dask) as client:
            yield client


def _client(address: Any) -> Any:
    try:
        return Client(address, set_as_default=False)
    except ValueError as error:
        raise InvalidOption(
            f"dask must be 'local' or an address such as tcp://HOST:8786; {address!r}: {error}"
        ) from None


@contextmanager
def local_cluster(workers: int, threads: int) -> Iterator[Any]:
    """Worker processes that listen on the loopback interface alone, without a dashboard."""
    environment = dict(os.environ)
    # By default a worker that is slow to restart is given up, and the last one would leave a hang.
    patient = config.set({"distributed.deploy.lost-worker-timeout": "1h"})
    try:
        with (
            patient,
            LocalCluster(
                n_workers=workers,
                threads_per_worker=threads,
                host=LOOPBACK,
                dashboard_address=None,
                # Even without a dashboard it serves health checks, by default on port 8787.
                scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
                memory_limit=0,
                preload=[IGNORE_CTRL_C],
                silence_logs=logging.CRITICAL,
            ) as cluster,
        ):
            yield cluster
    finally:
        # Dask hands settings to its workers through the environment, and leaves them there.
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
