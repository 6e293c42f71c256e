"""Give `solve`, CP-SAT and HiGHS the same time on the same instances."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from benchmarks.solver import DENSE, SPARSE, make
from scipy.sparse import load_npz

import santa_fast as sf
from peers.programs import by_cp_sat, by_highs
from peers.untuned import UNTUNED

OURS = "santa_fast"
GROUPS = {size: [f"{family}:{size}" for family in SPARSE + DENSE] for size in "SML"}
GROUPS["untuned"] = list(UNTUNED)


def load(case):
    if case in UNTUNED:
        return UNTUNED[case](np.random.default_rng(0))
    return load_npz(case) if case.endswith(".npz") else make(*case.split(":")).values


def apart(solve, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(solve, *arguments).result()


def race(values, seconds, runs):
    """Each solver's runs, as [(seconds, value), ...], and our bound. HiGHS has no seed to vary."""
    results = [sf.solve(values, time_limit=seconds, seed=seed) for seed in range(runs)]
    traces = {
        OURS: [[(point.seconds, point.value) for point in each.stats.trace] for each in results],
        "CP-SAT": [apart(by_cp_sat, values, seconds, seed) for seed in range(runs)],
        "HiGHS": [apart(by_highs, values, seconds)],
    }
    return traces, min(sf.verify(values, each).upper_bound for each in results)


def summary(numbers, form):
    """The median, and the range if there is one."""
    least, middle, most = (format(f(numbers), form) for f in (min, np.median, max))
    return middle if least == most else f"{middle} ({least} to {most})"


def seconds_to(trace, level):
    return next((spent for spent, value in trace if value >= level), np.inf)


def table_row(case, traces, bound):
    last = {name: [run[-1][1] if run else 0 for run in runs] for name, runs in traces.items()}
    level = max(np.median(last[name]) for name in last if name != OURS)
    times = [seconds_to(run, level) for run in traces[OURS]]
    theirs = min(
        np.median([seconds_to(run, level) for run in runs])
        for name, runs in traces.items()
        if name != OURS
    )
    cells = [case, str(bound), *(summary(values, ".0f") for values in last.values())]
    cells += [summary(times, ".2g"), f"{theirs:.2g}"] if level else ["", ""]
    return f"| {' | '.join(cells)} |"


def plot(races, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.5 * len(races), 3.4), layout="constrained")
    panels = figure.subplots(1, len(races), squeeze=False)[0]
    for axes, (case, (traces, bound)) in zip(panels, races.items(), strict=True):
        for name, (trace, *_) in traces.items():
            points = [(spent, 100 * (1 - value / bound)) for spent, value in trace]
            axes.step(*np.reshape(points, (-1, 2)).T, "o-", where="post", markersize=3, label=name)
        axes.set(title=case, xlabel="seconds", ylabel="% below our certified bound", xscale="log")
        axes.set_yscale("symlog", linthresh=1)
        axes.set_yticks([0, 1, 3, 10, 30, 100], ["0", "1", "3", "10", "30", "100"])
        axes.set_ylim(0, 130)
        axes.grid(alpha=0.3)
    panels[0].legend()
    figure.savefig(path, dpi=110)


def main(names, seconds, runs, plot_path):
    columns = ["case", "bound", OURS, "CP-SAT", "HiGHS", "our seconds to their value", "theirs"]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    races = {}
    for case in (case for name in names for case in GROUPS.get(name, [name])):
        races[case] = race(load(case), seconds, runs)
        print(table_row(case, *races[case]), flush=True)
    if plot_path:
        plot(races, plot_path)
