"""Print the tables of docs/algorithms.md: python examples/algorithms_table.py RESULTS_FOLDER."""

import sys

import santa_fast as sf
from santa_fast.methods import METHODS

HEAD = "| method | family | runs | proved here | median ratio | worst ratio | seconds |"


def ratio(quality):
    return f"{1 / quality:.2f}" if quality else "infinite"


def cells(line):
    attempted = line.solved + line.failed
    runs = f"{line.solved} of {attempted}" if line.failed else str(line.solved)
    if not line.solved:
        return [runs, "", "", "", ""]
    proved = "none" if line.guarantee is None else f"{line.guarantee:.2f}"
    measured = [ratio(line.median_quality), ratio(line.worst_quality)]
    return [runs, proved, *measured, f"{line.median_seconds:.3f}"]


def table(results):
    """A row for each method and each family that it applies to."""
    method_of = {row.label: row.method for row in results.rows}
    lines = [line for line in results.summary(by_family=True) if line.solved or line.failed]
    lines.sort(key=lambda line: (list(METHODS).index(method_of[line.label]), line.label))
    text, last = [HEAD, "|---|---|--:|--:|--:|--:|--:|"], None
    for line in lines:
        label, last = "" if line.label == last else f"`{line.label}`", line.label
        text.append("| " + " | ".join([label, f"`{line.family}`", *cells(line)]) + " |")
    return "\n".join(text)


def papers():
    text = ["| method | source | instances | proved ratio |", "|---|---|---|---|"]
    for name, method in METHODS.items():
        text.append(f"| `{name}` | {method.source} | {method.instances} | {method.ratio} |")
    return "\n".join(text)


if __name__ == "__main__":
    print(papers(), table(sf.experiments.load(sys.argv[1])), sep="\n\n")
