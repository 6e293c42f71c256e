import numpy as np
import pytest
from support.brute_force import Case, leximin_optimum, optimum
from support.cases import limited_case, plain_case

from santa_fast._core.budget import Budget
from santa_fast._core.tree.branch_bound import Verdict
from santa_fast._problem.decision import branch_and_bound, tiers_of
from santa_fast._problem.reduction import reduce
from santa_fast._problem.subproblem import with_own_rows
from santa_fast.parameters.kernels import TREE, TreeParameters


def close_case(seed):
    """Twins and near twins, some with spare copies, where prices alone decide little."""
    rng = np.random.default_rng(seed)
    base = rng.integers(1, rng.choice([12, 10**12]), 6)
    values = base + rng.integers(0, 2, (4, 1)) * rng.integers(0, 3, 6)
    return Case(values, limits={"copies": 1 + (rng.random(6) < 0.15)})


def ask(problem, targets, packs, seed, quota=None):
    """Search in small slices, from arbitrary prices."""
    prices = np.random.default_rng(seed).random(problem.n_items)
    tree = branch_and_bound(
        problem, tiers_of(problem, targets.reshape(len(targets), -1), quota), prices
    )
    tree.may_pack = packs
    while (verdict := tree.run(Budget(work=20_000))) == Verdict.UNDECIDED:
        pass
    if verdict == Verdict.REFUTED:
        return tree, None
    holding = problem.holding(tree.solution())
    sizes, loads = problem.sizes(holding), problem.loads(holding)
    assert ((problem.min_items <= sizes) & (sizes <= problem.max_items)).all()
    assert ((problem.min_copies <= loads) & (loads <= problem.copies)).all()
    return tree, problem.utilities(holding)


@pytest.mark.parametrize(
    ("make", "count"), [(plain_case, 60), (limited_case, 200), (close_case, 15)]
)
def test_the_optimum_is_found_and_the_next_level_refuted(make, count):
    packings = nodes = 0
    for seed in range(count):
        case = make(seed)
        best = None if "entitlements" in case.limits else optimum(case)
        if best is None:
            continue
        problem = with_own_rows(reduce(case.instance()).problem).problem
        for packs in (False, True):
            finder, utilities = ask(problem, problem.targets_at(int(best)), packs, seed)
            refuter, nothing = ask(problem, problem.targets_above(int(best)), packs, seed)
            assert utilities.min() == best
            assert nothing is None
            packings += finder.packings + refuter.packings
            nodes += finder.nodes + refuter.nodes
    assert packings > 3
    assert nodes > 0


@pytest.mark.parametrize("packs", [False, True])
def test_tiers_admit_the_leximin_vector_and_nothing_better(packs):
    for seed in range(6):
        case = close_case(seed)
        best = np.array(leximin_optimum(case), np.int64)
        problem = with_own_rows(reduce(case.instance()).problem).problem
        for proved in range(1, 4):
            tiers, counts = np.unique(best[:proved], return_counts=True)
            quota = np.cumsum(counts).astype(np.int32)
            for beyond in (0, 1):
                targets = np.tile([*tiers, best[proved] + beyond], (4, 1))
                _, utilities = ask(problem, targets, packs, seed, quota)
                if beyond:
                    assert utilities is None
                else:
                    assert np.array_equal(np.sort(utilities)[: proved + 1], best[: proved + 1])


def test_the_branch_and_bound_heeds_its_parameters():
    case = Case(np.random.default_rng(1).integers(90, 100, (3, 7)))
    problem, nodes = reduce(case.instance()).problem, []
    targets = problem.targets_above(int(optimum(case)))
    for parameters in (TREE, TreeParameters(root_steps=1, node_steps=1, first_packing_work=0)):
        tree = branch_and_bound(problem, targets, np.arange(7.0), parameters)
        assert tree.run(Budget()) == Verdict.REFUTED
        nodes.append(tree.nodes)
    assert nodes[0] < nodes[1]
