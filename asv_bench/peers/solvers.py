"""Race `solve` against CP-SAT and HiGHS."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.solver import DENSE, SPARSE, make

import santa_fast as sf
from peers.programs import by_cp_sat, by_highs

PEERS = {"CP-SAT": by_cp_sat, "HiGHS": by_highs}
OUR_SHARE = 0.01


def race(values, seconds):
    """Each solver's [(seconds, value), ...], and our bound."""
    result = sf.solve(values, time_limit=OUR_SHARE * seconds)
    traces = {"santa_fast": [(point.seconds, point.value) for point in result.stats.trace]}
    for name, solve in PEERS.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            traces[name] = process.submit(solve, values, seconds).result()
    return traces, sf.verify(values, result).upper_bound


def table_row(case, traces, seconds):
    ours, *theirs = (trace[-1][1] if trace else 0 for trace in traces.values())
    level = [spent for spent, value in traces["santa_fast"] if value >= max(theirs)]
    sooner = f"{seconds / level[0]:.0f}" if level else "not reached"
    return f"| {case} | {ours} | {' | '.join(map(str, theirs))} | {sooner} |"


def plot(races, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.5 * len(races), 3.4), layout="constrained")
    panels = figure.subplots(1, len(races), squeeze=False)[0]
    for axes, (case, (traces, bound)) in zip(panels, races.items(), strict=True):
        for name, trace in traces.items():
            points = [(spent, 100 * (1 - value / bound)) for spent, value in trace]
            axes.step(*zip(*points, strict=True), "o-", where="post", markersize=3, label=name)
        axes.set(title=case, xlabel="seconds", ylabel="% below our certified bound", xscale="log")
        axes.set_yscale("symlog", linthresh=1)
        axes.set_yticks([0, 1, 3, 10, 30, 100], ["0", "1", "3", "10", "30", "100"])
        axes.set_ylim(0, 130)
        axes.grid(alpha=0.3)
    panels[0].legend()
    figure.savefig(path, dpi=110)


def main(names, seconds, plot_path):
    cases = [
        case
        for name in names
        for case in ([name] if ":" in name else [f"{family}:{name}" for family in SPARSE + DENSE])
    ]
    sf.solve([[1]])  # loads the solver, as the peers' imports are not charged either
    print(f"| case | ours | {' | '.join(PEERS)} | times sooner |\n{'|---' * 5}|")
    races = {}
    for case in cases:
        races[case] = race(make(*case.split(":")).values, seconds)
        print(table_row(case, races[case][0], seconds), flush=True)
    if plot_path:
        plot(races, plot_path)
