"""Run as a script: uses the library, and prints whatever it finds changed in the process."""

import gc
import locale
import logging
import os
import random
import signal
import sys
import threading
import warnings

import numpy as np
import scipy.optimize  # noqa: F401  (SciPy adds warning filters of its own)


def state():
    return {
        "signal handlers": {number: signal.getsignal(number) for number in signal.valid_signals()},
        "environment": dict(os.environ),
        "folder": os.getcwd(),
        "warning filters": list(warnings.filters),
        "random state": (random.getstate(), repr(np.random.get_state())),  # noqa: NPY002
        "numpy settings": (np.geterr(), np.get_printoptions()),
        "interpreter": (sys.getrecursionlimit(), sys.getswitchinterval(), gc.isenabled()),
        "hooks": (sys.excepthook, sys.unraisablehook, threading.excepthook, sys.stdout, sys.stderr),
        "path": list(sys.path),
        "logging": (logging.root.level, list(logging.root.handlers)),
        "locale": locale.setlocale(locale.LC_ALL),
        "threads": threading.enumerate(),
    }


def compare(moment):
    for name, now in state().items():
        if now != before[name] and not (name == "threads" and moment == "during a solve"):
            print(f"changed {moment}: {name}")


before = state()
import santa_fast as sf  # noqa: E402

instance = sf.generators.two_value(4)
for name, method in sf.methods.METHODS.items():
    if not method.objection(instance):
        sf.verify(instance, sf.solve(instance, method=name, time_limit=0.2))
large = sf.generators.sparse(1000)
sf.solve(large, gap=0.1, threads=2, callback=lambda progress: compare("during a solve"))
sf.bound(instance)
compare("afterwards")
