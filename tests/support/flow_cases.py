"""Small random problems with every limit, and all their allocations."""

import numpy as np

from santa_fast._problem.problem import Problem
from santa_fast.model.rows import starts_of
from santa_fast.model.table import Table


def problem_of(values, offered=True, *, players=None, offset=0, **given):
    """With `players`, they all share the one row of `values`."""
    values = np.asarray(values, np.int64)
    offered, n, m = np.broadcast_to(offered, values.shape), players or len(values), values.shape[1]
    items = np.nonzero(offered)[1].astype(np.int32)
    table = Table(n, m, starts_of(offered.sum(axis=1)), items, values[offered])
    defaults = (
        ("min_items", 0, n),
        ("max_items", 2**31 - 64, n),
        ("min_copies", 0, m),
        ("copies", 1, m),
    )
    limits = [np.full(size, given.pop(name, usual), np.int32) for name, usual, size in defaults]
    return Problem(table, *limits, np.full(n, offset, np.int64), **given)


def random_problem(rng, choices, most_items):
    n, is_shared = rng.integers(1, 5), rng.random() < 0.25
    m = rng.integers(1, 12 // n + 1)
    shape = (1 if is_shared else n, m)
    max_items, copies = (
        rng.integers(0, most_items + 2, n).clip(max=most_items),
        rng.integers(0, 4, m),
    )
    return problem_of(
        rng.choice(choices, shape),
        rng.random(shape) < 0.85,
        players=n,
        min_items=rng.integers(0, max_items + 1) * (rng.random() < 0.4),
        max_items=max_items,
        min_copies=rng.integers(0, copies + 1) * (rng.random(m) < rng.choice([0, 0.4])),
        copies=copies,
        offset=rng.integers(-3, 4, n) * (rng.random() < 0.5),
        entitlements=rng.integers(1, 4, n).astype(float) if rng.random() < 0.4 else None,
    )


def allocations(problem):
    """Every allocation within the limits, as allocations x players x items."""
    table = problem.table.expanded()
    count = len(table.item)
    taken = np.zeros((1 << count, problem.n_players, problem.n_items), np.int64)
    taken[:, table.owners(), table.item] = np.arange(1 << count)[:, None] >> np.arange(count) & 1
    return taken[keeps_limits(problem, taken)]


def keeps_limits(problem, taken):
    sizes, loads = taken.sum(axis=-1), taken.sum(axis=-2)
    by_player = (problem.min_items <= sizes) & (sizes <= problem.max_items)
    by_item = (problem.min_copies <= loads) & (loads <= problem.copies)
    return by_player.all(axis=-1) & by_item.all(axis=-1)


def checked(problem, holding):
    """The allocation as players x items."""
    table, taken = problem.table, np.zeros((problem.n_players, problem.n_items), np.int64)
    assert (table.start[holding.players] <= holding.pairs).all()
    assert (holding.pairs < table.stop[holding.players]).all()
    np.add.at(taken, (holding.players, table.item[holding.pairs]), 1)
    assert taken.max() <= 1
    assert keeps_limits(problem, taken)
    return taken
