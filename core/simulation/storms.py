"""Whole rain fields, to show what the parameters mean."""

import numpy as np

from ..arrays import Floats
from ..model.margins import LocalMargins
from .sampler import Sampler

_POOL = 200


def draw_storms(
    sampler: Sampler,
    margins: LocalMargins,
    count: int,
    rng: np.random.Generator,
    basin_cells: int | None = None,
    least_cells: int = 1,
) -> Floats:
    """Rain in mm, one row per storm, given that `least_cells` of the basin reach the level.

    A shape is an event in proportion to its size M, so events are resampled from a pool of
    shapes with that weight. Cells that cannot reach the level carry no information and are NaN.
    """
    pool = sampler.draw(max(_POOL, 20 * count), rng).astype(float)
    sizes = np.partition(pool[:, :basin_cells], -least_cells, axis=1)[:, -least_cells]
    chosen = rng.choice(len(pool), count, p=sizes / sizes.sum())
    radius = 1 / ((1 - rng.random(count)) * sizes[chosen])
    with np.errstate(divide="ignore", invalid="ignore"):
        rarity = radius[:, None] * pool[chosen] / sampler.weights
    return np.maximum(margins.rain_mm(rarity), 0)
