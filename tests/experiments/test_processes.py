import os
import signal
import subprocess
import sys

import psutil
import pytest

from santa_fast.experiments import load, run

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_each_kind_of_failure_is_a_row_and_spares_its_neighbours(tmp_path, trouble, capfd):
    names = ("hangs", "chatty", "raises", "forges_its_result", "infeasible", "dies")
    tables = [*map(trouble, names), trouble("dies_once", mark=tmp_path / "mark")]
    tables.append({"generator": "few", "size": [2, 3, 4]})
    before = dict(os.environ), psutil.Process().children()
    rows = run({"instances": tables, "timeout": 2, "gap": 0}, tmp_path, workers=2).rows
    assert [row.status for row in rows] == [
        "timeout", "optimal", "error", "rejected", "infeasible", "crashed", *["optimal"] * 4,
    ]  # fmt: skip
    assert rows[0].reason == "stopped at the timeout of 2 s"
    assert rows[2].reason == r"KeyError: 'no\nsuch thing'"
    assert (rows[3].value, rows[1].value) == (None, 4)
    assert "signal 9" in rows[5].reason
    assert "out of luck" in rows[5].reason
    assert load(tmp_path).rows == rows
    assert (dict(os.environ), psutil.Process().children()) == before
    assert capfd.readouterr() == ("", "")


def test_runs_share_the_cores_by_their_threads(tmp_path, trouble):
    (tmp_path / "busy").mkdir()
    spec = {"instances": trouble("counts_company", folder=tmp_path / "busy"), "seeds": 4}
    rows = run(spec | {"threads": [1, 2]}, tmp_path, workers=2).rows
    assert max(row.value for row in rows[:4]) <= 2
    assert [row.value for row in rows[4:]] == [1] * 4


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_a_driver_stopped_midway_resumes_with_no_row_lost_or_doubled(
    tmp_path, trouble, wait_until, in_process, blow
):
    mark, gate, spec, out = (tmp_path / name for name in ("mark", "gate", "spec.toml", "out"))
    spec.write_text(f"""
        gap = 0.2
        instances = [
            {{ generator = "few", size = [5, 6, 7] }},
            {{ generator = '{trouble("waits")["generator"]}', arguments.mark = '{mark}', arguments.gate = '{gate}' }},
            {{ generator = "many", size = [5, 6] }},
        ]""")  # noqa: E501
    command = [sys.executable, "-m", "santa_fast.cli", "run", spec, "--out", out, "--workers", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as driver:
        try:
            wait_until(lambda: mark.exists() and len(load(out).rows) == 3)
        finally:
            driver.send_signal(blow)
        complaint = driver.communicate(timeout=30)[1]
    if blow == signal.SIGINT:
        assert driver.returncode == 130
        assert "the same command resumes" in complaint
    wait_until(lambda: is_gone(int(mark.read_text().split()[0])))
    kept = load(out).rows
    gate.touch()
    resumed = run(spec, out)
    assert (resumed.rows[:3], resumed.reused, len(in_process)) == (kept, 3, 3)
    assert len((out / "results.csv").read_text().splitlines()) == 1 + 6
    assert [row.value for row in load(out).rows] == [r.value for r in run(spec, out / "new").rows]
