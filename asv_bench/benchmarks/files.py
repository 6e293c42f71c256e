"""Reading and writing files, and the cost of importing the package."""

import os
import tempfile
from pathlib import Path

import numpy as np

import santa_fast as sf

ROWS = {"S": 20_000, "M": 1_000_000, "L": 10_000_000}
SIZES = [size for size in ROWS if size in os.environ.get("SANTA_FAST_BENCH_SIZES", "SML")]
ROWS_A_PLAYER = 100
CHUNK = 100_000


def write_rows(path, n_rows):
    """Distinct named pairs with float values, shuffled: 100 rows a player, and 10 an item."""
    random = np.random.default_rng(0)
    n_items = n_rows // 10
    players, slots = np.divmod(random.permutation(n_rows), ROWS_A_PLAYER)
    items = (players * 7919 + slots * (n_items // ROWS_A_PLAYER)) % n_items
    values = random.random(n_rows)
    with open(path, "w") as file:
        file.write("player,item,value\n")
        for start in range(0, n_rows, CHUNK):
            columns = (
                column[start : start + CHUNK].tolist() for column in (players, items, values)
            )
            file.writelines(map("player{},item{},{}\n".format, *columns))


class ReadRows:
    params = [SIZES]
    param_names = ["size"]
    number, repeat, rounds, warmup_time, timeout = 1, 3, 1, 0, 300

    def setup_cache(self):
        for size in SIZES:
            write_rows(f"{size}.csv", ROWS[size])

    def time_read(self, size):
        sf.read(f"{size}.csv")

    def peakmem_read(self, size):
        sf.read(f"{size}.csv")


class OwnFiles:
    params = [SIZES, [".json", ".npz"]]
    param_names = ["size", "suffix"]
    number, repeat, rounds, warmup_time, timeout = 1, 3, 1, 0, 300

    def setup(self, size, suffix):
        values = np.random.default_rng(0).integers(1, 1001, (ROWS[size] // 1000, 1000))
        self.instance, self.folder = sf.Instance(values), tempfile.TemporaryDirectory()
        self.path = Path(self.folder.name, f"instance{suffix}")

    def teardown(self, size, suffix):
        self.folder.cleanup()

    def time_write_and_read(self, size, suffix):
        sf.write(self.instance, self.path)
        sf.read(self.path)


def timeraw_import_beyond_scipy_sparse():
    return "import santa_fast", "import scipy.sparse"
