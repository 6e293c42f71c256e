"""What the files in fixtures/ were made from. Never rewrite them.

They were written once, with the released commit on the path:

    PYTHONPATH=RELEASE/src:tests python -c "from release.originals import write; write()"
"""

import pickle
from pathlib import Path

import numpy as np

import santa_fast as sf

FIXTURES = Path(__file__).with_name("fixtures")
WANTS = np.array([[1, 1, 1, 0, 1], [0, 1, 1, 1, 1]], bool)
AMOUNTS = [[3, 0, 1], [2, 2, 0], [0, 4, 1], [1, 0, 5], [2, 1, 2]]
EDGES = [[{0, 1}, {2, 3}], [{1, 4}]]
SPEC = {
    "seeds": 2,
    "instances": [{"generator": "planted", "size": 4}, {"generator": "estate", "size": 3}],
    "methods": ["auto", "alternating-tree"],
}


def gain(counts, item):
    return int(counts[item // 2] == 0)


def add(counts, item):
    counts[item // 2] += 1


def submodular(function):
    return sf.Instance.submodular(function, WANTS)


# For each name, how to build the instance, and the arguments of its solve.
SAVED = {
    "limits": (
        lambda: sf.Instance(
            [[9, 7, 2, -1, 0], [8, 7, 3, -2, 1], [9, 6, 1, -3, 2]],
            players=["Ann", "Bo", "Cy"],
            items=list("vwxyz"),
            copies={"w": 2},
            min_copies={"y": 1},
            min_items=1,
            max_items=[2, 3, 2],
            forbidden=[("Ann", "z")],
            forced=[("Ann", "v")],
            entitlements=[2, 1, 1],
        ),
        {"objective": "leximin"},
    ),
    "floats": (lambda: sf.Instance([[5.1, 0.1, 0.2, 12345678.94], [4.9, 0.7, 0.1, 9.3]]), {}),
    "cancelling": (lambda: sf.Instance([[0.1, 0.2, -0.3]], min_items=3), {}),
    "identical": (lambda: sf.Instance.identical([7, 5, 4, 3, 3], 3, copies=[1, 2, 1, 1, 1]), {}),
    "searched": (lambda: sf.generators.from_formula([[1, 2], [1, -2], [-1, 2], [-1, -2]]), {}),
    "traced": (
        lambda: sf.Instance.restricted([1, 1, 1, 1], {0: [0, 1, 2, 3], 1: [0, 1]}),
        {"method": "alternating-tree", "options": {"trace": True, "target": 8}},
    ),
    "coverage": (lambda: submodular(sf.submodular.Coverage(np.array(AMOUNTS) > 1, [3, 2, 1])), {}),
    "facility": (lambda: submodular(sf.submodular.FacilityLocation(AMOUNTS, [1, 0.5, 2])), {}),
    "budget": (lambda: submodular(sf.submodular.BudgetAdditive([4, 3, 3, 2, 1], 6)), {}),
    "concave": (lambda: submodular(sf.submodular.ConcaveSum(AMOUNTS, "sqrt")), {}),
    "partition": (lambda: submodular(sf.submodular.PartitionRank(list("aabbc"))), {}),
}
# A user's own function goes into no file of ours.
PICKLED = SAVED | {
    "function": (lambda: submodular(len), {}),
    "incremental": (
        lambda: submodular(sf.submodular.Incremental(5, np.zeros(3, np.int32), gain, add)),
        {},
    ),
}


def caught(call, *arguments, **keywords):
    try:
        call(*arguments, **keywords)
    except sf.SantaError as error:
        return error
    raise AssertionError("nothing was raised")


def errors():
    result = sf.solve([[2, 1], [1, 2]])
    return {
        "infeasible": caught(sf.solve, sf.Instance({"Ann": {"x": 1}, "Bo": {"x": 1}}, min_items=1)),
        "contradictory": caught(sf.Instance, [[1]], forced=[(0, 0)], forbidden=[(0, 0)]),
        "instance": caught(sf.Instance, [[np.nan]]),
        "option": caught(sf.solve, [[1]], method="none"),
        "verification": caught(sf.verify, [[1, 1], [1, 1]], result),
        "submodular": caught(sf.submodular.check, lambda items: len(items) ** 2, 4),
        "time": sf.hypergraph.OutOfTime("too late"),
        "notice": sf.io.FileNotice("a notice"),
        "interrupted": sf.Interrupted(result),
    }


def others():
    canonical = sf.layered.CanonicalInstance([[0]], [[1, 2], [3, 4], [5, 6]], [0, 1, 2], 2)
    answer = sf.layered.solve(canonical)
    return {
        "hypergraph": sf.hypergraph.Hypergraph(EDGES),
        "matching": sf.hypergraph.perfect_matching(EDGES),
        "relaxed": sf.hypergraph.relaxed_matching(EDGES),
        "obstruction": sf.hypergraph.perfect_matching([[{0}], [{0}]]),
        "to instance": sf.hypergraph.InstanceReduction([[{0, 1}, {1, 2}], [{0, 1, 2}]]),
        "to hypergraph": sf.hypergraph.HypergraphReduction([[6, 4, 0], [5, 0, 3]], 4),
        "canonical": canonical,
        "canonical result": answer,
        "forest": sf.layered.prune(canonical, answer.holders, 2),
        "flow": sf.kernels.bipartite_flow(sf.Instance([[1, 1], [1, 1]]).wants, 4, [5, 2]),
        "interval": sf.relaxations.optimum_interval(sf.generators.two_value(9)),
        "assignment": sf.bound(sf.generators.assignment_gap(5), "assignment"),
        "status": sf.capi.Status.INFEASIBLE,
    }


def write():
    FIXTURES.mkdir()
    experiment = sf.experiments.run(SPEC, FIXTURES / "experiment", workers=1)
    (FIXTURES / "experiment" / ".lock").unlink(missing_ok=True)
    pickles = {
        "errors": errors(),
        "others": others(),
        "experiment": (experiment, experiment.summary()),
    }
    for name, (build, arguments) in PICKLED.items():
        instance = build()
        result, bound = sf.solve(instance, gap=0, threads=1, **arguments), sf.bound(instance)
        pickles[name] = instance, result, bound, sf.verify(instance, result), result.explain()
        files = {"instance": instance, "result": result, "bound": bound.certificate}
        for kind, content in files.items() if name in SAVED else ():
            for suffix in ("json", "npz"):
                sf.write(content, FIXTURES / f"{name}-{kind}.{suffix}")
    for name, content in pickles.items():
        (FIXTURES / f"{name}.pickle").write_bytes(pickle.dumps(content))
