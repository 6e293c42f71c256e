"""The textbook integer programme, for CP-SAT and HiGHS. Each returns [(seconds, value), ...].

Maximise t, where each player's items are worth at least t and each item has at most one holder.
Only the solver's own time counts, not the building of its model.
"""

import time

import numpy as np
from scipy import optimize, sparse


def _incidence(values):
    """Players x pairs with the values, and items x pairs with ones."""
    entries = values.tocoo()
    pairs, shape = np.arange(entries.nnz), values.shape
    worth = sparse.csr_array((entries.data, (entries.row, pairs)), (shape[0], entries.nnz))
    uses = sparse.csr_array((np.ones(entries.nnz), (entries.col, pairs)), (shape[1], entries.nnz))
    return worth, uses


def by_highs(values, seconds):
    """SciPy has no callback, so there is one point: the last."""
    worth, uses = _incidence(values)
    is_t = np.arange(values.nnz + 1) == values.nnz
    reach = sparse.hstack([worth, -np.ones((worth.shape[0], 1))])
    once = sparse.hstack([uses, np.zeros((uses.shape[0], 1))])
    rules = [optimize.LinearConstraint(reach, lb=0), optimize.LinearConstraint(once, ub=1)]
    limits = optimize.Bounds(0, np.where(is_t, np.inf, 1))
    options = {"time_limit": seconds, "mip_rel_gap": 0}
    started = time.perf_counter()
    found = optimize.milp(
        -1.0 * is_t, integrality=1, bounds=limits, constraints=rules, options=options
    ).x
    spent = time.perf_counter() - started
    return [] if found is None else [(spent, int((worth @ (found[:-1] > 0.5)).min()))]


def by_cp_sat(values, seconds, seed):
    from ortools.sat.python import cp_model

    class Trace(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            points.append((self.wall_time, round(self.objective_value)))

    worth, uses = _incidence(values)
    model, points = cp_model.CpModel(), []
    held = [model.new_bool_var(f"x{pair}") for pair in range(values.nnz)]
    least = model.new_int_var(0, int(worth.sum(axis=1).min()), "t")
    for pairs, numbers in zip(worth.tolil().rows, worth.tolil().data, strict=True):
        model.add(cp_model.LinearExpr.weighted_sum([held[k] for k in pairs], numbers) >= least)
    for pairs in filter(None, uses.tolil().rows):
        model.add_exactly_one(held[k] for k in pairs)
    model.maximize(least)
    solver = cp_model.CpSolver()
    # With fewer workers it leaves out part of its portfolio.
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
    solver.parameters.random_seed = seed
    solver.solve(model, Trace())
    return points
