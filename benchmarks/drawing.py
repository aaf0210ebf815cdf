"""The drawing of shapes against its floor, and in tiles against exactly."""

from collections.abc import Iterator

import numpy as np

from core.pipeline import Pipeline
from core.simulation.field import MOST_EXACT_CELLS
from core.simulation.sampler import Sampler, draw_shapes, prepare_sampler

from .harness import VALLEY_CELL_KM, Row, isolated, seconds, valley


def _sampler(pipeline: Pipeline, most_exact: int = MOST_EXACT_CELLS) -> Sampler:
    cells = pipeline.cells()
    event = pipeline.scenario().event
    return prepare_sampler(cells.xy_km, event.variogram, event.weights, cells.size_km, most_exact)


def _against_floor(cells: int, most_exact: int = MOST_EXACT_CELLS) -> tuple[float, float]:
    pipeline = valley(cell_km=VALLEY_CELL_KM[cells])
    rng = np.random.default_rng(0)
    count = 40_000_000 // cells
    size = len(pipeline.cells())
    sampler = _sampler(pipeline, most_exact)
    matrix = rng.random((size, size), dtype=np.float32)
    floor = seconds(lambda: rng.standard_normal((count, size), dtype=np.float32) @ matrix, 3)
    return seconds(lambda: draw_shapes(sampler, count, rng), 3), floor


def rows() -> Iterator[Row]:
    for cells in (447, 2000):
        (took, floor), peak = isolated(_against_floor, cells)
        yield Row(
            f"Drawing shapes on {cells:,} cells, against normal numbers and one product",
            f"{took / floor:.2f} times, {peak:.2f} GB",
            "1.3 times",
            took <= 1.3 * floor,
        )
    ratios = [
        isolated(_against_floor, cells, 0)[0][0] / isolated(_against_floor, cells, cells * 2)[0][0]
        for cells in (1000, 2000, 4000)
    ]
    yield Row(
        "Tiled against exact draws on 1,000, 2,000 and 4,000 cells",
        f"{', '.join(f'{ratio:.2f}' for ratio in ratios)} times",
        f"under 1 above {MOST_EXACT_CELLS:,} cells",
        max(ratios[1:]) < 1,
    )
