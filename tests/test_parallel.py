"""Work on a dask cluster, on loopback."""

import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import (
    ROLES,
    SAMPLES,
    analyse,
    finished_chunks,
    settings,
    tidy_records,
    wait_for,
    write_config,
    write_vcf,
)

from sitepat.errors import SitepatError

ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def test_a_cluster_that_loses_a_worker_gives_the_same_results(tmp_path):
    from distributed import LocalCluster

    data = settings(
        write_vcf(tmp_path / "tidy", SAMPLES, tidy_records(n=10000), "tbi"), roles=ROLES, block_size=10000
    )
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 0}
    with LocalCluster(**options) as cluster, ThreadPoolExecutor() as threads:
        start = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        start += ["--no-nanny", "--nthreads", "1", *ON_LOOPBACK]
        workers = [subprocess.Popen(start, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=120)
            remote = {"scheduler": cluster.scheduler_address, "chunk_size": 5000, "reader": "cyvcf2"}
            running = threads.submit(analyse, tmp_path, data | remote)
            wait_for(lambda: len(finished_chunks(tmp_path)) > 10 or running.done())
            workers[0].kill()
            at_the_kill = len(finished_chunks(tmp_path))
            found = running.result(timeout=200)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert at_the_kill < len(finished_chunks(tmp_path))
    assert found == analyse(tmp_path, data | {"output": "local"})


def test_an_address_without_a_scheduler_gives_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr("sitepat.parallel._CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        data = settings(
            write_vcf(tmp_path / "tidy", SAMPLES, tidy_records()),
            scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}",
        )
        with pytest.raises(SitepatError, match="no dask scheduler answers"):
            analyse(tmp_path, data)


def test_a_lost_scheduler_gives_a_message(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]
    start = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--port", str(port), *ON_LOOPBACK]
    data = settings(
        write_vcf(tmp_path / "tidy", SAMPLES, tidy_records()), scheduler=f"tcp://127.0.0.1:{port}"
    )
    run = [sys.executable, "-m", "sitepat", "run", write_config(tmp_path, data)]
    with subprocess.Popen(start, stderr=subprocess.DEVNULL) as scheduler:
        try:
            process = subprocess.Popen(run, stderr=subprocess.PIPE, text=True)
            assert "Waiting for workers" in process.stderr.readline()
        finally:
            scheduler.kill()
    messages = process.communicate(timeout=120)[1]
    assert process.returncode == 1
    assert "was lost" in messages
    assert "Traceback" not in messages
