"""Against a Dask cluster that the test starts on the loopback address."""

import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from fractaldsl import __version__
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.studies.execution import cluster
from fractaldsl.studies.execution.store import Store
from tests.studies.small_shop import files_in, study
from tests.support import ROOT

distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")

WORKER = """
import asyncio, sys
from distributed import Worker

async def serve():
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0", name=sys.argv[2],
                      local_directory=sys.argv[3], memory_limit=0) as worker:
        await worker.finished()

asyncio.run(serve())
"""


@pytest.fixture
def scheduler():
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", protocol="tcp://", dashboard_address=None, scheduler_kwargs=quiet
    ) as local:
        yield local


def test_a_cluster_gives_the_local_result_even_when_a_worker_is_killed(scheduler, tmp_path, monkeypatch):
    flags = ["--coca", "0:1:0.5", "--cocv", "0,1", "--only", "json"]
    address, keep, killed = scheduler.scheduler_address, Store.keep, []
    study(tmp_path, "sweep", *flags, out="local")
    study(tmp_path, "build", "--only", "json", out="built here")
    with ExitStack() as stack:
        workers = {}
        for name in ("one", "two"):
            command = [sys.executable, "-c", WORKER, address, name, tmp_path]
            workers[name] = stack.enter_context(subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL))
            stack.callback(workers[name].kill)
        scheduler.wait_for_workers(2, timeout=120)
        study(tmp_path, "sweep", *flags, "--scheduler", address, out="whole")
        tasks_before = scheduler.scheduler.n_tasks
        study(tmp_path, "build", "--only", "json", "--scheduler", address, out="built there")
        assert scheduler.scheduler.n_tasks > tasks_before

        with monkeypatch.context() as other_release:
            other_release.setattr(cluster, "__version__", "0.0.1")
            with pytest.raises(ShopError, match=f"has fractaldsl {__version__}"), cluster.cluster_executor(address):
                pass

        def kill_a_busy_worker(store, key, record):
            busy = [worker.name for worker in list(scheduler.scheduler.workers.values()) if worker.processing]
            if busy and "model.plan:Plan" in record and not killed:
                workers[busy[0]].kill()
                killed.append(busy[0])
            keep(store, key, record)

        monkeypatch.setattr(Store, "keep", kill_a_busy_worker)
        study(tmp_path, "sweep", *flags, "--scheduler", address, out="wounded")
    assert killed
    assert files_in(tmp_path / "built here") == files_in(tmp_path / "built there")
    assert files_in(tmp_path / "local") == files_in(tmp_path / "whole") == files_in(tmp_path / "wounded")


def test_a_cluster_without_workers(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 1)
    with pytest.raises(ShopError, match="no workers"), cluster.cluster_executor(scheduler.scheduler_address):
        pass


def test_an_address_where_no_scheduler_answers(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(ShopError, match="no Dask scheduler answers"), cluster.cluster_executor(address):
            pass
