"""Builds every .pyx file under src/.

SANTA_FAST_CHECKED=1 turns on bounds checks, and a check of every allocation that a solver offers.
SANTA_FAST_FLAGS goes last to the compiler and linker.
"""

import multiprocessing
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("SANTA_FAST_CHECKED") == "1"
EXTRA_FLAGS = os.environ.get("SANTA_FAST_FLAGS", "").split()
BUILD = f"build/{'checked' if CHECKED else 'release'}{'-custom' if EXTRA_FLAGS else ''}"
JOBS = os.cpu_count() or 1
# Cython's memoryview support is compiled once, into this module, instead of into each kernel.
RUNTIME = "santa_fast._core._runtime"

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "show_performance_hints": not CHECKED,
}
# No kernel reads the floating-point flags, and keeping them exact stops loops from vectorising.
UNIX_FLAGS = ["-O1" if CHECKED else "-O3", "-g0", "-fno-trapping-math"]
FLAGS = {
    "extra_compile_args": (["/O2"] if sys.platform == "win32" else UNIX_FLAGS) + EXTRA_FLAGS,
    "extra_link_args": EXTRA_FLAGS,
    "define_macros": [("SANTA_CHECKED", str(int(CHECKED)))],
}


def extension(source: Path) -> Extension:
    name = ".".join(source.relative_to("src").with_suffix("").parts)
    return Extension(name, [source.as_posix()], **FLAGS)


if __name__ == "__main__":
    kernels = [extension(source) for source in sorted(Path("src").rglob("*.pyx"))]
    runtime = Extension(RUNTIME, [f"{BUILD}/runtime/_runtime.c"], **FLAGS)
    Path(BUILD, "runtime").mkdir(parents=True, exist_ok=True)
    setup(
        ext_modules=cythonize(
            [*kernels, runtime],
            build_dir=BUILD,
            # Other ways to start a process would run this file again.
            nthreads=JOBS if multiprocessing.get_start_method() == "fork" else 0,
            include_path=["src"],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=RUNTIME,
        ),
        options={"build": {"build_base": BUILD}, "build_ext": {"parallel": JOBS}},
    )
