"""A real server's memory while twenty studies are opened and designed in turn."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from core.settings import Settings
from core.storage.store import Store, new_token
from core.storage.study_file import SavedStudy

from .harness import DATA, ROOT, Row, pipeline_of

driving: Any = import_module("tests.pages.browser")
_STUDIES = 20
_BUDGET_GB = 1.0
_OVERHEAD_GB = 1.0
"""For the program itself and the passing needs of one reading or design."""


def _memory_gb(pid: int, field: str) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(rf"{field}:\s+(\d+)", status)[0]) * 1024 / 1e9


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings().changed("checks", replay=False)
        saved = pipeline_of(DATA / "upper-main", settings).saved(SavedStudy())
        tokens = [new_token() for _ in range(_STUDIES)]
        for token in tokens:
            Store(Path(folder) / "studies").save(token, "", saved)
        port = driving.free_port()
        log = Path(folder) / "server.log"
        serve = [sys.executable, "-m", "core", "serve", "--port", str(port)]
        env = os.environ | {"GAUGEPLAN_DATA": folder, "GAUGEPLAN_MEMORY_GB": str(_BUDGET_GB)}
        with (
            driving.listening(serve, port, log, cwd=ROOT, env=env) as server,
            driving.chromium() as browser,
        ):
            page = driving.new_user(browser, "about:blank")[0]
            between_gb = []
            for token in tokens:
                page.goto(f"http://127.0.0.1:{port}/design?study={token}")
                driving.click(page, "Place the gauges")
                page.get_by_text("can see more than").wait_for()
                page.get_by_test_id("stProgress").wait_for(state="hidden")
                between_gb.append(_memory_gb(server.pid, "VmRSS"))
            peak_gb = _memory_gb(server.pid, "VmHWM")
    yield Row(
        f"{_STUDIES} studies of the Upper Main, opened and designed in turn",
        f"peak {peak_gb:.2f} GB; {between_gb[0]:.2f} after the first, "
        f"{between_gb[9]:.2f} after the tenth and {between_gb[-1]:.2f} after the last",
        f"the budget of {_BUDGET_GB:g} GB and {_OVERHEAD_GB:g} GB more",
        peak_gb <= _BUDGET_GB + _OVERHEAD_GB,
    )
