import gc
import multiprocessing
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.cases import sparse_values

import santa_fast as sf
from santa_fast._dual.ascent import PriceAscent

HARD = sparse_values(300, items_each=3, restricted=True)


def solved_value(threads):
    return sf.solve(HARD, gap=0.05, threads=threads).value


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_a_run_without_a_limit_is_repeatable(threads):
    values = sparse_values(40, items_each=3, restricted=True)
    first, second = (sf.solve(values, seed=3, threads=threads) for _ in range(2))
    assert (first.allocation != second.allocation).nnz == 0
    assert (first.certificate.prices == second.certificate.prices).all()
    assert first.stats.counters == second.stats.counters


def test_a_time_limit_is_used_up_while_the_gap_is_open():
    result = sf.solve(HARD, time_limit=0.2)
    assert result.status == "feasible"
    assert result.stats.seconds > 0.15


def test_no_time_at_all_still_gives_an_allocation_and_a_proof():
    assert sf.verify(HARD, sf.solve(HARD, time_limit=0)).value > 0


def test_a_gap_alone_runs_until_it_is_reached():
    assert 0 < sf.solve(HARD, gap=0.04).gap <= 0.04


def test_the_trace_is_monotone_and_ends_at_the_result():
    seen = []
    result = sf.solve(HARD * 0.1, gap=0.04, callback=seen.append)
    seconds, values, bounds = np.array(result.stats.trace).T
    assert seen == result.stats.trace
    assert min(np.diff(seconds).min(), np.diff(values).min(), -np.diff(bounds).max()) >= 0
    assert (values[-1], bounds[-1]) == (result.value, result.upper_bound)


def test_a_callback_can_stop_the_run():
    result = sf.solve(HARD, gap=0, callback=lambda progress: progress.gap < 0.1)
    assert result.status == "interrupted"
    assert sf.verify(HARD, result).gap < 0.1


def test_an_error_in_a_callback_reaches_the_caller_and_leaves_no_thread():
    before = threading.active_count()
    with pytest.raises(ZeroDivisionError):
        sf.solve(HARD, gap=0, threads=3, callback=lambda progress: 0 / (progress.gap > 0.04))
    assert threading.active_count() == before


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_keeps_the_best_so_far(threads):
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])

    def start_timer(_progress):
        if timer.ident is None:
            timer.start()

    with pytest.raises(KeyboardInterrupt) as caught:
        sf.solve(HARD, gap=0, threads=threads, callback=start_timer)
    assert caught.value.result.status == "interrupted"
    assert sf.verify(HARD, caught.value.result).value > 0


def test_it_is_silent_unless_asked(capsys):
    sf.solve(HARD, gap=0.1)
    assert capsys.readouterr() == ("", "")
    result = sf.solve(HARD, gap=0.1, progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert err.splitlines()[-1].split()[1:3] == [str(result.value), str(result.upper_bound)]


def test_a_warm_start_is_never_lost():
    first = sf.solve(HARD, gap=0.04)
    for start in (first, first.allocation, first.bundles, first.allocation.toarray()):
        assert sf.solve(HARD, start=start, time_limit=0).value >= first.value


def test_a_start_that_breaks_limits_is_repaired():
    instance = sf.Instance(HARD, min_items=2, max_items=3)
    sf.verify(instance, sf.solve(instance, start=np.ones(HARD.shape, bool), time_limit=0))


def test_solves_in_several_threads_do_not_disturb_each_other():
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(solved_value, [2] * 3)) == {solved_value(2)}


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_it_works_after_a_fork():
    value = solved_value(2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(solved_value, [2]).get(60) == value


@pytest.mark.parametrize(
    "arguments",
    [
        {"time_limit": -1},
        {"time_limit": np.nan},
        {"gap": "0"},
        {"seed": -1},
        {"threads": 0},
        {"method": "best"},
        {"objective": "sum"},
        {"callback": 3},
        {"options": {"speed": 11}},
        {"start": {5: [0]}},
    ],
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(sf.InvalidOption, match=next(iter(arguments)).removesuffix("s")):
        sf.solve([[1]], **arguments)


def test_a_solve_leaves_no_kernel_behind_in_a_reference_cycle():
    gc.collect()
    gc.disable()
    try:
        sf.solve(HARD, gap=0.03)
        assert not [kept for kept in gc.get_objects() if type(kept) is PriceAscent]
    finally:
        gc.enable()
