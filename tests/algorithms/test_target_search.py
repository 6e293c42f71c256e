"""The search over targets, driven by scripted attempts."""

import time

import numpy as np

import santa_fast as sf
from santa_fast._problem.problem import Holding
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run, Settings
from santa_fast.algorithms.target_search import claim_guarantee, search_targets


def new_run():
    """Two players and 100 items worth 1: the optimum is 50 and the first bound 100."""
    return Run(sf.Instance.identical([1] * 100, 2), Settings(), time.perf_counter())


def each(n_items):
    pairs = np.arange(2 * n_items, dtype=np.int32)
    return Holding(pairs % 2, pairs)


def search(run, answer, **settings):
    asked = []

    def attempt(target):
        asked.append(target)
        return answer(target)

    search_targets(run, lambda: attempt, **settings)
    return asked


def exactly(target):
    return Answer(each(target)) if target <= 50 else Answer(refuted_by="counting")


def test_bisection_closes_the_gap():
    run = new_run()
    assert len(search(run, exactly)) <= 8
    assert (run.best.value, run.bound.value, run.bound.source) == (50, 50, "counting")


def test_an_undecided_target_lowers_no_bound_and_earns_no_guarantee():
    run = new_run()
    search(run, lambda target: Answer(each(target)) if target <= 20 else Answer())
    claim_guarantee(run, 4)
    assert (run.best.value, run.bound.value, run.guarantee) == (20, 100, None)


def test_a_later_worse_allocation_does_not_replace_the_best():
    run = new_run()
    asked = search(run, lambda t: Answer(each(10 if t == 50 else 1)) if t < 90 else Answer())
    assert (asked[:2], max(asked[1:]) > 50, run.best.value) == ([100, 50], True, 10)


def test_only_open_targets_are_tried():
    run = new_run()
    run.offer(each(15))
    run.refute(70, "given")
    assert all(60 < target <= 70 for target in search(run, exactly, ratio=4))
    claim_guarantee(run, 4)
    assert (run.bound.value, run.guarantee) == (60, 4)


def test_a_single_target_is_tried_once_even_if_it_is_settled():
    assert search(new_run(), exactly, target=150.5) == [151]
