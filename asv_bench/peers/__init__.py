"""Side-by-side comparisons with other solvers. Run `python -m peers --help` in asv_bench."""
