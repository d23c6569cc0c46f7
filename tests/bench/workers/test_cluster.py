"""A real scheduler and two worker processes, on loopback."""

import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest

from drobench.bench import run
from drobench.bench.plugins import versions
from drobench.scenarios import InputError
from support import is_running, small_suite, untimed, wait_for

distributed = pytest.importorskip("distributed")

pytestmark = [pytest.mark.slow, pytest.mark.processes]


@pytest.fixture
def client(tmp_path):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path / "dask"),
    }
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, silence_logs=50, **options
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_cluster_gives_the_local_table_without_the_users_files(
    client, tmp_path, faults, monkeypatch
):
    from drobench.bench.workers import cluster

    (tmp_path / "demand.csv").write_text("a\n" + "\n".join(map(str, range(40))))
    (tmp_path / "helper.py").write_text("FACTOR = 0.9\n")
    (tmp_path / "own.py").write_text(
        "from drobench.methods import Method\nclass Own(Method):\n"
        "    def decide(self, problem, sample, eps):\n"
        "        import helper\n        return helper.FACTOR * sample.mean(axis=0)\n"
    )
    problem = {
        "name": "newsvendor",
        "cost": 4,
        "price": 9,
        "salvage": 1,
        "shortage": 2,
        "capacity": 99,
    }
    problem["data"] = {"path": str(tmp_path / "demand.csv")}
    methods = ["saa", {"name": "sbr-saa", "m": 3}, f"{tmp_path}/own.py:Own"]
    suite = small_suite(*methods, problems=[problem], seeds=15, folds=2)
    local = run(suite, tmp_path / "local")

    collect, outstanding = cluster.ClusterPool.collect, []

    def without_files(pool, into):
        for name in ("demand.csv", "helper.py", "own.py"):
            (tmp_path / name).unlink(missing_ok=True)
        before = len(into)
        collect(pool, into)
        outstanding.append(len(pool._running) + len(into) - before)

    monkeypatch.setattr(cluster.ClusterPool, "collect", without_files)
    remote = run(suite, tmp_path / "remote", scheduler=client.scheduler.address)
    pd.testing.assert_frame_equal(untimed(remote), untimed(local))
    assert remote["mean"].notna().all()
    assert max(outstanding) <= 12

    hostile = small_suite(*map(faults, ["Hangs", "Segfaults", "Raises"]), seeds=1)
    table = run(hostile, tmp_path / "faults", client=client, time_limit=3)
    assert table["status"].tolist() == [
        s for end in ("timeout", "crashed", "error") for s in ("feasible", "feasible", end)
    ]

    found = versions.version_of
    monkeypatch.setattr(
        versions, "version_of", lambda name: "0.1" if name == "scs" else found(name)
    )
    assert len(run(small_suite("saa"), tmp_path / "unused", client=client)) == 2
    with pytest.raises(InputError, match=r"scs is \d\.\S+ there and 0\.1 here"):
        run(small_suite({"name": "saa", "solver": "scs"}), tmp_path / "mismatch", client=client)


@pytest.mark.parametrize("fault", ["another numpy", "no drobench"])
def test_a_late_worker_that_does_not_match_does_not_end_the_run(
    client, tmp_path, faults, stuck, fault, capsys
):
    (late := tmp_path / "late/numpy-0.1.dist-info").mkdir(parents=True)
    (late / "METADATA").write_text("Metadata-Version: 2.1\nName: numpy\nVersion: 0.1\n")
    if fault == "no drobench":
        (late.parent / "drobench.py").write_text("raise ImportError('absent')\n")
    command = [sys.executable, "-m", "distributed.cli.dask_worker", client.scheduler.address]
    command += ["--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--nthreads", "4"]
    command += ["--dashboard-address", "127.0.0.1:0"]  # even with no dashboard, it serves HTTP
    suite = small_suite("saa", faults("Gated"), seeds=15)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(run, suite, tmp_path / "out", client=client, time_limit=12)
        wait_for(lambda: stuck() or running.done())
        (tmp_path / "gate").touch()
        environment = os.environ | {"PYTHONPATH": str(late.parent)}
        with subprocess.Popen(command, env=environment, cwd=tmp_path) as worker:
            try:
                table = running.result(120)
            finally:
                worker.kill()
    assert set(table["status"]) == {"optimal", "feasible", "timeout"}
    assert len(table.drop_duplicates(["label", "seed"])) == 30
    assert fault == "no drobench" or "joined late, and gets no cells" in capsys.readouterr().err


def test_a_worker_killed_midway_changes_nothing(client, tmp_path, faults, stuck):
    suite = small_suite("saa", faults("Gated"), seeds=3)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(run, suite, tmp_path / "remote", client=client, time_limit=100)
        wait_for(lambda: len(stuck()) == 2 or running.done())
        workers = {nanny.pid for nanny in client.cluster.workers.values()}
        (victim,) = workers & {psutil.Process(pid).ppid() for pid in stuck()}
        (tmp_path / "gate").touch()
        psutil.Process(victim).kill()
        remote = running.result(120)
    pd.testing.assert_frame_equal(untimed(remote), untimed(run(suite, tmp_path / "local")))
    assert not any(map(is_running, stuck()))


def test_an_unreachable_scheduler(tmp_path):
    with socket.socket() as unused:  # ours, and not listening
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            run(
                small_suite("saa"),
                tmp_path / "out",
                scheduler=f"127.0.0.1:{unused.getsockname()[1]}",
            )
    assert not (tmp_path / "out").exists()


def test_a_missing_extra(tmp_path):
    code = (
        "import sys; sys.modules['distributed'] = None; from drobench.bench.cli import main; main()"
    )
    command = [sys.executable, "-c", code, "run", "--seeds", "1", "--scheduler", "unused"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "cluster extra" in done.stderr) == (2, True)


def test_a_cluster_settles_as_this_machine_does(client, tmp_path):
    twin = {"name": "saa", "label": "twin"}  # ties take more than 25 seeds to be negligible
    suite = small_suite("saa", twin, settle={"most": 25})
    table = run(suite, tmp_path / "there", client=client)
    assert table["seed"].nunique() == 25
    pd.testing.assert_frame_equal(untimed(table), untimed(run(suite, tmp_path / "here", jobs=1)))


def test_a_result_that_is_lost_with_the_last_worker_is_waited_for(client, tmp_path, monkeypatch):
    result, lost = distributed.Future.result, []

    def at_the_second_try(future, timeout=None):
        if future.key not in lost:
            lost.append(future.key)
            raise TimeoutError  # as when no worker is there to compute it again
        return result(future, timeout)

    monkeypatch.setattr(distributed.Future, "result", at_the_second_try)
    assert run(small_suite("saa"), tmp_path / "out", client=client)["mean"].notna().sum() == 2


def test_contexts_give_the_local_table(client, tmp_path):
    data = {"name": "context-market", "test_contexts": 3, "test_size": 60}
    method = {"name": "1-wdro", "given": ["forest", "residuals"]}
    suite = small_suite(
        method, "linear-rule", problems=[{"name": "portfolio", "data": data}], folds=2
    )
    remote = run(suite, tmp_path / "remote", client=client)
    pd.testing.assert_frame_equal(untimed(remote), untimed(run(suite, tmp_path / "local")))
