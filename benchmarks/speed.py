"""Speed and scale, each as a ratio of two things measured side by side."""

import os
import subprocess
import sys
from collections.abc import Iterator
from statistics import median

import numpy as np

from core.arrays import Floats
from core.design.search.choice import choose_sites
from core.messages import no_progress
from core.pipeline import Pipeline
from core.threads import in_threads

from . import drawing, rejection
from .harness import ROOT, VALLEY_CELL_KM, Row, isolated, seconds, valley

_ERROR = 0.002


def _read(**design: object) -> Pipeline:
    pipeline = valley(**design)
    _ = pipeline.scenario().event, pipeline.constraints()
    return pipeline


def _to_standard_error() -> tuple[float, float, str]:
    """Each side gets as many draws as its own variance needs, and does the same work."""
    score = _read(shapes=40_000).plan().scores[-1]
    shapes = round(1.1 * 40_000 * (score.standard_error / _ERROR) ** 2)
    events = round(score.detection * (1 - score.detection) / _ERROR**2)
    pipeline = _read(shapes=shapes)
    found = []

    def ours() -> None:
        pipeline.memory.forget_shapes()
        sites = choose_sites(
            pipeline.simulation(),
            pipeline.constraints(),
            pipeline.cells(),
            pipeline.settings.design,
            no_progress,
        )
        found.append(pipeline.simulation().scoring.score(pipeline.constraints().network(sites)))

    fast = seconds(ours, 5)
    detection = []
    slow = seconds(lambda: detection.append(rejection.design(pipeline, events, 10)))
    return (
        fast,
        slow,
        f"detection {found[0].detection:.3f} ± {found[0].standard_error:.4f} against "
        f"{detection[0]:.3f}",
    )


def _plan(cells: int, sites: int) -> float:
    return seconds(
        lambda: valley(cell_km=VALLEY_CELL_KM[cells], add=sites, shapes=40_000).plan(),
        1 if cells > 2000 else 3,
    )


def _on_cores(cores: int) -> tuple[float, float]:
    """The time of a design, and of matrix products that need nothing from each other."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    matrix = np.ones((1500, 1500), dtype=np.float32)
    return _plan(2000, 10), seconds(lambda: in_threads(matrix.dot, [matrix] * 8), 3)


def _two_cores() -> Iterator[Row]:
    """In turns, so that other load on the machine falls on both sides."""
    turns = [(isolated(_on_cores, 1), isolated(_on_cores, 2)) for _ in range(5)]
    design, products = np.array([np.divide(one, two) for (one, _), (two, _) in turns]).T

    def faster(ratios: Floats) -> str:
        return f"{median(ratios):.2f} times faster ({min(ratios):.2f} to {max(ratios):.2f})"

    yield Row(
        "Two cores against one, on 2,000 cells",
        f"{faster(design)}, {max(peak for _, (_, peak) in turns):.2f} GB",
        "1.6 times",
        median(design) >= 1.6,
    )
    yield Row("The same for work that divides perfectly", faster(products), "none", None)


def run() -> Iterator[Row]:
    (fast, slow, detections), peak = isolated(_to_standard_error)
    measured = (
        f"{slow / fast:.0f} times faster ({fast:.2f} s against {slow:.0f} s; {detections}), "
        f"{peak:.2f} GB"
    )
    yield Row(
        "Valley, 10 sites to a standard error of 0.002, against rejection sampling",
        measured,
        "200 times",
        slow >= 200 * fast,
    )
    yield from drawing.rows()
    (small, _) = isolated(_plan, 2000, 50)
    (large, peak) = isolated(_plan, 20_000, 50)
    yield Row(
        "20,000 cells against 2,000, with 50 sites and 40,000 shapes",
        f"{large / small:.1f} times ({large:.0f} s), {peak:.2f} GB",
        "20 times, 4 GB",
        large <= 20 * small and peak < 4,
    )
    yield from _two_cores()
    took = seconds(
        lambda: subprocess.run(
            [sys.executable, "-m", "core", "--help"], cwd=ROOT, capture_output=True, check=True
        ),
        3,
    )
    yield Row("`gaugeplan --help`", f"{took:.2f} s", "under 1 s", took < 1)
