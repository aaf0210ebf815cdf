"""Local threads against a real cluster on loopback."""

import os
import signal
import sys

import numpy as np
import pytest
from distributed import LocalCluster

from core.example import example_files
from core.inputs.evidence import Files
from core.inputs.radar import reduce
from core.messages import GaugeplanError
from core.pipeline import Pipeline
from core.settings import Settings
from tests.pages.browser import free_port, listening

A_YEAR = Settings().changed("records", start="2021-01-01")


@pytest.mark.slow
def test_a_cluster_gives_the_same_reduction_even_when_a_worker_stops(monkeypatch):
    monkeypatch.setattr(reduce, "_CHUNK_VALUES", 120_000)
    files = Files(example_files().basin, grid=example_files().grid)
    local = Pipeline(files, settings=A_YEAR).inputs.radar
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_port=0,
    ) as cluster:
        stopped = []

        def stop_one(share, label):
            if share > 0.4 and not stopped:
                os.kill(cluster.workers[0].pid, signal.SIGKILL)
                stopped.append(share)

        results = [Pipeline(files, cluster.scheduler_address, A_YEAR).inputs.radar]
        results.append(
            Pipeline(files, cluster.scheduler_address, A_YEAR).inputs.read_radar(stop_one)
        )
        assert 0.4 < stopped[0] < 0.8
    for remote in results:
        for name, value in vars(local).items():
            np.testing.assert_equal(getattr(remote, name), value)


def test_a_cluster_that_is_not_there(monkeypatch):
    monkeypatch.setattr("core.cluster._CONNECT_S", 0.3)
    pipeline = Pipeline(
        Files(example_files().basin, grid=example_files().grid),
        f"tcp://127.0.0.1:{free_port()}",
    )
    with pytest.raises(GaugeplanError, match="Check that it is running"):
        _ = pipeline.inputs.radar


@pytest.mark.slow
def test_workers_that_know_only_the_installed_package(tmp_path):
    """The dashboard calls the package `core`; workers that start elsewhere do not."""
    pytest.importorskip("gaugeplan.core", reason="Gaugeplan is not installed")
    port, dask = free_port(), [sys.executable, "-P", "-m", "dask"]
    address, files = (
        f"tcp://127.0.0.1:{port}",
        Files(example_files().basin, grid=example_files().grid),
    )
    scheduler = [
        *dask,
        "scheduler",
        "--host=127.0.0.1",
        f"--port={port}",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
    ]
    worker = [*dask, "worker", address, "--host=127.0.0.1", "--no-nanny", "--no-dashboard"]
    with (
        listening(scheduler, port, tmp_path / "log", cwd=tmp_path),
        listening(worker, port, tmp_path / "log", cwd=tmp_path),
    ):
        np.testing.assert_equal(
            Pipeline(files, address, A_YEAR).inputs.radar.value_mm,
            Pipeline(files, settings=A_YEAR).inputs.radar.value_mm,
        )
