import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import dask
import psutil
import pytest
from distributed import Client

import santa_fast as sf
from santa_fast.experiments import cluster, load, run
from santa_fast.experiments.jobs import Software
from santa_fast.experiments.spec import plan
from santa_fast.experiments.trial import perform

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
GRID = {"generator": ["few", "sparse"], "size": [6, 12]}


def listening():
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [socket for process in family for socket in process.net_connections()]
    return {socket.laddr for socket in sockets if socket.status == psutil.CONN_LISTEN}


def values(results):
    return [(r.instance, r.seed, r.value, r.upper_bound, r.status) for r in results.rows]


def test_a_local_cluster_is_private_gives_the_local_values_and_survives_a_killed_worker(
    tmp_path, trouble, wait_until
):
    mark, gate = tmp_path / "mark", tmp_path / "gate"
    spec = {"instances": [trouble("waits", mark=mark, gate=gate), GRID], "gap": 0.05}
    environment, others = dict(os.environ), listening()
    with ThreadPoolExecutor(1) as pool:
        on_dask = pool.submit(run, spec, tmp_path / "dask", dask="local", workers=2)
        try:
            wait_until(lambda: mark.exists() or on_dask.done())
            addresses = listening() - others
            worker = psutil.Process(int(mark.read_text().split()[1]))
            assert worker.ppid() == os.getpid()
            worker.send_signal(signal.SIGKILL)
        finally:
            gate.touch()
    assert {address.ip for address in addresses} == {"127.0.0.1"}
    assert 8787 not in {address.port for address in addresses}
    assert values(on_dask.result()) == values(run(spec, tmp_path / "local", workers=1))
    assert all(row.solved for row in load(tmp_path / "dask").rows)
    assert dict(os.environ) == environment


def test_a_run_that_kills_dasks_worker_is_blamed_alone(tmp_path, trouble, monkeypatch):
    spec = {"instances": [trouble("kills_its_worker"), GRID], "gap": 0.2}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        cluster.local_cluster(1, 2) as workers,
        Client(workers, set_as_default=False) as client,
    ):
        assert "bokeh" not in str(workers.scheduler.http_application.applications).lower()
        rows = run(spec, tmp_path, dask=client).rows
        assert [row.solved for row in rows] == [False, True, True, True, True]
        assert (rows[0].status, "worker" in rows[0].reason) == ("crashed", True)
        by_address = run(spec | {"instances": GRID}, tmp_path / "b", dask=workers.scheduler_address)
        assert [row.value for row in by_address.rows] == [row.value for row in rows[1:]]
        other = Software.here()._replace(code="edited")
        with monkeypatch.context() as patch:
            patch.setattr(Software, "here", lambda: other)  # the workers keep their own
            for _ in range(2):
                refused = run(spec | {"instances": GRID}, tmp_path / "c", dask=client)
                assert (refused.reused, {row.status for row in refused.rows}) == (0, {"error"})
        assert client.status == "running"
        assert not [name for name in workers.scheduler.worker_plugins if "santa" in name]


def test_the_driver_does_not_rely_on_a_worker_to_check_its_own_code():
    job = plan({"instances": GRID, "gap": 0.5})[0]
    row = perform(job)
    assert cluster._accepted(job, cluster.Reply(row, job.software)) == row
    for outcome in (row, cluster.Reply(row, job.software._replace(code="edited"))):
        kept = cluster._accepted(job, outcome)
        assert (kept.status, kept.key, kept.value) == ("error", "", None)
        assert "other source code" in kept.reason


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"dask": 3}, "a scheduler's address or a Client"),
        ({"dask": ""}, "a scheduler's address or a Client"),
        ({"dask": object(), "workers": 2}, "workers cannot be set"),
        ({"workers": 0}, "workers must be a whole number"),
    ],
)
def test_bad_arguments_are_refused(tmp_path, keywords, complaint):
    with pytest.raises(sf.InvalidOption, match=complaint):
        run({"instances": GRID}, tmp_path, **keywords)
