"""The drawing of shapes against its floor, and against the other ways to draw them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from core.arrays import Singles
from core.design.maximum_judge import MaximumJudge
from core.simulation.field import MOST_EXACT_CELLS, Field
from core.simulation.sampler import Sampler, draw_shapes, prepare_sampler
from core.stages import Stages

from .harness import DATA, VALLEY_CELL_KM, Row, isolated, seconds, stages_of, valley

_ANCHORS = (2, 5)


def _sampler(stages: Stages, most_exact: int = MOST_EXACT_CELLS) -> Sampler:
    cells, event = stages.cells, stages.event
    return prepare_sampler(cells.xy_km, event.variogram, event.weights, cells.size_km, most_exact)


def _against_floor(cells: int, most_exact: int = MOST_EXACT_CELLS) -> tuple[float, float]:
    stages, rng = valley(cell_km=VALLEY_CELL_KM[cells]), np.random.default_rng(0)
    count, size, sampler = 40_000_000 // cells, len(stages.cells), _sampler(stages, most_exact)
    matrix = rng.random((size, size), dtype=np.float32)
    floor = seconds(lambda: rng.standard_normal((count, size), dtype=np.float32) @ matrix, 3)
    return seconds(lambda: draw_shapes(sampler, count, rng), 3), floor


@dataclass(frozen=True)
class _SharedField:
    """Hands each field to several anchors of a group, and asks for that many fewer numbers."""

    field: Field
    anchors: int

    @property
    def inputs(self) -> int:
        return math.ceil(self.field.inputs / self.anchors)

    def of(self, normal: Singles) -> Singles:
        fewer = normal.reshape(self.anchors * self.inputs, -1)[: self.field.inputs]
        return self.field.of(fewer).repeat(self.anchors, axis=1)


def _times_to_an_error(stages: Stages) -> str:
    """Time × variance of the design's detection, with several anchors per field against one."""
    own, network = _sampler(stages), stages.rules.network(stages.plan().chosen)

    def cost(sampler: Sampler) -> float:
        rng = np.random.default_rng(0)
        error = MaximumJudge(draw_shapes(sampler, 40_000, rng)).score(network).standard_error
        return seconds(lambda: draw_shapes(sampler, 40_000, rng), 5) * error**2

    one = cost(own)
    shared = [replace(own, field=cast(Field, _SharedField(own.field, n))) for n in _ANCHORS]
    return " and ".join(f"{cost(sampler) / one:.1f}" for sampler in shared)


def _several_anchors() -> str:
    cases = {"Valley": valley(), "Upper Main": stages_of(DATA / "upper-main")}
    return "; ".join(f"{name} {_times_to_an_error(case)} times" for name, case in cases.items())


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
    yield Row(
        f"{' and '.join(map(str, _ANCHORS))} anchors per field against one, to the same error",
        isolated(_several_anchors)[0],
        "none",
        None,
    )
