"""Run a measurement in a process of its own, so that its peak memory is its own."""

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from core.design.scenario import Scenario
from core.inputs.places.land import Land
from core.pipeline import Pipeline
from core.settings import Settings

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("GAUGEPLAN_TEST_DATA", ROOT.parent / "shared")) / "data"
DENSE_NETWORKS = ("rio", "ceara-north", "colorado", "trentino", "saxony", "oahu")
VALLEY_CELL_KM = {447: 1.0, 1000: 0.67, 2000: 0.474, 4000: 0.335, 20_000: 0.1495}
"""The cell size that gives the valley about so many cells."""


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    target: str
    met: bool | None
    """None where there is no target."""

    @property
    def verdict(self) -> str:
        return "n/a" if self.met is None else "yes" if self.met else "no"


def isolated(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The function's result, and the peak memory of its process in GB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    return function(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median time of some runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return sorted(times)[repeats // 2]


def blind_script(name: str) -> ModuleType:
    """A blind test that comes with the real data. It is to measure this checkout's `core`."""
    sys.path.append(str(DATA.parent))
    sys.dont_write_bytecode = True
    sys.modules["gaugeplan.core"] = import_module("core")
    return import_module(name)


def pipeline_of(folder: Path, settings: Settings | None = None) -> Pipeline:
    files = import_module("tests.builders").folder_files(folder)
    return Pipeline(files, settings=settings or Settings())


def asked(pipeline: Pipeline) -> tuple[Scenario, Land, Settings]:
    """What the replay and the resampling take."""
    return pipeline.scenario(), pipeline.inputs.land, pipeline.settings


def valley(**design: Any) -> Pipeline:
    folder = ROOT / "tests" / "reference" / "valley"
    return pipeline_of(folder, Settings.load(folder / "settings.toml").changed("design", **design))
