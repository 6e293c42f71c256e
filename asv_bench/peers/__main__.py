"""Compare santa_fast with its peers, on the project's own generators. Prints a Markdown table."""

import argparse

parser = argparse.ArgumentParser(prog="python -m peers", description=__doc__)
contests = parser.add_subparsers(dest="contest", required=True)
solvers = contests.add_parser("solvers", help="solve() beside CP-SAT and HiGHS")
solvers.add_argument(
    "cases",
    nargs="*",
    default=["S", "M"],
    help="a size, FAMILY:SIZE, untuned, or a SciPy .npz file",
)
solvers.add_argument("--seconds", type=float, default=3, help="for each solver")
solvers.add_argument("--runs", type=int, default=3, help="each with another seed")
solvers.add_argument("--plot", metavar="FILE", help="draw value against time for each case")
kernels = contests.add_parser("kernels", help="matching and flow beside SciPy, igraph and OR-Tools")
kernels.add_argument("--size", type=int, default=300_000, help="vertices a side")

if __name__ == "__main__":
    arguments = parser.parse_args()
    # OR-Tools and HiGHS can clash in one process, so each contest imports only what it needs.
    if arguments.contest == "solvers":
        from peers.solvers import main

        main(arguments.cases, arguments.seconds, arguments.runs, arguments.plot)
    else:
        from peers.kernels import main

        main(arguments.size)
