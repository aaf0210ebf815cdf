import errno
import os
import shutil
from types import SimpleNamespace

import pytest

from core import environment, health, launch
from core.service import operator
from tests.builders import command


@pytest.fixture
def started(monkeypatch):
    ports = []
    monkeypatch.setattr(launch, "serve", lambda port, address: ports.append(port))
    return ports


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("RETENTION_DAYS", "0"),
        ("RETENTION_DAYS", "nan"),
        ("MEMORY_GB", "4 GB"),
        ("QUOTA_GB", "-1"),
        ("JOBS", "inf"),
        ("SIGN_IN", "yes"),
        ("SIGNIN", "proxy"),
        ("TILES", "http://127.0.0.1/{z}/{col}/{row}.png"),
    ],
)
def test_a_bad_setting_stops_the_start(monkeypatch, capsys, started, name, text):
    monkeypatch.setenv(f"GAUGEPLAN_{name}", text)
    assert command("serve") == 2
    assert f"GAUGEPLAN_{name} is" in capsys.readouterr().err
    assert not started


def test_a_doubtful_setting_is_logged_and_the_server_starts(monkeypatch, caplog, started):
    monkeypatch.setenv("GAUGEPLAN_RETENTION_DAY", "30")
    monkeypatch.setenv("GAUGEPLAN_PORT", "8501")
    monkeypatch.setenv("GAUGEPLAN_TILES", "http://{s}.localhost/{z}/{x}/{y}.png")
    assert command("serve") == 0
    assert started
    assert "Write GAUGEPLAN_RETENTION_DAYS" in caplog.text
    assert "GAUGEPLAN_PORT" not in caplog.text
    assert "start version=" in caplog.text


@pytest.mark.parametrize(
    ("groups", "limit"),
    [
        ("0::/", "memory.max"),
        ("0::/system.slice/gaugeplan.service", "system.slice/memory.max"),
        ("5:cpu,cpuacct:/docker/a\n4:memory:/docker/a", "memory/memory.limit_in_bytes"),
        ("4:memory:/office\n0::/", "memory/office/memory.limit_in_bytes"),
    ],
)
def test_the_budget_is_half_of_a_cgroups_limit(tmp_path, monkeypatch, groups, limit):
    monkeypatch.setattr(operator, "_ROOT", tmp_path)
    for name, text in (("proc/self/cgroup", groups), (f"sys/fs/cgroup/{limit}", "600000000\n")):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text)
    assert operator.memory_bytes() == pytest.approx(3e8)
    for unlimited in ("max", "9223372036854771712"):
        (tmp_path / "sys/fs/cgroup" / limit).write_text(unlimited)
        assert 3e8 < operator.memory_bytes() < 1e13


def test_a_full_or_read_only_volume_fails_the_health_check(monkeypatch, capsys, data_volume):
    def read_only(descriptor):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(health, "dashboard_problem", lambda port: None)
    assert command("health") == 0
    assert not list(data_volume.iterdir())
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=1e6))
    assert command("health") == 1
    assert "is full" in capsys.readouterr().err
    monkeypatch.setattr(os, "fsync", read_only)
    assert "Read-only" in environment.volume_problem()


@pytest.mark.parametrize(
    ("first", "is_dask"),
    [
        ("/opt/gaugeplan/bin/python3\0/opt/gaugeplan/bin/dask\0worker\0tcp://dask:8786", True),
        ("/sbin/docker-init\0--\0sh\0-c\0dask scheduler", True),
        ("python3\0-P\0launch.py\0run\0app.py", False),
    ],
)
def test_a_dask_container_is_known_by_its_first_process(tmp_path, first, is_dask):
    (tmp_path / "cmdline").write_text(first)
    assert health.runs_dask(tmp_path / "cmdline") == is_dask


def test_a_message_loses_the_servers_folders_and_nothing_else(monkeypatch):
    monkeypatch.setenv("GAUGEPLAN_RADAR_FOLDER", "/radar")
    text = "a.zip/radar/b.nc: no file '/radar/2020/b.nc'"
    assert operator.without_paths(text) == "a.zip/radar/b.nc: no file '2020/b.nc'"
