"""Speed and scale, each as a ratio of two things measured side by side."""

import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
from scipy import sparse

from core.design.choice import choose_sites
from core.design.maximum_judge import MaximumJudge
from core.design.searches import one_by_one
from core.messages import no_progress
from core.simulation.field import MOST_EXACT_CELLS
from core.simulation.sampler import draw_shapes, prepare_sampler
from core.stages import Stages

from . import rejection
from .harness import ROOT, Row, isolated, seconds, valley

_ERROR = 0.002
_CELL_KM = {447: 1.0, 1000: 0.67, 2000: 0.474, 4000: 0.335, 20_000: 0.1495}


def _read(**design: object) -> Stages:
    stages = valley(**design)
    _ = stages.event, stages.rules
    return stages


def _to_standard_error() -> tuple[float, float, str]:
    """Each side gets as many draws as its own variance needs, and does the same work."""
    score = _read(shapes=40_000).plan().scores[-1]
    shapes = round(1.1 * 40_000 * (score.standard_error / _ERROR) ** 2)
    events, stages, found = (
        round(score.detection * (1 - score.detection) / _ERROR**2),
        _read(shapes=shapes),
        [],
    )

    def ours() -> None:
        stages.forget_shapes()
        sites = choose_sites(
            stages.trial(), stages.rules, stages.cells, stages.settings.design, no_progress
        )
        found.append(stages.trial().scoring.score(stages.rules.network(sites)))

    fast, detection = seconds(ours, 5), []
    slow = seconds(lambda: detection.append(rejection.design(stages, events, 10)))
    return (
        fast,
        slow,
        f"detection {found[0].detection:.3f} ± {found[0].standard_error:.4f} against "
        f"{detection[0]:.3f}",
    )


def _drawing(cells: int, most_exact: int = MOST_EXACT_CELLS) -> tuple[float, float]:
    stages, rng = _read(cell_km=_CELL_KM[cells]), np.random.default_rng(0)
    count, size, event = 40_000_000 // cells, len(stages.cells), stages.event
    sampler = prepare_sampler(
        stages.cells.xy_km, event.variogram, event.weights, stages.cells.size_km, most_exact
    )
    matrix = rng.random((size, size), dtype=np.float32)
    floor = seconds(lambda: rng.standard_normal((count, size), dtype=np.float32) @ matrix, 3)
    return seconds(lambda: draw_shapes(sampler, count, rng), 3), floor


def _choosing() -> tuple[float, float, float]:
    from apricot import MaxCoverageSelection
    from apricot.functions import maxCoverage

    stages, rng = _read(), np.random.default_rng(0)
    sampler = prepare_sampler(stages.cells.xy_km, stages.event.variogram, stages.event.weights)
    judge = MaximumJudge(draw_shapes(sampler, 100_000, rng))
    # Events with the right frequencies: shapes drawn by their maximum, each with a Pareto size.
    drawn = rng.choice(100_000, 100_000, p=judge.events / judge.events.sum())
    exceeds = judge.shapes.stored[:, drawn] >= judge.shapes.basin_maximum[drawn] * rng.random(
        100_000, dtype=np.float32
    )
    # It would compile its kernels anew in every fit.
    for name in dir(maxCoverage):
        if name.startswith("calculate_gains"):
            setattr(maxCoverage, name, cache(getattr(maxCoverage, name)))

    def apricot(matrix: object) -> float:
        return seconds(lambda: MaxCoverageSelection(20, optimizer="lazy").fit(matrix), 3)

    dense, thin = map(
        apricot,
        (np.ascontiguousarray(exceeds, dtype=float), sparse.csr_matrix(exceeds, dtype=float)),
    )
    rules = replace(stages.rules, existing=(), is_open=np.ones(len(stages.cells), dtype=bool))
    return seconds(lambda: list(islice(one_by_one(judge, rules, []), 20)), 5), dense, thin


def _plan(cells: int, sites: int, cores: int | None = None) -> float:
    if cores:
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    return seconds(
        lambda: valley(cell_km=_CELL_KM[cells], add=sites, shapes=40_000).plan(),
        1 if cells > 2000 else 3,
    )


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
    for cells in (447, 2000):
        (took, floor), peak = isolated(_drawing, cells)
        yield Row(
            f"Drawing shapes on {cells:,} cells, against normal numbers and one product",
            f"{took / floor:.2f} times, {peak:.2f} GB",
            "1.3 times",
            took <= 1.3 * floor,
        )
    ratios = [
        isolated(_drawing, cells, 0)[0][0] / isolated(_drawing, cells, cells * 2)[0][0]
        for cells in (1000, 2000, 4000)
    ]
    measured = ", ".join(f"{ratio:.2f}" for ratio in ratios)
    yield Row(
        "Tiled against exact draws on 1,000, 2,000 and 4,000 cells",
        f"{measured} times",
        f"under 1 above {MOST_EXACT_CELLS:,} cells",
        max(ratios[1:]) < 1,
    )
    (fast, dense, thin), peak = isolated(_choosing)
    for form, slow in (("dense", dense), ("sparse", thin)):
        measured = (
            f"{slow / fast:.1f} times as fast ({fast:.2f} s against {slow:.2f} s), {peak:.2f} GB"
        )
        yield Row(
            f"Choosing 20 sites from 100,000 shapes, against apricot on {form} events",
            measured,
            "10 times",
            slow >= 10 * fast,
        )
    (small, _), (large, peak) = isolated(_plan, 2000, 50), isolated(_plan, 20_000, 50)
    yield Row(
        "20,000 cells against 2,000, with 50 sites and 40,000 shapes",
        f"{large / small:.1f} times ({large:.0f} s), {peak:.2f} GB",
        "20 times, 4 GB",
        large <= 20 * small and peak < 4,
    )
    (one, _), (two, peak) = isolated(_plan, 2000, 10, 1), isolated(_plan, 2000, 10, 2)
    yield Row(
        "Two cores against one, on 2,000 cells",
        f"{one / two:.2f} times faster, {peak:.2f} GB",
        "1.6 times",
        one >= 1.6 * two,
    )
    took = seconds(
        lambda: subprocess.run(
            [sys.executable, "-m", "core", "--help"], cwd=ROOT, capture_output=True, check=True
        ),
        3,
    )
    yield Row("`gaugeplan --help`", f"{took:.2f} s", "under 1 s", took < 1)
