"""Run as a script: each task under ever looser caps on memory. Prints how each attempt ended."""

import json
import os
import resource
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import santa_fast as sf

MEGABYTE = 1 << 20


def cap_memory(spare):
    with open("/proc/self/statm") as file:
        used = int(file.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + spare, resource.RLIM_INFINITY))


def attempt(task, spare):
    np.setbufsize(16)  # NumPy crashes if it is this buffer that cannot be allocated
    cap_memory(spare)
    try:
        task()
    except MemoryError:
        return "MemoryError"
    except Exception as error:
        return repr(error)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, (resource.RLIM_INFINITY,) * 2)
    return "done"


def in_a_fork(task, spare, threaded):
    """A fresh copy of this process has no freed memory to fall back on."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        signal.alarm(60)
        with ThreadPoolExecutor(1) as pool:
            ending = (
                pool.submit(attempt, task, spare).result() if threaded else attempt(task, spare)
            )
        os.write(writing, ending.encode())
        os._exit(0)
    os.close(writing)
    with open(reading) as file:
        return file.read() or f"died with status {os.waitpid(child, 0)[1]}"


def main(name):
    instance = sf.generators.few(9000)
    if name == "no room for a thread":
        threading.stack_size(256 * MEGABYTE)
        spares = [64]
    else:
        threading.stack_size(MEGABYTE // 4)
        spares = [0, *np.geomspace(0.5, 24, 7), 400]
    threads = 2 if name in ("two threads", "no room for a thread") else 1
    method = "alternating-tree" if name == "a tree" else "auto"
    sf.methods.METHODS[method].load()

    def task():
        sf.verify(instance, sf.solve(instance, method=method, gap=0.06, threads=threads))

    endings = [in_a_fork(task, int(s * MEGABYTE), name == "a caller's thread") for s in spares]
    print(json.dumps(endings))


if __name__ == "__main__":
    main(sys.argv[1])
