"""The program of a runner's process: pickled jobs in; for each, None as it starts, then its row."""

from __future__ import annotations

import os
import pickle
import sys
from contextlib import suppress
from importlib import import_module
from queue import Empty, SimpleQueue
from threading import Thread
from typing import BinaryIO

from santa_fast.experiments.jobs import Job
from santa_fast.experiments.trial import perform
from santa_fast.methods import METHODS

# A cluster outlives a driver that is killed, and should not be left with idle processes.
MOST_IDLE_SECONDS = 60


def _listen(requests: BinaryIO, jobs: SimpleQueue[Job]) -> None:
    """End the process, even in the middle of a run, as soon as its parent is gone."""
    try:
        while True:
            jobs.put(pickle.load(requests))
    except EOFError:
        pass
    except Exception as error:
        print(f"the job could not be read, as if from another version: {error!r}", file=sys.stderr)
    os._exit(1)


def _import_for(method: str) -> None:
    """So that a process's first run is not timed with its imports."""
    with suppress(Exception):  # the run will report it
        METHODS[method].load()
        if method != "auto":
            import_module("scipy.optimize")


def serve() -> None:
    requests, replies = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    # Whatever a user's generator reads or prints must stay out of the conversation.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    jobs: SimpleQueue[Job] = SimpleQueue()
    Thread(target=_listen, args=(requests, jobs), daemon=True).start()
    with suppress(Empty):
        while True:
            job = jobs.get(timeout=MOST_IDLE_SECONDS)
            _import_for(job.variant.method)
            pickle.dump(None, replies)
            replies.flush()
            pickle.dump(perform(job), replies)
            replies.flush()


if __name__ == "__main__":
    serve()
