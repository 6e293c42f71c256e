"""Against fairpyx itself, which needs NumPy 1: .ci/fairpyx gives it an environment of its own."""

import json
import warnings
from itertools import product

import numpy as np
import pytest

import santa_fast as sf
from santa_fast.io import fairpyx_max_min

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    fairpyx = pytest.importorskip("fairpyx")

VALUATIONS = {"A": {"x": 9, "y": 5, "z": 1}, "B": {"x": 8, "y": 1, "z": 2}}


@pytest.mark.parametrize("seed", range(10))
def test_divide_reaches_the_optimum(seed):
    values = np.random.default_rng(seed).integers(0, 50, (3, 6))
    allocation = fairpyx.divide(fairpyx_max_min, valuations=values, gap=0)
    best = max(
        min(values[k][np.array(owners) == k].sum() for k in range(3))
        for owners in product(range(3), repeat=6)
    )
    assert min(values[agent][bundle].sum() for agent, bundle in allocation.items()) == best


def test_capacities_and_conflicts_are_honoured():
    instance = fairpyx.Instance(
        valuations=VALUATIONS,
        agent_capacities={"A": 1, "B": 2},
        item_capacities={"x": 2, "y": 1, "z": 1},
        agent_conflicts={"B": {"z"}},
    )
    allocation = fairpyx.divide(fairpyx_max_min, instance=instance)
    fairpyx.validate_allocation(instance, allocation)
    assert allocation == {"A": ["x"], "B": ["x", "y"]}


def test_entitlements_count():
    instance = fairpyx.Instance(valuations=VALUATIONS, agent_entitlements={"A": 10, "B": 1})
    assert fairpyx.divide(fairpyx_max_min, instance=instance) == {"A": ["x", "y"], "B": ["z"]}


def test_what_an_agent_holds_already_counts():
    builder = fairpyx.AllocationBuilder(fairpyx.Instance(valuations=VALUATIONS))
    builder.give("A", "x")
    assert fairpyx_max_min(builder).value == 3
    assert builder.sorted() == {"A": ["x"], "B": ["y", "z"]}


def test_a_target_weight_over_equal_weights_is_a_count():
    instance = fairpyx.Instance(valuations=VALUATIONS, agent_target_weights=5, item_weights=3)
    assert fairpyx.divide(fairpyx_max_min, instance=instance) == {"A": ["y"], "B": ["x"]}


@pytest.mark.parametrize(
    "constraint",
    [
        {"item_conflicts": {"y": {"z"}}},
        {
            "category_capacities": {"c": 1, "d": 1},
            "item_categories": {"x": "d", "y": "c", "z": "c"},
        },
    ],
)
def test_item_conflicts_and_categories_are_honoured(constraint):
    instance = fairpyx.Instance(valuations=VALUATIONS, **constraint)
    builder = fairpyx.AllocationBuilder(instance)
    builder.give("B", "x")
    assert fairpyx_max_min(builder).value == 5  # and 6 if A could have both y and z
    assert builder.sorted()["A"] == ["y"]


def test_what_an_agent_holds_counts_in_its_category():
    categories = {"category_capacities": {"c": 2}, "item_categories": dict.fromkeys("xyz", "c")}
    builder = fairpyx.AllocationBuilder(
        fairpyx.Instance(valuations={"A": VALUATIONS["A"]}, **categories)
    )
    builder.give("A", "z")
    fairpyx_max_min(builder)
    assert builder.sorted() == {"A": ["x", "z"]}


def test_unequal_weights_are_refused_by_name():
    weights = {"agent_target_weights": 3, "item_weights": {"x": 1, "y": 2, "z": 3}}
    instance = fairpyx.Instance(valuations=VALUATIONS, **weights)
    with pytest.raises(sf.InvalidInstance, match="agent_target_weights"):
        fairpyx.divide(fairpyx_max_min, instance=instance)


def test_an_explanation_logger_hears_why():
    logger = fairpyx.StringsExplanationLogger(agents=list(VALUATIONS))
    fairpyx.divide(fairpyx_max_min, valuations=VALUATIONS, explanation_logger=logger)
    assert "Worst off" in logger.agent_string("A")


def test_fairpyx_takes_the_json_that_we_write(tmp_path):
    ours = sf.Instance(VALUATIONS, max_items=2, forbidden=[("A", "y")])
    sf.write(ours, tmp_path / "a.json", format="fairpyx")
    theirs = fairpyx.Instance(**json.loads((tmp_path / "a.json").read_text()))
    assert fairpyx.divide(fairpyx_max_min, instance=theirs) == {"A": ["x"], "B": ["y", "z"]}
