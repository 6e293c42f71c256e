import threading

import pytest

from santa_fast._core import threads
from santa_fast._core.budget import Budget
from santa_fast._core.threads import ranges, side_by_side


def test_ranges_cover_everything_once():
    assert ranges(10, 3) == [(0, 3), (3, 6), (6, 10)]


def test_answers_come_in_order_and_the_busiest_thread_is_charged():
    def job(number, part):
        part.charge(number)
        return -number

    budget = Budget()
    assert side_by_side(job, [1, 20, 300], budget, threads=2) == [-1, -20, -300]
    assert budget.work == 301


@pytest.mark.parametrize("failing", [0, 1])
@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_an_error_on_either_thread_stops_the_other_and_reaches_the_caller(error, failing):
    both_running, ended = threading.Barrier(2), []

    def job(number, part):
        both_running.wait(10)
        if number == failing:
            raise error
        while not part.exhausted:
            pass
        ended.append(part.seconds_left)

    with pytest.raises(error):
        side_by_side(job, [0, 1], Budget(seconds=60))
    assert ended[0] > 0


def test_the_caller_stands_in_for_a_thread_that_never_runs(monkeypatch):
    monkeypatch.setattr(threads, "start_new_thread", lambda *_: None)
    assert side_by_side(lambda number, _: 2 * number, [1, 2, 3], Budget()) == [2, 4, 6]
